"""Figures of merit for a picture in grey levels, and noise to try them under."""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy.ndimage import uniform_filter

from dspmodel.errors import DspModelError, unknown
from dspmodel.fixed import Array
from dspmodel.pipeline.noise import gaussian

NOISES = ("gaussian", "speckle")
_TILE = 8


def grey(picture: Array) -> Array:
    """As an 8-bit display would show it."""
    return np.asarray(np.clip(np.floor(picture + 0.5), 0, 255), np.uint8)


def with_noise(clean: Array, kind: str, amount: float, seed: str) -> Array:
    """Add normal noise whose deviation is `amount` grey levels, or for speckle, times the grey."""
    if kind not in NOISES:
        raise unknown("noise", kind, NOISES)
    if not 0 <= amount < math.inf:
        raise DspModelError(f"the amount of noise is {amount}, but must be 0 or more")
    deviation = amount * clean if kind == "speckle" else amount
    return grey(clean + deviation * gaussian(seed, clean.shape))


def errors(picture: Array, clean: Array) -> dict[str, float]:
    """PSNR and SNR are infinite where there is no error."""
    clean = clean.astype(np.float64)
    error = picture - clean
    mse = float(np.mean(error**2))
    return {
        "psnr_db": _decibels(255**2, mse),
        "snr_db": _decibels(float(np.mean(clean**2)), mse),
        "mse": mse,
        "rmse": math.sqrt(mse),
        "mae": float(np.mean(np.abs(error))),
    }


class Regions(NamedTuple):
    """Chosen on the input, so that every contender is measured at the same pixels."""

    target: Array
    """A mask."""
    background: Array
    """The indices of whole tiles."""

    @classmethod
    def of(cls, frame: Array, mask: Array | None = None) -> Self:
        """The mask or else the brightest 0.5%, and the flattest quarter of the other tiles."""
        smooth = uniform_filter(frame.astype(np.float64), 5)
        target = smooth >= np.quantile(smooth, 0.995) if mask is None else mask > 0
        free = np.flatnonzero(~_tiles(target).any(axis=1))
        free = free if free.size else np.arange(len(_tiles(target)))
        flattest = np.argsort(_tiles(smooth)[free].std(axis=1), kind="stable")
        return cls(target, free[flattest[: max(free.size // 4, 1)]])

    def quality(self, picture: Array) -> dict[str, float]:
        """S/N is NaN where there is no target, or no noise is left to measure."""
        background = _tiles(picture.astype(np.float64))[self.background]
        noise = math.sqrt(background.var(axis=1).mean())
        known = noise > 0 and self.target.any()
        return {
            "contrast": float(np.var(picture / 255)),
            "background_noise": noise,
            "clipped_share": float(np.mean((picture <= 0) | (picture >= 255))),
            "signal_to_noise": (
                float(picture[self.target].mean() - background.mean()) / noise
                if known
                else math.nan
            ),
        }


def _tiles(picture: Array) -> Array:
    """A row for each whole tile."""
    down, across = (min(_TILE, side) for side in picture.shape)
    rows, columns = len(picture) // down, picture.shape[1] // across
    blocks = picture[: rows * down, : columns * across].reshape(rows, down, columns, across)
    return blocks.swapaxes(1, 2).reshape(rows * columns, -1)


def _decibels(power: float, noise: float) -> float:
    if not noise or not power:
        return -math.inf if noise else math.inf
    return 10 * math.log10(power / noise)
