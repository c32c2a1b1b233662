"""The config of the anisotropic diffusion pyramid."""

from typing import Annotated, Any, ClassVar

from pydantic import Field, field_validator

from dspmodel.methods.common import settings as common
from dspmodel.methods.common.settings import TablePrecision
from dspmodel.pipeline.settings import Section

PRESETS: dict[str, dict[str, Any]] = {
    "slow-edges": {"edge": {"amplitude": 20.0, "steepness": 0.1}},
    "vehicles": {"edge": {"amplitude": 30.0, "steepness": 0.5}},
    "small-targets": {"edge": {"amplitude": 30.0, "steepness": 1.0}},
}


class Edge(Section):
    """The edges of interest, as A * tanh(f * x + theta) + B. k and the root level follow."""

    amplitude: float = Field(
        default=20.0, ge=1, le=127.5, description="A, 1..127.5: half the edge's height in greys"
    )
    steepness: float = Field(
        default=0.1, ge=0.002, le=10, description="f, 0.002..10: less gives a higher root"
    )
    epsilon: float = Field(
        default=0.01, ge=0, lt=1, description="the share of sharpening given up for a lower k"
    )


class Pyramid(Section):
    """To overrule what follows from the edge."""

    k: float = Field(default=0.0, ge=0, description="in grey levels, at least 0.01; 0 derives it")
    root_level: int = Field(default=0, ge=0, le=12, description="R, 1..12; 0 derives it")

    @field_validator("k")
    @classmethod
    def _zero_or_usable(cls, k: float) -> float:
        if 0 < k < 0.01:
            raise ValueError("should be 0 or at least 0.01")
        return k


class Track(Section):
    """The edge-template tracker of `run`. It is outside the arithmetic contract."""

    box: list[Annotated[int, Field(ge=0)]] = Field(
        default=[],
        description="[left, top, right, bottom] of the target; [] follows the warmest object",
    )
    start: int = Field(default=0, ge=0, description="the frame, counted from 0, of the template")
    reach: int = Field(
        default=8, ge=1, le=4096, description="pixels that the target may move in a frame"
    )
    adapt: float = Field(
        default=0.1, ge=0, le=1, description="0..1: the weight of each match in the template"
    )

    @field_validator("box")
    @classmethod
    def _a_rectangle(cls, box: list[int]) -> list[int]:
        if box and (len(box) != 4 or box[0] > box[2] or box[1] > box[3]):
            raise ValueError("should be [left, top, right, bottom], with all four sides included")
        return box


class AdpSettings(common.Settings):
    host_only: ClassVar[frozenset[str]] = frozenset({"track"})

    edge: Edge = Edge()
    pyramid: Pyramid = Pyramid()
    precision: TablePrecision = TablePrecision()
    track: Track = Track()
