"""Saxena and Achariya's claim: on speckle, diffusion beats median, Wiener and kernel filters.

Each filter gets the setting that is best for each picture, judged against the clean one.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from itertools import islice

import numpy as np
from scipy import ndimage, signal

from dspmodel.fixed import Alu, Array
from dspmodel.methods.common.settings import TablePrecision
from dspmodel.methods.diffusion.ideal import Conductance, Law
from dspmodel.methods.diffusion.step import Step
from dspmodel.study.claims.claim import Claim, Paths, stills
from dspmodel.study.measures import errors, grey, with_noise
from dspmodel.study.scenes import sea_scene

VARIANCES = (0.01, 0.04)
SIDE = 160
"""Pictures are cut to this, about their middle."""
MOST_FRAMES = 16

Filter = Callable[[Array, Array], Iterator[Array]]
"""Given the noisy picture and the clean one, the result of each setting worth trying."""


def trials(paths: Paths = ()) -> list[Claim]:
    claims = [ranking("speckle.generated", "generated", [sea_scene().pixels, _shapes()])]
    if paths:
        real = islice(stills(paths, ["maritime", "thermal_scenes"]), MOST_FRAMES)
        claims.append(ranking("speckle.real", "real", [picture for _, picture in real]))
    return claims


def ranking(id: str, kind: str, pictures: list[Array]) -> Claim:
    """It holds if at each variance some conductance leads every baseline on MSE and on MAE."""
    table: list[dict[str, str | float]] = []
    leads, holds, wins = [], True, 0
    for variance in VARIANCES:
        tried = [
            _measured(_middle(clean), variance, f"{id}/{n}") for n, clean in enumerate(pictures)
        ]
        means = {name: _mean([one[name] for one in tried]) for name in tried[0]}
        table += [{"variance": variance, "filter": name, **mean} for name, mean in means.items()]
        holds &= _lead(means, "mse") > 0 and _lead(means, "mae") > 0
        wins += sum(_lead(one, "mse") > 0 for one in tried)
        psnr = [max(means[name]["psnr_db"] for name in names) for names in (DIFFUSIONS, BASELINES)]
        leads.append(f"{psnr[0] - psnr[1]:+.2f} dB at a variance of {variance}")
    return Claim(
        id,
        "perona-malik",
        "On speckle, diffusion beats median, Wiener and kernel filters.",
        f"{len(pictures)} {kind} frames, with speckle added",
        holds,
        f"Its mean PSNR against the best other filter's is {' and '.join(leads)}. "
        f"It has the least error in {wins} of {len(pictures) * len(VARIANCES)} pictures.",
        table,
    )


def _measured(clean: Array, variance: float, seed: str) -> dict[str, dict[str, float]]:
    noisy = with_noise(clean, "speckle", math.sqrt(variance), seed).astype(np.float64)
    found = {"none": errors(noisy, clean)}
    for name, settings in {**DIFFUSIONS, **BASELINES}.items():
        results = (errors(grey(result), clean) for result in settings(noisy, clean))
        found[name] = min(results, key=lambda result: result["mse"])
    return found


def _lead(measured: Mapping[str, Mapping[str, float]], error: str) -> float:
    ours, theirs = (min(measured[n][error] for n in names) for names in (DIFFUSIONS, BASELINES))
    return theirs - ours


def _mean(rows: list[dict[str, float]]) -> dict[str, float]:
    return {key: round(float(np.mean([row[key] for row in rows])), 2) for key in rows[0]}


def _middle(picture: Array) -> Array:
    top, left = (max(side - SIDE, 0) // 2 for side in picture.shape)
    return picture[top : top + SIDE, left : left + SIDE].astype(np.float64)


def _shapes() -> Array:
    """A disc and bars on a ramp: sharp edges, where the sea scene has hardly any."""
    y, x = np.indices((SIDE, SIDE))
    bars = (y > 104) & (y < 144) & (x // 8 % 3 == 1)
    return np.asarray(50 + x / 4 + 90 * (np.hypot(x - 70, y - 52) < 34) + 60 * bars)


@cache
def _step(conductance: Conductance, k: float) -> Step:
    return Step.design(Law(conductance, k, 0.2), TablePrecision())


def _diffused(conductance: Conductance, noisy: Array, clean: Array) -> Iterator[Array]:
    """The fixed-point model at each k, for up to 32 iterations while they still help."""
    alu = Alu("half_up")
    for k in (5, 10, 20, 40, 80, 160):
        step, least = _step(conductance, k), math.inf
        x = noisy.astype(np.int64) << step.sample.frac
        for _ in range(32):
            x = step(alu, x)
            if (error := float(np.mean((step.sample.real(x) - clean) ** 2))) >= least:
                break
            least = error
            yield step.grey(alu, x)


def _medians(noisy: Array, clean: Array) -> Iterator[Array]:
    return (ndimage.median_filter(noisy, size) for size in (3, 5, 7, 9, 11))


def _wieners(noisy: Array, clean: Array) -> Iterator[Array]:
    """With SciPy's own estimate of the noise, and with multiples of the true one."""
    framed, power = np.pad(noisy, 8, "symmetric"), float(np.mean((noisy - clean) ** 2))
    for size in (3, 5, 7, 9, 13):
        for noise in (None, power, 2 * power, 4 * power):
            with np.errstate(divide="ignore", invalid="ignore"):  # where the picture is flat
                result = signal.wiener(framed, size, noise)[8:-8, 8:-8]
            yield np.where(np.isfinite(result), result, noisy)


def _kernels(noisy: Array, clean: Array) -> Iterator[Array]:
    yield from (ndimage.uniform_filter(noisy, size) for size in (3, 5, 7, 9))
    yield from (ndimage.gaussian_filter(noisy, sigma) for sigma in np.geomspace(0.4, 5, 16))


DIFFUSIONS: Mapping[str, Filter] = {
    "exponential diffusion": partial(_diffused, "exponential"),
    "rational diffusion": partial(_diffused, "rational"),
}
BASELINES: Mapping[str, Filter] = {"median": _medians, "Wiener": _wieners, "kernel": _kernels}
