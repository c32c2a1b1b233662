"""Configs and frames for the benches, and what the model makes of them."""

import numpy as np

from dspmodel.config import Config, build
from dspmodel.pipeline.runner import ModelBackend
from sim.tb.runner import bench_arguments

EVERYTHING_ON = {
    "accumulate.frames": 3,
    "enhance.smooth_r": 0.8,
    "segment.source": "enhanced",
}


def method_with(changes=None):
    """The enhancer on the last frame's statistics, at the bench's precision."""
    built = {"statistics": "previous", "precision": bench_arguments()["precision"]}
    return build(Config(built).updated(changes or {}))


def modelled(method, frames):
    """Each frame's signals, in a run from reset."""
    return list(ModelBackend(method).run({"input": np.asarray(frame)} for frame in frames))


def one_pass(method, frame, statistics, last=None):
    """One frame's signals, going on from the frame that measured `statistics`, or from reset."""
    if statistics is None:
        [signals] = modelled(method, [frame])
        return signals
    stimulus = {
        "input": np.asarray(frame),
        "mf_in": statistics["mf"],
        "thresholds_in": statistics["thresholds"],
    }
    return ModelBackend(method).one_pass(stimulus, last)


def spotted(seed, count, height, width):
    """Frames of a noisy background, each at its own grey, with bright spots."""
    rng = np.random.default_rng(seed)
    shape = (count, height, width)
    background = rng.integers(0, 150, (count, 1, 1)) + rng.integers(0, 24, shape)
    return np.where(rng.random(shape) < 0.15, rng.integers(150, 256, shape), background)
