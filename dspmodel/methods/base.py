"""What the rest of the package knows of an algorithm."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

from dspmodel.fixed import Array, Format
from dspmodel.frame import Size
from dspmodel.methods.accuracy import Cost, Proof
from dspmodel.methods.fault import Declaration
from dspmodel.methods.settings import Settings
from dspmodel.methods.taps import INPUT, Constant, Signals, Tap
from dspmodel.methods.view import Viewer

Stage = Callable[..., Array]
"""`stage(alu, *feeds)` gives one tap, in int64, and changes none of its arguments."""

SUITES = ("smoke", "signoff")


@dataclass(frozen=True)
class Case:
    """Frames of one size to run from reset."""

    name: str
    purpose: str
    frames: Iterable[Array]
    changes: Mapping[str, Any] = field(default_factory=dict)
    """Settings that the case runs with, where the user's config left them open."""


class Method(ABC):
    """An algorithm with all its settings fixed."""

    name: ClassVar[str]
    schema: ClassVar[type[Settings]]
    presets: ClassVar[Mapping[str, Mapping[str, Any]]]
    picture: ClassVar[str]
    """The tap that is the method's result, in grey levels."""
    held: ClassVar[tuple[str, ...]] = ()
    """Keys of [precision] that change the ideal too, which a word-length search leaves alone."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @property
    def live(self) -> bool:
        """Whether the statistics that go in are the last frame's rather than this frame's own."""
        return False

    @cached_property
    def stimulus(self) -> Sequence[Tap]:
        """What goes in: `input`, then any statistics."""
        planes = (3,) if self.settings.takes_colour else ()
        words = Format(self.settings.input.bits)
        return (Tap(INPUT, words, "sensor counts", shape=lambda size: (*size, *planes)),)

    @cached_property
    @abstractmethod
    def taps(self) -> Sequence[Tap]:
        """What comes out, in data-flow order."""

    @cached_property
    def signals(self) -> Mapping[str, Tap]:
        """The stimulus, then the taps, by name."""
        return {tap.name: tap for tap in (*self.stimulus, *self.taps)}

    @cached_property
    @abstractmethod
    def constants(self) -> Sequence[Constant]:
        """All that a port needs beyond the contract itself."""

    @cached_property
    @abstractmethod
    def stages(self) -> Mapping[str, Stage]:
        """The bit-accurate model: a stage for each tap."""

    @abstractmethod
    def ideal(self, stimulus: Signals, last: Signals | None) -> Signals:
        """One pass in float64, unrounded, in real units. `last` is its own last result."""

    @abstractmethod
    def suite(self, name: str, size: Size | None) -> Iterable[Case]:
        """The cases of one of SUITES, all of one size if that is given."""

    @abstractmethod
    def viewer(self) -> Viewer:
        """A fresh viewer for one sequence."""

    def faults(self) -> Iterable[Declaration]:
        """Mistakes peculiar to this method, beyond those that any site or tap can have."""
        return ()

    def proof(self) -> Proof | None:
        """Bounds on each tap's range and error over all inputs, if any are known."""
        return None

    @abstractmethod
    def operations(self) -> float:
        """An estimate of the adds, multiplies, compares, shifts and table reads for each pixel."""

    def cost(self, size: Size) -> Cost:
        """A rough count: the tables, a line of each tap, and a frame of each that remembers."""
        bits = sum(
            len(c.value) * c.format.bits for c in self.constants if isinstance(c.value, tuple)
        )
        for tap in self.taps:
            shape = tap.shape(size)
            bits += tap.format.bits * math.prod(shape if tap.remembers else shape[1:])
        return Cost(bits, None)
