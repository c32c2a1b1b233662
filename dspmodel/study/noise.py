"""The paper's noise experiment: a faint patch in noise, and its S/N before and after."""

import math
from collections import defaultdict, deque
from dataclasses import astuple, dataclass
from itertools import islice

import numpy as np

from dspmodel.config import Config, ConfigLike
from dspmodel.errors import DspModelError
from dspmodel.fixed import Array
from dspmodel.output import progress
from dspmodel.presentation import Section, Table
from dspmodel.runs.frames import fastest_backend
from dspmodel.stream import Stream
from dspmodel.study.scenes import PATCH, patch_frames

BACKGROUND, VARIANCE, INPUT_SNR = 60, 30, 2
PAPER_SNR = 38
SETTLING = 48
"""Pixels left out after the frame's start and each edge. At r = 0.1 a step is then within 1%."""
AVERAGED = 8
"""`accumulate.frames` in the trials of averaging."""


@dataclass(frozen=True)
class Quality:
    snr: float
    """The patch's contrast over the background's standard deviation; inf if that is 0."""
    contrast: float
    deviation: float
    clipped: float
    """The share of the whole background at 0 or 255."""
    edge_width: float
    """Pixels in which the patch's left edge rises from 10% to 90%."""


def noise_experiment(config: ConfigLike = None, *, seeds: int = 10) -> dict[str, Quality]:
    """Each trial's quality, averaged over seeds. The config defaults to the low-light preset."""
    config = Config(preset="low-light") if config is None else Config(config)
    if (method := config.to_dict()["method"]) != "enhancer":
        raise DspModelError(f"the noise experiment is the enhancer's, not {method}'s")
    if seeds < 1:
        raise DspModelError(f"{seeds} seeds: at least 1 is needed")
    straight = config.updated({"enhance.e1.beta": 0.0, "enhance.e2.beta": 0.0})
    frames = config.accumulate.frames if config.accumulate.frames > 1 else AVERAGED
    single, averaging = {"accumulate.frames": 1}, config.updated({"accumulate.frames": frames})
    trials = {
        "input": (config.updated(single), "input"),
        "enhanced": (config.updated(single), "enhanced"),
        "straight-line curves": (straight.updated(single), "enhanced"),
        f"{frames}-frame average alone": (averaging, "accumulated"),
        f"{frames}-frame average, enhanced": (averaging, "enhanced"),
    }
    deviation, qualities = math.sqrt(VARIANCE), defaultdict(list)
    for seed in progress(range(seeds), seeds, "seed"):
        scene = patch_frames(f"noise/{seed}", BACKGROUND, INPUT_SNR * deviation, deviation)
        recording = list(islice(scene, _frames_to_settle(averaging)))
        for name, (settings, tap) in trials.items():
            qualities[name].append(astuple(measure(_picture(recording, settings, tap))))
    return {name: Quality(*np.mean(rows, axis=0).tolist()) for name, rows in qualities.items()}


def present(trials: dict[str, Quality], seeds: int) -> Section:
    scene = (
        f"A 256x256 patch on 512x512 of grey {BACKGROUND}, noise variance {VARIANCE}; "
        f"mean of {seeds} seeds. The paper takes S/N from {INPUT_SNR} to {PAPER_SNR}.\n"
    )
    rows = [
        {"": name, "S/N": f"{q.snr:.1f}", "contrast": f"{q.contrast:.1f}"}
        | {"deviation": f"{q.deviation:.2f}", "clipped": f"{q.clipped:.2%}"}
        | {"edge width": f"{q.edge_width:.1f} px"}
        for name, q in trials.items()
    ]
    caution = (
        "A curve that flattens over the background inflates S/N, and so does clipping it or a\n"
        "deviation under 1 grey level. The straight line shows what the filters alone give."
    )
    return Section(details=[scene, Table("", rows)], findings=[caution])


def _frames_to_settle(config: Config) -> int:
    """Four time constants of the average, and a frame more if the statistics lag by one."""
    return int(4 * config.accumulate.frames - 3 + (config.statistics == "previous"))


def _picture(recording: list[Array], config: Config, tap: str) -> Array:
    """A tap in grey levels, once it has settled."""
    stream = Stream(recording[: _frames_to_settle(config)], config)
    return deque(stream.results(fastest_backend(stream.method), [tap]), maxlen=1)[0].real(tap)


def measure(picture: Array) -> Quality:
    """The quality of a picture of the patch scene."""
    settled = slice(PATCH.start + SETTLING, PATCH.stop)
    trailing = slice(PATCH.start, PATCH.stop + SETTLING)
    outside, quiet = np.ones(picture.shape, bool), np.zeros(picture.shape, bool)
    outside[PATCH, PATCH] = False
    quiet[SETTLING:, SETTLING:] = True
    quiet[trailing, trailing] = False
    ground, deviation = float(picture[quiet].mean()), float(picture[quiet].std())
    contrast = float(picture[settled, settled].mean()) - ground
    profile = picture[settled, PATCH.start - 1 : PATCH.stop].mean(axis=0) - ground
    return Quality(
        snr=contrast / deviation if deviation else math.inf,
        contrast=contrast,
        deviation=deviation,
        clipped=float(np.isin(picture[outside], (0, 255)).mean()),
        edge_width=_crossing(profile, 0.9 * contrast) - _crossing(profile, 0.1 * contrast),
    )


def _crossing(profile: Array, level: float) -> float:
    """Where the profile first reaches the level, between its samples."""
    after = max(int(np.argmax(profile >= level)), 1)
    return float(np.interp(level, profile[after - 1 : after + 1], [after - 1, after]))
