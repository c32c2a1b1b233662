"""What a method shows of its taps: pictures, findings and a chart, with no drawing code."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dspmodel.fixed import Array
from dspmodel.methods.taps import Signals


@dataclass(frozen=True)
class View:
    pictures: Mapping[str, Array]
    """uint8 pictures, grey or RGB, by file stem."""
    findings: Sequence[Mapping[str, float]] = ()
    """This frame's rows of the viewer's table."""


@dataclass(frozen=True)
class Chart:
    """A histogram with marked values."""

    title: str
    counts: Array
    marks: Mapping[str, float] = field(default_factory=dict)


class Viewer:
    """Sees the frames of one sequence in order, so it may keep state."""

    needs: Sequence[str] = ()
    """The taps that it reads, beyond the required ones and the stimulus."""
    table: str | None = None
    """The stem of the CSV file of findings."""
    columns: Sequence[str] = ()

    def see(self, signals: Signals) -> View:
        raise NotImplementedError

    def chart(self, signals: Signals) -> Chart | None:
        """For the overview of a frame."""
        return None
