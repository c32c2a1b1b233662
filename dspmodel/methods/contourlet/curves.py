"""The two gain curves in float64, and how a band is laid along them."""

import numpy as np
from scipy.special import betainc, expit

from dspmodel.fixed import Array
from dspmodel.methods.contourlet.settings import Gain


def low_curve(x: Array, gain: Gain) -> Array:
    return np.asarray(betainc(gain.z, gain.w, x))


def low_knee(gain: Gain) -> float:
    """Where the low band's curve is about steepest: the beta distribution's mean."""
    return gain.z / (gain.z + gain.w)


def wedge_curve(x: Array, gain: Gain) -> Array:
    """(k2 / k1) f(x), where f is odd and f(1) = 1."""

    def sigmoids(at: Array | float) -> Array:
        return np.asarray(expit(gain.c * (at - gain.b)) - expit(-gain.c * (at + gain.b)))

    return np.asarray(gain.k2 / gain.k1 * sigmoids(x) / sigmoids(1.0))


def stretch(low: Array, peak: float, gain: Gain) -> Array:
    """The low band through its curve, on the scale of its peak."""
    if gain.mode == "auto":
        x = _bent(low, low.min(), low.mean(), low.max(), low_knee(gain))
    else:
        x = np.clip(low / peak, 0, 1)
    return peak * low_curve(x, gain)


def amplify(wedge: Array, threshold: float, gain: Gain) -> Array:
    """A wedge through its curve, on the scale of its largest magnitude; noise becomes 0."""
    size = np.abs(wedge)
    kept, peak = size > threshold, size.max()
    if not kept.any():
        return np.zeros_like(wedge)
    x = _bent(size, 0, size[kept].mean(), peak, gain.b) if gain.mode == "auto" else size / peak
    return np.asarray(np.sign(wedge) * kept * peak * wedge_curve(x, gain))


def _bent(values: Array, least: float, pivot: float, greatest: float, knee: float) -> Array:
    """Two straight pieces, which take least, pivot and greatest to 0, knee and 1."""
    tiny = 1e-6  # so that float64's own error in a flat band is not stretched
    below = knee * (values - pivot) / max(pivot - least, tiny)
    above = (1 - knee) * (values - pivot) / max(greatest - pivot, tiny)
    return np.asarray(np.clip(knee + np.where(values < pivot, below, above), 0, 1))
