"""Contourlet enhancement in float64."""

import numpy as np

from dspmodel.fixed import Array
from dspmodel.methods.contourlet.curves import amplify, stretch
from dspmodel.methods.contourlet.noise_gains import noise_weights, threshold_factors
from dspmodel.methods.contourlet.settings import ContourletSettings
from dspmodel.methods.contourlet.transform import FILTERS, Transform, pad, period, wedges_of
from dspmodel.pipeline.taps import Signals

EXACT = Transform(FILTERS, lambda _, total, shift: total / 2**shift)


def ideal(settings: ContourletSettings, grey: Array) -> Signals:
    counts, gain = tuple(settings.bands.wedges), settings.gain
    taps = {"window": grey, "low_0": pad(grey, period(counts))}
    for n, count in enumerate(counts, 1):
        low = taps[f"low_{n}"] = EXACT.reduce(taps[f"low_{n - 1}"])
        band = taps[f"band_{n}"] = taps[f"low_{n - 1}"] - EXACT.expand(low)
        taps[f"wedges_{n}"] = EXACT.split(band, count)
    medians = [np.median(np.abs(wedge)) for wedge in wedges_of(taps["wedges_1"], counts[0])]
    noise = float(np.dot(medians, noise_weights(counts)))
    peak = 255.0 if gain.mode == "off" else max(float(low.max()), 1.0)

    rebuilt = taps["stretched"] = low if gain.mode == "off" else stretch(low, peak, gain)
    for n, factors in reversed(list(enumerate(threshold_factors(counts, gain.sigmas), 1))):
        gained = taps[f"gained_{n}"] = taps[f"wedges_{n}"].copy()
        if gain.mode != "off":
            for wedge, factor in zip(wedges_of(gained, len(factors)), factors, strict=True):
                wedge[...] = amplify(wedge, factor * noise, gain)
        merged = taps[f"merged_{n}"] = EXACT.merge(gained, len(factors))
        rebuilt = taps[f"rebuilt_{n}"] = merged + EXACT.expand(rebuilt)
    enhanced = np.clip(rebuilt[: len(grey), : grey.shape[1]] * 255 / peak, 0, 255)
    return {**taps, "noise": np.asarray(noise), "peak": np.asarray(peak), "enhanced": enhanced}
