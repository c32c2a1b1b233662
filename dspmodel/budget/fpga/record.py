"""What `budget fpga --json` writes. docs/rtl.md describes the keys."""

from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict


class Family(TypedDict):
    routed: bool
    stages: dict[str, dict[str, int]]
    total: dict[str, int]
    available: NotRequired[dict[str, int]]


class FpgaRecord(TypedDict):
    budget: Literal["fpga"]
    config: dict[str, Any]
    port: NotRequired[dict[str, Any]]
    """Only for the user's own design."""
    size: str
    parameters: dict[str, Any]
    tools: dict[str, str | None]
    part: str
    ecp5: Family
    xilinx7: Family
    fmax_mhz: float | None
    critical_path: dict[str, str] | None
    clocks_per_frame: int
    blanking_clocks: int
    latency_clocks: int | None
    fps: float | None
    latency_us: float | None
    wanted_fps: float | None
    needed_mhz: float | None
    fits: bool
    problems: list[str]
