"""Perona and Malik's step in float64."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dspmodel.fixed import Array

Conductance = Literal["exponential", "rational"]


@dataclass(frozen=True)
class Law:
    """How much of a difference between neighbours flows in one step."""

    conductance: Conductance
    k: float
    rate: float
    """The papers' lambda."""

    def weight(self, difference: Array) -> Array:
        """lambda * c(|d|), for d in grey levels."""
        square = np.square(difference / self.k)
        c = np.exp(-square) if self.conductance == "exponential" else 1 / (1 + square)
        return np.asarray(self.rate * c)

    def diffuse(self, image: Array) -> Array:
        """One iteration. What one pixel gains its neighbour loses, and none crosses the border."""
        result = image.copy()
        for axis in (0, 1):
            lines = result.swapaxes(0, axis)
            difference = np.diff(image.swapaxes(0, axis), axis=0)
            flow = self.weight(difference) * difference
            lines[:-1] += flow
            lines[1:] -= flow
        return result
