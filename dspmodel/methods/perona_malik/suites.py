"""The suites of Perona-Malik diffusion, with a search for the rare sums that test its rounding."""

import math
from collections.abc import Iterator

import numpy as np

from dspmodel.fixed import Array
from dspmodel.frame import Size
from dspmodel.methods.diffusion.suites import SIGNOFF, SMOKE, TIE_KINDS, Canvas
from dspmodel.pipeline.method import Case

_TILE = Size(8, 8)
_BATCH = 1 << 14
"""Pixels searched at a time."""
_BATCHES = 256


def ties(canvas: Canvas) -> Iterator[Case]:
    """A tile that is mirrored outward by a pixel for each iteration behaves as it does alone."""
    size, steps = canvas.size(*_TILE), len(canvas.method.chain) - 1
    whole = math.prod(size) <= 1024
    frames = _tie_tiles(canvas, size if whole else _TILE)
    if not whole:
        frames = canvas.mosaic([np.pad(tile, steps, "symmetric") for tile in frames])
    if frames:
        purpose = "Sums of flows that lie exactly half way, found by search: how ties are rounded."
        yield canvas.case("ties", purpose, frames)


def _tie_tiles(canvas: Canvas, size: Size) -> list[Array]:
    """For each iteration and kind of tie, noise in which it occurs and shows in the last tap.

    The tiles of a batch are searched together, as the colour planes of one frame.
    """
    method, alu = canvas.method, canvas.alu
    steps = len(method.chain) - 1
    found: dict[tuple[int, int], Array] = {}
    for batch in range(_BATCHES):
        tiles = canvas.texture(f"ties/{batch}", (*size, _BATCH // math.prod(size)), 1 + batch % 2)
        missing = [n for n, kind in np.ndindex(steps, TIE_KINDS) if (n, kind) not in found]
        if not missing:
            break
        x = method.window(alu, tiles)
        for n in range(max(missing) + 1):
            flows = method.step.flows(alu, x)
            x, kinds = x + method.step.change(alu, flows), canvas.tie_kinds(flows.sum(axis=0))
            for place in map(tuple, np.argwhere(kinds >= 0)[:TIE_KINDS]):
                key = n, int(kinds[place])
                if key not in found and _shows(canvas, x, place, key[1], steps - 1 - n):
                    found[key] = tiles[..., place[2]]
    return [found[key] for key in sorted(found)]


def _shows(canvas: Canvas, x: Array, place: tuple[int, ...], kind: int, steps_left: int) -> bool:
    """Whether rounding one tie the other way outlasts the iterations that are left."""
    rounded_up = {"half_up": True, "half_even": kind % 2 == 1, "floor": False}[canvas.alu.rounding]
    pair = x[..., [place[2]] * 2]
    pair[place[0], place[1], 1] += -1 if rounded_up else 1
    for _ in range(steps_left):
        pair = canvas.method.step(canvas.alu, pair)
    return bool(np.diff(pair).any())


SUITES = {"smoke": SMOKE, "signoff": (*SIGNOFF, ties)}
