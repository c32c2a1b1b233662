"""The model on many trial frames at once, so that a suite can look for the frames that it needs.

Trials lie along the last axis, and each is the first frame after reset.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dspmodel.fixed import Alu, Array, Hook, faultless
from dspmodel.methods.enhancer.statistics import BINS
from dspmodel.pipeline.taps import INPUT, Signals

if TYPE_CHECKING:
    from dspmodel.methods.enhancer import Enhancer


@dataclass(frozen=True)
class Probe:
    method: "Enhancer"
    previous: bool
    padding: int = 0
    """How many more pixels like its first each trial will have in the frame that it goes into."""

    def run(self, trials: Array) -> Signals:
        """Every picture tap but `levels`, and for each level the histogram `counts_n`."""
        signals = {INPUT: trials}
        for tap in self.method.taps:
            if not tap.statistic and tap.name != "levels":
                self.tap(tap.name, signals)
        for n in range(len(self.method.coefficients.k_levels)):
            signals[f"counts_{n}"] = histograms(self.bins(n, signals) * self.reaching(n, signals))
        return signals

    def tap(self, name: str, signals: dict[str, Array], hook: Hook = faultless) -> Array:
        """One tap. It is added to `signals`, with whatever feeds it."""
        if name == "mf_in" and name not in signals:
            signals[name] = self._mf(self.tap("accumulated", signals))
        elif name not in signals:
            feeds = [self.tap(feed, signals, hook) for feed in self.method.signals[name].feeds]
            alu = Alu(self.method.coefficients.rounding, hook, name)
            signals[name] = self.method.stages[name](alu, *feeds)
        return signals[name]

    def bins(self, level: int, signals: dict[str, Array], hook: Hook = faultless) -> Array:
        c = self.method.coefficients
        activity = self.tap(f"activity_{level}", signals, hook)
        return np.asarray(np.minimum(activity >> (c.frac_bits - c.bin_frac_bits), BINS - 1))

    def reaching(self, level: int, signals: dict[str, Array]) -> Array:
        """Which pixels pass all the levels before this one."""
        passed = np.ones(signals[INPUT].shape, bool)
        for n in range(level):
            bins = self.bins(n, signals) * passed
            passed = bins > self.threshold(bins)
        return passed

    def threshold(self, bins: Array) -> Array:
        """The threshold that goes in, for a level that counts these bins."""
        return np.asarray(
            self.method.signals["thresholds_in"].reset if self.previous else peaks(bins)
        )

    def _mf(self, x: Array) -> Array:
        c = self.method.coefficients
        if self.previous:
            return np.full(x.shape[-1], self.method.signals["mf_in"].reset)
        greys = (x >> c.frac_bits).reshape(-1, x.shape[-1])
        mean = np.zeros(x.shape[-1], np.int64)
        for _ in range(c.mf_iterations + 1):
            weights = (greys >= mean).astype(np.int64)
            weights[0] *= 1 + self.padding
            mean = (weights * greys).sum(0) // weights.sum(0)
        return mean


def histograms(bins: Array) -> Array:
    """Each trial's counts, as (bins, trials), with bin 0 left empty."""
    trials = bins.shape[-1]
    counts = np.bincount((bins * trials + np.arange(trials)).ravel(), minlength=BINS * trials)
    counts[:trials] = 0
    return counts.reshape(BINS, trials)


def peaks(bins: Array) -> Array:
    return np.asarray(np.maximum(histograms(bins).argmax(0), 1))
