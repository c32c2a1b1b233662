"""Generated scenes with known truth. They use only IEEE arithmetic, so are the same anywhere."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dspmodel.fixed import Array
from dspmodel.frame import Size
from dspmodel.pipeline.noise import gaussian

SEA_SIZE = Size(240, 320)
HORIZON = 92
PATCH = slice(128, 384)
"""The rows, and the columns, of the noise experiment's patch."""

# Rows from the masthead down to the waterline. Each digit is a warmth, and each cell 2x2 pixels.
SHIP = """
......................4...................
......................4...................
.....................555..................
......................4...................
.............999......4...................
.............888....66666.................
.............777...6868686................
.....4.......777...6666666................
.....4....666666666666666666......4.......
.....4....675757575757575756......4....555
.555555555666666666666666666555555555555..
.55555555666777776665555555555555555555...
..555555667788877666555555555555555555....
...5555566777777766655555555555555555.....
"""


class Scene(NamedTuple):
    pixels: Array
    ship: Array
    """True on the ship."""


def sea_scene(seed: str = "demo", contrast: float = 24) -> Scene:
    """Sky, cloud, horizon and waves in 8 bits, with a ship some `contrast` greys above the sea."""
    rows = np.arange(SEA_SIZE.height)[:, None]
    depth = np.maximum(rows - HORIZON, 0) / (SEA_SIZE.height - HORIZON)
    cloud = 2.4 * _texture(f"{seed}/cloud", 16, 60) + 1.1 * _texture(f"{seed}/wisps", 7, 24)
    sky = 43 + 6 * rows / HORIZON + cloud * (1.2 - rows / HORIZON)
    far, near = _texture(f"{seed}/ripples", 1, 7), _texture(f"{seed}/swell", 3, 18)
    sea = 44 - 3 * depth + 1.3 * (1 - depth) * far + 2.4 * depth * near
    grey = np.where(rows < HORIZON, sky, sea)

    cells = [[int(cell) for cell in line.replace(".", "0")] for line in SHIP.split()]
    shape = np.kron(cells, np.ones((2, 2), dtype=np.int64))
    warmth = np.zeros(SEA_SIZE)
    warmth[112 : 112 + shape.shape[0], 140 : 140 + shape.shape[1]] = shape
    grey = np.where(warmth > 0, 44 + contrast * warmth / 6, grey)
    return Scene(_sensed(_blurred(grey) + 1.2 * gaussian(f"{seed}/sensor", SEA_SIZE)), warmth > 0)


def patch_frames(
    seed: str, background: float, contrast: float, deviation: float
) -> Iterator[Array]:
    """A 256x256 patch in the middle of a 512x512 background, in white noise, frame after frame.

    One field of noise is moved on each time, by far more than any filter reaches.
    """
    grey = np.full((512, 512), float(background))
    grey[PATCH, PATCH] += contrast
    noise = deviation * gaussian(seed, grey.shape)
    while True:
        yield _sensed(grey + noise)
        noise = np.roll(noise, (101, 203), axis=(0, 1))


def _texture(seed: str, down: int, across: int) -> Array:
    """Noise on a grid with that spacing, eased between its points."""
    field = gaussian(seed, (SEA_SIZE.height // down + 2, SEA_SIZE.width // across + 2))
    for length, spacing in zip(SEA_SIZE, (down, across), strict=True):
        cell, offset = np.divmod(np.arange(length), spacing)
        t = offset[:, None] / spacing
        field = (field[cell] + (field[cell + 1] - field[cell]) * t * t * (3 - 2 * t)).T
    return field


def _blurred(grey: Array) -> Array:
    """As a lens would: 1-4-1 each way."""
    for _ in range(2):
        padded = np.pad(grey, ((1, 1), (0, 0)), mode="edge")
        grey = ((padded[:-2] + 4 * grey + padded[2:]) / 6).T
    return grey


def _sensed(grey: Array) -> Array:
    return np.ascontiguousarray(np.clip(np.floor(grey + 0.5), 0, 255), np.uint8)
