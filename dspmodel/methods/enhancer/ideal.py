"""The ideal: the same algorithm in float64, with exact coefficients and curves and no rounding."""

import math

import numpy as np
from scipy.signal import lfilter

from dspmodel.fixed import Alu, Array
from dspmodel.methods.common.window import Window
from dspmodel.methods.enhancer.settings import Curve, EnhancerSettings
from dspmodel.methods.enhancer.statistics import BINS, histogram, peak, track
from dspmodel.pipeline.taps import INPUT, Signals


def smooth(x: Array, r: float, axis: int) -> Array:
    """The recursion along one axis. The first line is taken off, so flat stays exactly flat."""
    first, pole = np.take(x, [0], axis), math.exp(-r)
    return np.asarray(first + lfilter([1 - pole], [1, -pole], x - first, axis))


def lowpass(x: Array, r: float) -> Array:
    return smooth(smooth(x, r, 1), r, 0)


def gain(x: Array, curve: Curve) -> Array:
    with np.errstate(over="ignore"):
        shaped = np.arctan(curve.beta * x) / curve.beta if curve.beta else x
        return np.asarray(np.clip(curve.alpha / math.pi * shaped, -255, 255))


def ideal(settings: EnhancerSettings, stimulus: Signals, last: Signals | None) -> Signals:
    """One pass, in grey levels. `enhanced` is clamped but not rounded."""
    enhance, frames, mf = settings.enhance, settings.accumulate.frames, stimulus["mf_in"]
    fine = 2**enhance.mf_frac_bits
    mf = mf / fine if fine > 1 else mf
    window = x = Window.design(settings.input, 0).ideal(stimulus[INPUT])
    if last is not None and frames > 1:
        x = last["accumulated"] + (window - last["accumulated"]) / frames
    rows = smooth(x, enhance.r, 1)
    low = smooth(rows, enhance.r, 0)
    detail = lowpass(x - low, enhance.smooth_r) if enhance.smooth_r else x - low
    e1, e2 = gain(low - mf, enhance.e1), gain(detail, enhance.e2)
    enhanced = np.clip(mf + e1 + e2, 0, 255)
    source = enhanced if settings.segment.source == "enhanced" else x
    steps = track(Alu("floor"), histogram((x * fine).astype(np.int64)), enhance.mf_iterations)
    return {
        "window": window,
        "accumulated": x,
        "row_lowpass": rows,
        "lowpass": low,
        "detail": detail,
        "e1": e1,
        "e2": e2,
        "enhanced": enhanced,
        **_segment(settings, source, stimulus["thresholds_in"]),
        "mf": np.asarray(steps[-1] / fine, dtype=np.float64),
    }


def _segment(settings: EnhancerSettings, source: Array, thresholds: Array) -> Signals:
    taps, peaks = {}, []
    levels, passed = np.zeros(source.shape), np.ones(source.shape, dtype=bool)
    for n, r in enumerate(settings.segment.r):
        activity = taps[f"activity_{n}"] = lowpass(np.abs(source - lowpass(source, r)), r)
        bins = np.minimum(activity * 2**settings.precision.bin_frac_bits, BINS - 1).astype(np.int64)
        peaks.append(peak(histogram(bins[passed])))
        passed &= bins > thresholds[n]
        levels += passed
    return {**taps, "levels": levels, "thresholds": np.array(peaks, dtype=np.float64)}
