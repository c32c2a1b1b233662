"""The enhancer's test suites, made for one config from integer arithmetic and seeded noise.

A case is left out where the frame size or the config gives it nothing to do, so that each
purpose is true. No case changes a coefficient.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from dspmodel.frame import Size
from dspmodel.methods.common.canvas import input_words
from dspmodel.methods.enhancer.suites import histograms, patterns, rounding
from dspmodel.methods.enhancer.suites.canvas import Canvas
from dspmodel.pipeline.method import Case

if TYPE_CHECKING:
    from dspmodel.methods.enhancer import Enhancer

_SUITES = {
    "smoke": (patterns.example, patterns.spot),
    "signoff": (
        patterns.flat,
        patterns.outside_window,
        patterns.ramp,
        patterns.impulses,
        patterns.steps,
        patterns.clamps,
        patterns.dead_band,
        patterns.faint,
        input_words,
        patterns.noise,
        patterns.scene_cuts,
        patterns.odd_sizes,
        patterns.small_frames,
        rounding.ties,
        rounding.average_ties,
        histograms.tied,
        histograms.equal_neighbours,
        histograms.bright_tail,
        histograms.long_count,
    ),
}


def suite(method: "Enhancer", name: str, size: Size | None) -> Iterator[Case]:
    """The cases of a suite, those that are easiest to follow in a waveform first."""
    canvas = Canvas(method, size)
    for cases in _SUITES[name]:
        yield from cases(canvas)
