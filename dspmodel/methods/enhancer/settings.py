"""The enhancer's config."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from dspmodel.methods.common import settings as common
from dspmodel.methods.enhancer.curves import filter_gain
from dspmodel.methods.enhancer.target_settings import Targets
from dspmodel.pipeline.settings import AUTOMATIC, Section, departure

Rate = Annotated[float, Field(gt=0, le=4)]
_CONTRACT_BIN_BITS = 4


class Accumulate(Section):
    """Exponential averaging over frames."""

    frames: int = Field(default=1, ge=1, le=64, description="1..64, at most 2^coef_bits; 1 is off")
    k: int | None = departure("in place of 2^K / frames", ge=1)


class Curve(Section):
    alpha: float = Field(default=12.0, ge=0)
    beta: float = 0.03

    @field_validator("beta")
    @classmethod
    def _zero_or_usable(cls, beta: float) -> float:
        if beta != 0 and beta < 1e-6:
            raise ValueError("should be 0 or at least 1e-6")
        return beta


class DetailCurve(Curve):
    alpha: float = Field(default=6.0, ge=0)
    beta: float = 0.05


class Enhance(Section):
    """M_f + E1(lowpass - M_f) + E2(detail), with E(x) = alpha * atan(beta * x) / (pi * beta)."""

    r: Rate = Field(default=0.5, description="0 < r <= 4: the pole is exp(-r); less blurs more")
    smooth_r: float = Field(
        default=0.0, ge=0, le=4, description="smooths the detail before E2; 0 is off"
    )
    mf_iterations: int = Field(
        default=4, ge=0, le=8, description="0..8: steps of M_f toward the bright end; 0 is the mean"
    )
    e1: Curve = Field(default=Curve(), description="low band; beta = 0 is a straight line")
    e2: DetailCurve = Field(default=DetailCurve(), description="detail; the slope is alpha / pi")
    k: int | None = departure("in place of k(r)", ge=1)
    smooth_k: int | None = departure("in place of k(smooth_r)", ge=1)
    mf_frac_bits: int = departure(
        "M: fraction bits of M_f, and of its histogram's bins", 0, ge=0, le=8
    )


class Segment(Section):
    """Multiresolution segmentation."""

    r: list[Rate] = Field(
        default=[0.9, 0.5, 0.6, 0.7], max_length=4, description="a rate for each of 0..4 levels"
    )
    source: Literal["input", "enhanced"] = Field(
        default="input", description='"input" or "enhanced"'
    )
    k: list[Annotated[int, Field(ge=1)]] | None = departure("in place of k(r), for each level")


class Precision(common.TablePrecision):
    """Word lengths and rounding."""

    indices: ClassVar[tuple[str, ...]] = ("lut_frac_bits", "bin_frac_bits")

    bin_frac_bits: int = Field(
        default=1,
        ge=0,
        le=9,
        description="B, 0..F: fraction bits of an activity bin; above 4 is a departure",
        json_schema_extra=AUTOMATIC,
    )

    def declared(self) -> Iterator[tuple[str, Any]]:
        if self.bin_frac_bits > _CONTRACT_BIN_BITS:
            yield "bin_frac_bits", self.bin_frac_bits


class EnhancerSettings(common.Settings):
    host_only: ClassVar[frozenset[str]] = frozenset({"targets"})

    statistics: Literal["same", "previous"] = Field(
        default="same",
        description='"same": the frame\'s own; "previous": the last frame\'s, as hardware runs',
        json_schema_extra=AUTOMATIC,
    )
    accumulate: Accumulate = Accumulate()
    enhance: Enhance = Enhance()
    segment: Segment = Segment()
    precision: Precision = Precision()
    targets: Targets = Targets()

    @model_validator(mode="after")
    def _coefficients_are_not_zero(self) -> Self:
        bits = self.precision.coef_bits
        if (frames := self.accumulate.frames) > 1 << bits:
            raise ValueError(f"accumulate.frames = {frames} exceeds 2^coef_bits = {1 << bits}")
        rates = [("enhance.r", self.enhance.r), ("enhance.smooth_r", self.enhance.smooth_r)]
        for key, r in rates + [("segment.r", r) for r in self.segment.r]:
            if r and filter_gain(r, bits) < 1:
                raise ValueError(
                    f"{key} = {r} gives a coefficient of 0 in {bits} bits: "
                    "raise it or precision.coef_bits"
                )
        return self

    @model_validator(mode="after")
    def _departures_fit(self) -> Self:
        enhance, top = self.enhance, (1 << self.precision.coef_bits) - 1
        for key, words, count, source in (
            ("enhance.k", [enhance.k], 1, ""),
            ("enhance.smooth_k", [enhance.smooth_k], bool(enhance.smooth_r), "enhance.smooth_r"),
            ("accumulate.k", [self.accumulate.k], self.accumulate.frames > 1, "accumulate.frames"),
            ("segment.k", [*(self.segment.k or ())], len(self.segment.r), "segment.r"),
        ):
            given = list(filter(None, words))
            if given and len(given) != count:
                raise ValueError(
                    f"{key} stands in for {source}, which has {int(count)} filters here"
                )
            if max(given, default=0) > top:
                raise ValueError(f"{key} = {max(given)} exceeds 2^coef_bits - 1 = {top}")
        for name in ("e1", "enhanced", "mf") if enhance.mf_frac_bits else ():
            if enhance.mf_frac_bits > (frac := self.for_stage(name).precision.frac_bits):
                raise ValueError(f"enhance.mf_frac_bits exceeds the {frac} fraction bits of {name}")
        return self
