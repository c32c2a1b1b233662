"""What a frame measures: M_f and the thresholds, from histograms of 256 bins."""

import numpy as np

from dspmodel.fixed import Alu, Array

BINS = 256


def histogram(bins: Array, counted: Array | None = None) -> Array:
    """Counts of values in 0..255: of all of them, or of those where `counted` is true."""
    return np.bincount(bins.ravel() if counted is None else bins[counted], minlength=BINS)


def upper_mean(counts: Array, start: int) -> int:
    """The floor of the mean of what lies at or above `start`.

    Some bin there is occupied: `start` is 0 or an earlier mean, so it never passes the highest.
    """
    upper = counts[start:]
    return int(upper @ np.arange(start, len(counts))) // int(upper.sum())


def track(alu: Alu, counts: Array, iterations: int) -> list[int]:
    """M_f's steps: the plain mean, then one for each iteration."""
    steps = [0]
    for _ in range(iterations + 1):
        steps.append(alu.op(upper_mean)(counts, steps[-1]))
    return steps[1:]


def peak(counts: Array) -> int:
    """The lowest bin in 1..255 with the highest count, which is 1 if all are empty."""
    return 1 + int(np.argmax(counts[1:]))
