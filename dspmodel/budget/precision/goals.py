"""What a user can ask of a config."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Final

from dspmodel.budget.precision.floating import decisions
from dspmodel.budget.precision.measure import span
from dspmodel.errors import DspModelError, unknown
from dspmodel.frame import Size
from dspmodel.pipeline.departures import proof_of
from dspmodel.pipeline.method import Method

BASES = ("proven", "measured")
PROVEN: Final = "proven_max_error"
MEASURED: Final = "measured_max_error"
PSNR: Final = "psnr_db"
AGREEMENT: Final = "agreement"
WORD_BITS: Final = "word_bits"
UNMEASURED = (PROVEN, WORD_BITS)
"""The figures that need no frames."""
TITLES = {
    PROVEN: "proven error",
    MEASURED: "measured error",
    PSNR: "PSNR",
    AGREEMENT: "agreement",
    WORD_BITS: "widest word",
}
_TINY = 1e-12
"""Stands in for an allowance of 0, which cannot be divided by."""

Figures = Mapping[str, Any]
"""Holds the figures that goals name. A PSNR of None means that there was no error."""


@dataclass(frozen=True)
class Goal:
    figure: str
    limit: float

    @property
    def is_floor(self) -> bool:
        return self.figure in (PSNR, AGREEMENT)

    def met(self, figures: Figures) -> bool:
        value = self._value(figures)
        return value >= self.limit if self.is_floor else value <= self.limit

    def shortfall(self, figures: Figures) -> float:
        """The error as a multiple of what is allowed, so that unlike goals can be weighed."""
        value = self._value(figures)
        if self.figure == PSNR:
            return float(10 ** ((self.limit - value) / 20))
        if self.figure == AGREEMENT:
            return (1 - value) / max(1 - self.limit, _TINY)
        return value / max(self.limit, _TINY)

    def missed(self, figures: Figures) -> str:
        title, value = TITLES[self.figure], self._value(figures)
        return f"The goal of {self} is missed: the {title} is {value:.6g}."

    def __str__(self) -> str:
        return f"{TITLES[self.figure]} at {'least' if self.is_floor else 'most'} {self.limit:g}"

    def _value(self, figures: Figures) -> float:
        value = figures[self.figure]
        return math.inf if value is None else float(value)


def proven_error(method: Method) -> float | None:
    proof = proof_of(method)
    return proof.bounds[method.picture].max_error if proof else None


def word_bits(method: Method) -> int:
    """The widest tap, table entry or operand of a signed multiplier."""
    tables = (each.format.bits for each in method.constants if each.name in method.tables)
    value, coefficient = method.cost(Size(1, 1)).multiplier or (0, 0)
    return max(value, coefficient + 1, *tables, *(tap.format.bits for tap in method.taps))


def goals_for(
    method: Method,
    max_error: float | None,
    basis: str | None,
    min_psnr: float | None,
    min_agreement: float | None,
    max_bits: int | None = None,
) -> list[Goal]:
    """Check what was asked. The error is the proven one by default, where there is a bound."""
    if basis not in (None, *BASES):
        raise unknown("basis", str(basis), BASES)
    if basis and max_error is None:
        raise DspModelError("--basis says which error --max-error limits, and that is not given")
    provable = proven_error(method) is not None
    if basis == "proven" and not provable:
        raise DspModelError(f"{method.name} has no proven bound: use --basis measured")
    if min_agreement is not None and not decisions(method):
        raise DspModelError(f"--min-agreement: {method.name} has no map of decisions to agree on")
    error = PROVEN if provable and basis != "measured" else MEASURED
    widest, goals = span(method.signals[method.picture].format), []
    for flag, figure, limit, most, unit in (
        ("--max-error", error, max_error, widest, method.unit),
        ("--min-psnr", PSNR, min_psnr, 1000, "decibels"),
        ("--min-agreement", AGREEMENT, min_agreement, 1, "a share of the pixels, such as 0.99"),
        ("--max-bits", WORD_BITS, max_bits, 64, "bits"),
    ):
        if limit is not None:
            if not 0 <= limit <= most:
                raise DspModelError(f"{flag} {limit:g}: should be 0..{most:.10g} ({unit})")
            goals.append(Goal(figure, float(limit)))
    return goals
