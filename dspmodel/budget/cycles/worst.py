"""The worst case over inputs.

The firmware is written to take the same time on every input. This puts that to the test, on frames
and statistics that drive every look-up to its ends and every pixel down each path of the levels.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dspmodel.budget.cycles.bench import Bench, FrameCost
from dspmodel.fixed import Array
from dspmodel.output import progress
from dspmodel.pipeline.taps import INPUT

_DESIGN = (
    "No branch in the firmware depends on a pixel or a statistic, and each table lies in one kind "
    "of memory."
)


def worst_case(bench: Bench, measured: Sequence[FrameCost]) -> dict[str, Any]:
    trials = list(_trials(bench))
    stressed = [
        bench.measure(pixels, loaded) for _, pixels, loaded in progress(trials, len(trials))
    ]
    costs = [*measured, *stressed]
    is_constant = all(cost.work == costs[0].work for cost in costs)
    tried = f"{len(trials)} stress frames ({'; '.join(name for name, _, _ in trials)})"
    outcome = (
        "every stage did exactly the same cycles of work as on the measured frames."
        if is_constant
        else "the work was NOT the same each time, so this is only the most that was seen."
    )
    return {
        "cycles_per_frame": np.max([cost.cycles for cost in costs], axis=0).tolist(),
        "constant_time": is_constant,
        "how": f"{_DESIGN} On {tried} {outcome}",
    }


def _trials(bench: Bench) -> Iterator[tuple[str, Array, int]]:
    white = (1 << bench.method.signals[INPUT].format.bits) - 1
    rows, columns = np.indices(bench.size)
    yield "black, statistics 255", 0 * rows, 255
    yield "white, statistics 1", 0 * rows + white, 1
    yield "a checkerboard, statistics 1", (rows + columns) % 2 * white, 1
    yield "a ramp of noise, statistics 20", bench.noise * columns // bench.size.width, 20
