"""The config of Perona-Malik diffusion."""

from typing import Any, Self

from pydantic import Field, model_validator

from dspmodel.methods.common import settings as common
from dspmodel.methods.common.settings import TablePrecision
from dspmodel.methods.diffusion.ideal import Conductance
from dspmodel.pipeline.settings import Section

PRESETS: dict[str, dict[str, Any]] = {
    "speckle": {"diffuse": {"iterations": 8, "k": 30.0, "conductance": "rational"}},
    "sensor-noise": {"diffuse": {"iterations": 4, "k": 6.0, "conductance": "rational"}},
    "flatten": {"diffuse": {"iterations": 24, "k": 12.0, "conductance": "exponential"}},
}


class Diffuse(Section):
    """I += rate * sum(c(d) * d), over the differences d to the four neighbours."""

    iterations: int = Field(default=6, ge=1, le=32, description="1..32: a hardware stage each")
    conductance: Conductance = Field(
        default="exponential",
        description='c(d): "exponential" is exp(-(d/k)^2); "rational" is 1 / (1 + (d/k)^2)',
    )
    k: float = Field(
        default=20.0, ge=0.01, description="in grey levels: much larger differences are kept"
    )
    rate: float = Field(default=0.2, gt=0, le=0.25, description="lambda, at most 0.25")


class PeronaMalikSettings(common.Settings):
    colour: bool = Field(default=False, description="diffuse red, green and blue instead of luma")
    diffuse: Diffuse = Diffuse()
    precision: TablePrecision = TablePrecision()

    @property
    def takes_colour(self) -> bool:
        return self.colour

    @model_validator(mode="after")
    def _something_flows(self) -> Self:
        rate, bits = self.diffuse.rate, self.precision.coef_bits
        if rate * 2**bits < 0.5:
            raise ValueError(
                f"diffuse.rate = {rate} gives weights of 0 in {bits} bits: "
                "raise it or precision.coef_bits"
            )
        return self
