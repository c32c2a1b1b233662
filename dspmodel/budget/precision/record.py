"""What `budget precision --json` writes. docs/precision.md describes the keys."""

from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict


class Cost(TypedDict):
    memory_bits: int
    multiplier: list[int] | None
    block_rams: NotRequired[int | None]
    dsp_blocks: NotRequired[int | None]
    luts: NotRequired[int | None]


class Measured(TypedDict):
    observed_range: list[float] | None
    observed_headroom_bits: int | None
    max_error: float | None
    rms_error: float | None
    bias: float | None
    sqnr_db: float | None


class TapRecord(Measured):
    name: str
    format: str
    proven_range: list[float] | None
    proven_headroom_bits: int | None
    proven_error: list[float] | None
    proven_max_error: float | None
    sources: dict[str, float]
    unbounded: NotRequired[str]


class Summary(TypedDict):
    """The figures that need no goal."""

    picture: str
    departures: NotRequired[list[str]]
    word_bits: NotRequired[int]
    unit: NotRequired[str]
    frames: int
    proven_max_error: float | None
    measured_max_error: float
    psnr_db: float | None
    agreement: float | None
    assumes: str | None
    worst_input: dict[str, Any] | None
    taps: list[TapRecord]
    filters: list[dict[str, Any]]
    floating: dict[str, Any]
    problems: list[str]


class PrecisionRecord(Cost, Summary):
    budget: Literal["precision"]
    version: str
    command: str
    config: dict[str, Any]
    inputs: list[str]
    size: str
    goals: list[dict[str, Any]]
    search: dict[str, Any] | None
