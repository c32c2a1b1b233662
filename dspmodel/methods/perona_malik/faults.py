"""Mistakes in how the iterations are run."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from dspmodel.fixed import Alu, Array
from dspmodel.methods.diffusion import faults as shared
from dspmodel.methods.diffusion.method import Diffusing
from dspmodel.methods.diffusion.step import Step
from dspmodel.pipeline.faults import Declaration, Fault, Site


def faults(method: Diffusing) -> Iterator[Declaration]:
    yield from shared.declarations(method)
    step, taps, last = method.step, method.chain[1:], method.chain[-1]

    def eight_bit(at: Site, alu: Alu, x: Array) -> Array:
        return np.asarray(at.right(alu, step.grey(alu.unhooked, x) << step.sample.frac))

    text = "updating pixels in place, so that the north and west neighbours are already new"
    yield Fault("diffusion:in_place", text, dict.fromkeys(taps, partial(_in_place, step)))
    yield Fault("diffusion:one_short", "one iteration too few", {last: lambda at, alu, x: x})
    twice = {last: lambda at, alu, x: at.right(alu, at.right(alu, x))}
    yield Fault("diffusion:one_more", "one iteration too many", twice)
    if step.sample.frac and taps[1:]:
        text = "rounding to 8 bits between iterations"
        yield Fault("diffusion:eight_bit", text, dict.fromkeys(taps[1:], eight_bit))
    if method.settings.takes_colour:
        text = "taking the next word of a line, which is another colour, as the neighbour"
        yield Fault("diffusion:planes_mixed", text, dict.fromkeys(taps, _as_one_plane))


def _in_place(step: Step, at: Site, alu: Alu, x: Array) -> Array:
    """Raster order gives what the order of anti-diagonals gives, and those can be done whole."""
    x, (height, width) = x.copy(), x.shape[:2]
    for diagonal in range(height + width - 1):
        i = np.arange(max(diagonal - width + 1, 0), min(diagonal + 1, height))
        j = diagonal - i
        rows = np.clip([i - 1, i + 1, i, i], 0, height - 1)
        columns = np.clip([j, j, j - 1, j + 1], 0, width - 1)
        x[i, j] += step.change(alu, step.flow(alu.at("flow"), x[rows, columns] - x[i, j]))
    return x


def _as_one_plane(at: Site, alu: Alu, x: Array) -> Array:
    return np.asarray(at.right(alu, x.reshape(len(x), -1, 1)).reshape(x.shape))
