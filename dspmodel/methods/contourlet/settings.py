"""The config of contourlet enhancement."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from dspmodel.methods.common import settings as common
from dspmodel.pipeline.settings import Section

MAX_RATIO = 16

PRESETS: dict[str, dict[str, Any]] = {
    "indoor": {"gain": {"k1": 5.0, "k2": 5.0, "b": 0.13, "c": 35.0}},
    "outdoor": {"gain": {"k1": 3.0, "k2": 5.0, "b": 0.2, "c": 40.0}},
    "auto": {"gain": {"mode": "auto"}},
}


class Bands(Section):
    """A Laplacian pyramid, whose band-pass levels are split into directions."""

    wedges: list[Literal[4, 8, 16]] = Field(
        default=[16, 8, 4],
        min_length=1,
        max_length=4,
        description="4, 8 or 16 for each of 1..4 levels, finest first",
    )


class Gain(Section):
    """The low band goes through k1 * I(x; z, w), and the wedges through k2 * f(x; b, c)."""

    mode: Literal["fixed", "auto", "off"] = Field(
        default="fixed",
        description='"fixed"; "auto" places the curves from each frame; "off" only transforms',
    )
    k1: float = Field(default=5.0, ge=0.01, le=100, description="the low band's weight")
    k2: float = Field(default=5.0, ge=0, le=100, description="the wedges' weight; at most 16 k1")
    z: float = Field(default=5.0, ge=0.1, le=100, description="the incomplete beta function's a")
    w: float = Field(default=10.0, ge=0.1, le=100, description="and its b")
    b: float = Field(default=0.13, ge=0.01, le=0.99, description="where f rises, in 0..1")
    c: float = Field(default=35.0, ge=0.1, le=500, description="how steeply f rises")
    sigmas: float = Field(
        default=3.0, ge=0, le=10, description="the noise threshold; 4/3 of it on the finest level"
    )

    @model_validator(mode="after")
    def _ratio_fits(self) -> Self:
        if self.k2 > MAX_RATIO * self.k1:
            raise ValueError(f"k2 = {self.k2} is more than {MAX_RATIO} times k1 = {self.k1}")
        return self


class Precision(common.Precision):
    """Word lengths and rounding."""

    frac_bits: int = Field(default=6, ge=0, le=8, description="F, 0..8: fraction bits of a sample")
    coef_bits: int = Field(default=14, ge=8, le=16, description="K, 8..16: of a coefficient")
    lut_bits: int = Field(default=10, ge=6, le=12, description="L, 6..12: a table has 2^L steps")


class ContourletSettings(common.Settings):
    bands: Bands = Bands()
    gain: Gain = Gain()
    precision: Precision = Precision()
