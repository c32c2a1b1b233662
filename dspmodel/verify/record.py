"""What `verify --json` writes. docs/verify.md describes the keys."""

from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict

from dspmodel.presentation import Png
from dspmodel.vectors.coverage import Coverage
from dspmodel.vectors.reader import Provenance

Outcome = Literal["pass", "fail", "incomplete"]
Problems = list[dict[str, str | None]]
"""Each has a `kind`, a `text` and a `tap`."""


class TapRecord(TypedDict):
    tap: str
    origin: str
    expected_words: int
    words: int
    differences: int
    tolerated: int
    largest: int
    troubles: Problems


class CaseRecord(TypedDict):
    name: str
    verdict: Outcome
    size: str
    frames: int
    taps: list[TapRecord]
    troubles: Problems
    notes: list[str]


class TrialRecord(TypedDict):
    """A soak or an exhaustive check that passed."""

    kind: str
    case: str
    tried: int
    """Frames, or combinations of operands."""
    clause: str
    """Its part of the summary."""
    shows: str
    limits: list[str]


class Difference(TypedDict, total=False):
    first: dict[str, Any] | None
    causes: list[dict[str, str]]
    operands: dict[str, int]
    pattern: str
    shrunk: dict[str, str | None] | None
    diagnosed: bool


class ErrorFigures(TypedDict):
    proven: float | None
    measured: float


class Adoption(TypedDict):
    path: str
    departures: list[str]
    picture: str
    unit: str
    before: ErrorFigures
    after: ErrorFigures
    changed: dict[str, list[int]]
    """For each required tap, how many words change, and of how many."""
    command: str


class VerdictRecord(Difference):
    job: Literal["verify"]
    version: str
    verdict: Outcome
    summary: str
    vectors: Provenance
    coverage: NotRequired[Coverage]
    port: dict[str, Any]
    narrowed: dict[str, Any]
    tolerance: dict[str, int]
    words: int
    compared: NotRequired[list[str]]
    unchecked: dict[str, list[str]]
    caveats: list[str]
    beyond: NotRequired[list[TrialRecord]]
    troubles: Problems
    cases: list[CaseRecord]
    adoption: NotRequired[Adoption | str | None]
    picture: Png | None
