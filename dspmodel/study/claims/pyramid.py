"""Acton's claims: the pyramid makes one step of a slow edge, puts it in place, and tracks by it."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import ndimage

from dspmodel.fixed import Array
from dspmodel.methods.adp.ideal import segment
from dspmodel.pipeline.noise import gaussian
from dspmodel.stream import process
from dspmodel.study.claims import tracking
from dspmodel.study.claims.claim import Claim, Paths

AMPLITUDE, STEEPNESS, ROOT_LEVEL = 20, 0.1, 5
"""The paper's example, which is the default config."""
STEP = 2
"""Grey levels that count as a step."""
MIDDLE = 40
"""Of the edges in two dimensions: high enough that noise is not clipped at black."""


def trials(paths: Paths = ()) -> list[Claim]:
    return [example(), any_place(), localisation(), *tracking.trials(paths)]


def example() -> Claim:
    steps = _steps(width=64, inflection=25)
    places = np.flatnonzero(steps)
    return Claim(
        "pyramid.one_step",
        "adp",
        "The pyramid turns the paper's sigmoid edge into one step, with no staircase.",
        "the paper's edge, on 64 columns",
        len(places) == 1,
        f"Steps: {len(places)}. The largest is {steps.max():.0f} of the edge's 40 grey levels, "
        f"at x = {steps.argmax() + 0.5}; the inflection is at 25.",
        [{"x": float(x + 0.5), "height": round(float(steps[x]), 1)} for x in places],
    )


def any_place() -> Claim:
    placed = np.array([_steps(160, 64 + offset) for offset in range(1 << ROOT_LEVEL)])
    counts, largest = (placed >= STEP).sum(axis=1), placed.max(axis=1)
    return Claim(
        "pyramid.one_step_anywhere",
        "adp",
        "It does so wherever the edge lies in a wider frame.",
        f"the same edge at each of the {len(placed)} places between two roots",
        bool((counts == 1).all()),
        f"There is one step of {STEP} grey levels or more at {np.sum(counts == 1)} places, and at "
        f"most {counts.max()} elsewhere. The largest holds {largest.mean() / 40:.0%} of the "
        f"height on average, and {largest.min() / 40:.0%} at worst.",
        [{"steps": int(n), "places": int(np.sum(counts == n))} for n in np.unique(counts)],
    )


def localisation() -> Claim:
    """The verdict is against a Gaussian pyramid with the same links and root level."""
    adp = {f"diffusion, k = {k}": partial(_segmented, k=k) for k in (3, 6, 12, 24)}
    blurs = {f"Gaussian, sigma = {s}": partial(_gaussian, sigma=s) for s in (0.5, 0.7, 1.0, 1.4)}
    derived, bare = "diffusion, derived k", "Gaussian, no links"
    tried: dict[str, Callable[[Array], Array]]
    tried = {derived: _segmented, **adp, **blurs, bare: _unlinked}
    rows = {name: _placing(run) for name, run in tried.items()}
    tuned, rival = (min(names, key=lambda name: rows[name][0]) for names in (adp, blurs))
    return Claim(
        "pyramid.localisation",
        "adp",
        "It localises the edge better than a Gaussian pyramid.",
        "that edge along a line, a circle and a square, at 8 places; half have noise",
        rows[derived][0] < rows[rival][0],
        "The boundary's mean error in pixels is "
        + "; ".join(f"{rows[name][0]} for {name}" for name in (derived, tuned, rival))
        + f" (both the best tried); and {rows[bare][0]} for a Gaussian pyramid with no links.",
        [
            {"pyramid": name, "boundary error": boundary, "RMS error from a step": rms}
            for name, (boundary, rms) in rows.items()
        ],
    )


def _segmented(grey: Array, k: float = 0) -> Array:
    return next(process(grey, {"method": "adp", "pyramid.k": k})).real("segmented")


def _blurred(grey: Array, sigma: float) -> list[Array]:
    levels = [grey.astype(np.float64)]
    for _ in range(ROOT_LEVEL):
        levels.append(ndimage.gaussian_filter(levels[-1], sigma, mode="nearest")[::2, ::2])
    return levels


def _gaussian(grey: Array, sigma: float) -> Array:
    return segment(_blurred(grey, sigma))["segmented"]


def _unlinked(grey: Array) -> Array:
    """Each pixel takes the value of the nearest root."""
    places = np.indices(grey.shape) / 2**ROOT_LEVEL
    return np.asarray(
        ndimage.map_coordinates(_blurred(grey, 1)[-1], places, order=0, mode="nearest")
    )


def _steps(width: int, inflection: int) -> Array:
    grey = AMPLITUDE * (np.tanh(STEEPNESS * (np.arange(width) - inflection)) + 1)
    return np.asarray(np.diff(_segmented(np.rint(grey).astype(np.uint8)[None])[0]))


def _outlines() -> Iterator[tuple[Array, float]]:
    """Each pixel's signed distance from an outline, and the outline's length."""
    y, x = np.indices((160, 160))
    for n in range(8):
        across, down = x - 64 - 4 * n - n % 3, y - 64 - 13 * n % 32
        yield across - 0.5, 160
        yield 40 - np.hypot(across, down), 80 * np.pi
        yield 40.5 - np.maximum(abs(across), abs(down)), 324


def _placing(segmented: Callable[[Array], Array]) -> tuple[float, float]:
    """The area on the wrong side for each pixel of outline, and the RMS error from a true step."""
    found = []
    for n, (distance, length) in enumerate(_outlines()):
        noise = 2 * gaussian(f"outline/{n}", distance.shape) if n % 2 else 0
        grey = MIDDLE + AMPLITUDE * np.tanh(STEEPNESS * distance) + noise
        result = segmented(np.rint(grey).astype(np.uint8)) - MIDDLE
        wrong = np.sum((result > 0) != (distance > 0))
        found.append(
            [wrong / length, np.sqrt(np.mean((result - AMPLITUDE * np.sign(distance)) ** 2))]
        )
    boundary, rms = np.mean(found, axis=0).round(2).tolist()
    return boundary, rms
