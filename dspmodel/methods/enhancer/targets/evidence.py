"""What a target rule is given of one frame."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dspmodel.fixed import Array
from dspmodel.methods.enhancer.settings import EnhancerSettings
from dspmodel.pipeline.taps import Signals

NEEDS = ("accumulated",)
"""The inner taps that are read."""


@dataclass(frozen=True)
class Evidence:
    settings: EnhancerSettings
    signals: Signals

    @property
    def samples(self) -> Array:
        """The contract's x, in words."""
        return self.signals["accumulated"]

    @cached_property
    def grey(self) -> Array:
        """The contract's x, in whole grey levels."""
        return self.samples >> self.settings.precision.frac_bits

    @cached_property
    def edges(self) -> Array:
        """The pixels that pass every level."""
        return np.asarray(self.signals["levels"] == len(self.settings.segment.r))
