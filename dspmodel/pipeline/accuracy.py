"""What a method can say of its own accuracy and cost, for the precision budget."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dspmodel.pipeline.method import Case


@dataclass(frozen=True)
class Bound:
    """What holds of one tap for every input, in real units."""

    range: tuple[float, float]
    error: tuple[float, float] | None = None
    """The least and greatest of the tap less its ideal. Any tap may lack it, the picture too."""
    sources: Mapping[str, float] | None = None
    """Each source's part of the larger end of `error`."""
    unbounded: str = ""
    """Why it has no `error`, as "the comparison on line 12 may go the other way"."""

    @property
    def max_error(self) -> float | None:
        return max(map(abs, self.error)) if self.error else None


@dataclass(frozen=True)
class Recursion:
    """A first-order filter, as its quantised coefficient makes it behave."""

    name: str
    coefficient: float
    ideal_coefficient: float
    dead_band: tuple[float, float]
    """The least and greatest input less state, in real units, that leave the state as it is."""
    lag: float
    """The mean delay along one axis, in `unit`."""
    ideal_lag: float
    unit: str


@dataclass(frozen=True)
class Proof:
    assumes: str
    bounds: Mapping[str, Bound]
    recursions: Sequence[Recursion]
    hard_inputs: Callable[[], Sequence["Case"]]
    """Searches for inputs on which the picture errs most. They run with the config unchanged."""
