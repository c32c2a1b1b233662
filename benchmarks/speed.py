"""The back ends beside their peers, in each mode of use, and over frame sizes."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from benchmarks import peers as others
from benchmarks.frames import SIZE, fitted
from benchmarks.measure import Trial, best_rates, table
from dspmodel.config import build
from dspmodel.errors import DspModelError
from dspmodel.fixed import Array
from dspmodel.frame import Size
from dspmodel.methods.enhancer.backends.native import NativeBackend, covers
from dspmodel.pipeline.backend import Backend
from dspmodel.pipeline.runner import open_backend
from dspmodel.pipeline.taps import INPUT

LIVE = {"statistics": "previous"}
RATE = "Mpixel/s"
SIDES = (64, 128, 256, 512, 1024, 2048, 4096)


def _trial(backend: Backend, frames: Sequence[Array], warm_up: int = 1) -> Trial:
    return Trial(lambda pixels: backend.run({INPUT: frame} for frame in pixels), frames, warm_up)


def _plain(name: str, frames: Sequence[Array], warm_up: int = 1) -> Trial:
    return _trial(open_backend(name, build(LIVE), wanted=()), frames, warm_up)


def _native(
    frames: Sequence[Array],
    threads: int = 1,
    changes: Mapping[str, Any] | None = None,
    wanted: Collection[str] = (),
) -> Trial:
    method = build({**LIVE, **(changes or {})})
    if not covers(method):
        raise DspModelError(
            "the tuned path does not run here: it needs a compiler, and AVX2 or NEON"
        )
    return _trial(NativeBackend(method, wanted, threads), frames, warm_up=2 * threads + 2)


def peers(frames: Sequence[Array]) -> str:
    """One pass with "previous" and the default config, on one thread unless the row says two."""
    rates = best_rates(
        {
            "native": _native(frames),
            "native, two threads": _native(frames, threads=2),
            "OpenCV CLAHE alone": Trial(others.clahe, frames),
            "OpenCV pipeline, box filters": Trial(others.opencv, frames),
            "C reference, -O2": _plain("c", frames),
            "SciPy pipeline, float32": Trial(others.scipy, frames),
            "model": _plain("model", frames),
        },
        rounds=9,
    )
    rates["fxpmath pipeline"] = Trial(others.fxpmath, frames[:1], warm_up=0).rate()
    pixels = SIZE.height * SIZE.width
    rows = [
        (name, rate, rate * 1e6 / pixels, rates["native"] / rate, rates["model"] / rate)
        for name, rate in rates.items()
    ]
    return table([str(SIZE), RATE, "frames/s", "native is faster by", "model is faster by"], rows)


def modes(frames: Sequence[Array]) -> str:
    """What each option costs the tuned path."""
    options: dict[str, dict[str, Any]] = {
        '`"previous"`': {},
        '`"same"`': {"changes": {"statistics": "same"}},
        "averaging and smoothing": {"changes": {"accumulate.frames": 4, "enhance.smooth_r": 0.5}},
        "no levels": {"changes": {"segment.r": []}},
        "every tap": {"wanted": list(build().signals)},
    }
    trials = {
        f"{name} {threads}": _native(frames, threads, **option)
        for name, option in options.items()
        for threads in (1, 2)
    }
    rates = best_rates(trials, rounds=5)
    rows = [(name, rates[f"{name} 1"], rates[f"{name} 2"]) for name in options]
    return table([f"native, {RATE}", "one thread", "two threads"], rows)


def sizes(frames: Sequence[Array], sides: Sequence[int] = SIDES) -> str:
    """A steady rate down a column means that time is linear in pixels."""
    rows: list[Sequence[str | float]] = []
    for side in sides:
        size, large = Size(side, side), side > 1024
        sized = [fitted(frame, size) for frame in frames[: 1 if large else None]]
        fast = {
            "native": _native(sized),
            "native, two threads": _native(sized, threads=2),
            "CLAHE": Trial(others.clahe, sized),
        }
        slow = {"C reference": _plain("c", sized, 0), "model": _plain("model", sized, 0)}
        rates = best_rates(fast, rounds=3) | best_rates(slow, rounds=1 if large else 2)
        rows.append([str(size), *rates.values()])
    return table([RATE, *rates], rows)
