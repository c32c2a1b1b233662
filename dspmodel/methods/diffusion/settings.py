"""The word lengths of a diffusion step."""

from typing import Any, Self

from pydantic import Field, model_validator

from dspmodel.methods import settings as common
from dspmodel.methods.settings import AUTOMATIC


class Precision(common.Precision):
    """Word lengths and rounding."""

    frac_bits: int = Field(default=7, ge=0, le=9, description="F, 0..9: fraction bits of a sample")
    coef_bits: int = Field(default=15, ge=4, le=17, description="K, 4..17: bits of a weight")
    lut_frac_bits: int = Field(
        default=2,
        ge=0,
        le=4,
        description="L, 0..min(F, 4): fraction bits of a table index",
        json_schema_extra=AUTOMATIC,
    )

    @model_validator(mode="before")
    @classmethod
    def _follow_frac_bits(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("frac_bits") in (0, 1):
            return {"lut_frac_bits": int(given["frac_bits"]), **given}
        return given

    @model_validator(mode="after")
    def _within_frac_bits(self) -> Self:
        if self.lut_frac_bits > self.frac_bits:
            raise ValueError(
                f"lut_frac_bits = {self.lut_frac_bits} exceeds frac_bits = {self.frac_bits}"
            )
        return self
