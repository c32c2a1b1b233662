"""What a method shows of its taps: pictures, findings and a chart, with no drawing code."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from dspmodel.fixed import Array
from dspmodel.pipeline.taps import Signals

Colour = tuple[int, int, int]


@dataclass(frozen=True)
class Box:
    """A labelled rectangle of pixels, with all four sides included."""

    left: float
    top: float
    right: float
    bottom: float
    label: str


@dataclass(frozen=True)
class View:
    pictures: Mapping[str, Array]
    """uint8 pictures, grey or RGB, by file stem."""
    findings: Sequence[Mapping[str, float]] = ()
    """This frame's rows of the viewer's table."""


@dataclass(frozen=True)
class Panel:
    """One picture of an overview."""

    title: str
    picture: Array
    caption: str = ""
    boxes: Sequence[Box] = ()


@dataclass(frozen=True)
class Chart:
    """A histogram with marked values, which are given as bin numbers."""

    title: str
    counts: Array
    marks: Mapping[str, float] = field(default_factory=dict)
    curve: Array | None = None
    """A grey level for each bin, drawn over the histogram."""
    caption: str = ""


class Viewer:
    """Sees the frames of one sequence in order, so it may keep state."""

    needs: Sequence[str] = ()
    """The taps that it reads, beyond the required ones and the stimulus."""
    table: str | None = None
    """The stem of the CSV file of findings."""
    columns: Sequence[str] = ()

    def see(self, signals: Signals) -> View:
        raise NotImplementedError

    def palette(self, stem: str) -> Sequence[Colour] | None:
        """For a picture that holds small counts, the colour in which to show each."""
        return None

    def panels(self, signals: Signals, view: View) -> Sequence[Panel]:
        """For the overview of a frame, where they follow the input."""
        return [Panel(stem.capitalize(), picture) for stem, picture in view.pictures.items()]

    def chart(self, signals: Signals) -> Chart | None:
        """For the overview of a frame."""
        return None


class Adapted(Viewer):
    """Another method's viewer, which is shown each frame's signals as that method has them."""

    def __init__(self, viewer: Viewer, adapt: Callable[[Signals], Signals]) -> None:
        self._viewer, self._adapt = viewer, adapt
        self.needs, self.table, self.columns = viewer.needs, viewer.table, viewer.columns

    def see(self, signals: Signals) -> View:
        return self._viewer.see(self._adapt(signals))

    def palette(self, stem: str) -> Sequence[Colour] | None:
        return self._viewer.palette(stem)

    def panels(self, signals: Signals, view: View) -> Sequence[Panel]:
        return self._viewer.panels(self._adapt(signals), view)

    def chart(self, signals: Signals) -> Chart | None:
        return self._viewer.chart(self._adapt(signals))
