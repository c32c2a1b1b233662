"""The rules that judge each pixel alone. Each gives a score for every pixel; 1 is its threshold."""

import numpy as np
from scipy import ndimage

from dspmodel.fixed import Alu, Array
from dspmodel.methods.enhancer.curves import filter_gain
from dspmodel.methods.enhancer.filters import Filter
from dspmodel.methods.enhancer.statistics import histogram, track
from dspmodel.methods.enhancer.targets.evidence import Evidence

SURROUND_R = 0.2
TOPHAT_SIDE, TOPHAT_SIGMAS = 9, 8


def edges(frame: Evidence) -> Array:
    """The edge map alone."""
    return frame.edges.astype(np.float32)


def grey(frame: Evidence) -> Array:
    """Edge points whose grey reaches M_f's tracking, run on the edge points' grey."""
    return _over_tracking(frame, frame.samples)


def contrast(frame: Evidence) -> Array:
    """The grey rule on x - lowpass(x, 0.2)."""
    precision, x = frame.settings.precision, frame.samples.astype(np.int64)
    surround = Filter(filter_gain(SURROUND_R, precision.coef_bits), precision.coef_bits)
    return _over_tracking(frame, np.maximum(x - surround.lowpass(Alu(precision.rounding), x), 0))


def tophat(frame: Evidence) -> Array:
    """The baseline, which uses no edges: a 9x9 white top-hat less its mean, over 8 sigma."""
    hat = ndimage.white_tophat(frame.samples.astype(np.float32), TOPHAT_SIDE)
    return np.asarray((hat - hat.mean()) / (TOPHAT_SIGMAS * hat.std() or 1))


def _over_tracking(frame: Evidence, samples: Array) -> Array:
    values = np.where(frame.edges, samples >> frame.settings.precision.frac_bits, 0)
    if not values.any():
        return np.zeros(values.shape)
    iterations = frame.settings.enhance.mf_iterations
    tracked = track(Alu("floor"), histogram(values[frame.edges]), iterations)[-1]
    return np.asarray(values / max(tracked, 1))
