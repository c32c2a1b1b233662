"""Faults in what a stage keeps: a recursion's state, and a statistic's counts."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dspmodel.fixed import Array, round_shift
from dspmodel.pipeline.faults import Declaration, Fault, FaultModel, Site
from dspmodel.pipeline.graph.intervals import lsb
from dspmodel.pipeline.graph.nodes.base import Number, Step
from dspmodel.pipeline.graph.stage import Stage

if TYPE_CHECKING:
    from dspmodel.pipeline.graph.method import Traced

_LOST: dict[str, tuple[int | slice, int | slice]] = {
    "first_pixel": (0, 0),
    "last_pixel": (-1, -1),
    "first_row": (0, slice(None)),
    "last_row": (-1, slice(None)),
    "first_column": (slice(None), 0),
    "last_column": (slice(None), -1),
}


def _losing(at: Site, x: Array, where: Array, lost: tuple[int | slice, int | slice]) -> Array:
    counted = np.broadcast_arrays(x, where)[1].copy()
    counted[lost] = 0
    return np.asarray(at.right(x, counted))


def _uncleared(at: Site, x: Array, where: Array) -> Array:
    values = np.concatenate([at.right(x, where), *([] if at.kept() is None else [at.kept()])])
    at.keep(values)
    return values


def _at_rank(at: Site, values: Array, share: Fraction, rank: Callable[[Fraction], int]) -> int:
    return int(np.sort(values)[min(max(rank(share * values.size), 1), values.size) - 1])


def _quotient(at: Site, values: Array, shift: int, whole: Callable[[Fraction], int]) -> int:
    return whole(Fraction(int(values.sum()), values.size) / lsb(shift))


def _counting(
    name: str,
    text: str,
    site: str,
    wrong: Callable[..., object],
    applies: Callable[..., bool] = lambda *arguments: True,
) -> FaultModel:
    return FaultModel(name, text + " {where}", [f"*.{site}"], wrong, "frames", applies)


def _inner(values: Array, share: Fraction) -> bool:
    return 0 < share < 1


MODELS = (
    *(
        _counting(
            f"{name}_lost",
            f"not counting the {name.replace('_', ' ')}",
            "gather",
            partial(_losing, lost=lost),
        )
        for name, lost in _LOST.items()
    ),
    _counting("uncleared", "never clearing the counts", "gather", _uncleared),
    _counting(
        "count_exceeds",
        "waiting for the count to exceed its share, not to reach it,",
        "percentile",
        partial(_at_rank, rank=lambda n: math.floor(n) + 1),
        _inner,
    ),
    _counting(
        "share_floored",
        "rounding the share of the pixels down",
        "percentile",
        partial(_at_rank, rank=math.floor),
        _inner,
    ),
    _counting(
        "bin_plus_1",
        "a percentile one bin too high",
        "percentile",
        lambda at, *given: at.right(*given) + 1,
    ),
    _counting(
        "bin_minus_1",
        "a percentile one bin too low",
        "percentile",
        lambda at, *given: at.right(*given) - 1,
    ),
    _counting(
        "mean_rounded",
        "rounding the quotient to nearest",
        "mean",
        partial(_quotient, whole=lambda q: math.floor(q + Fraction(1, 2))),
    ),
    _counting(
        "mean_ceiling", "rounding the quotient up", "mean", partial(_quotient, whole=math.ceil)
    ),
    _counting(
        "highest_tie",
        "taking the highest of tied bins",
        "mode",
        lambda at, values: -at.right(-values),
    ),
)


def _over_lines(at: Site, step: Step, start: Array, *lines: Array, frames: bool) -> Array:
    """Each row starts where the one above ended. A pass makes at least one more start right."""
    start = start.copy()
    if frames and at.kept() is not None:
        start[0] = at.kept()
    y: Array = at.right(step, start, *lines)
    while (stale := 1 + np.flatnonzero(start[1:] != y[-1, :-1])).size:
        start[stale] = y[-1, stale - 1]
        y[:, stale] = at.right(step, start[stale], *(line[:, stale] for line in lines))
    at.keep(y[-1, -1])
    return y


def _over_frames(at: Site, step: Step, start: Array, *lines: Array) -> Array:
    y: Array = at.right(step, start if at.kept() is None else at.kept(), *lines)
    at.keep(y[-1])
    return y


def _state_out(at: Site, step: Step, start: Array, *lines: Array) -> Array:
    return np.concatenate([start[None], at.right(step, start, *lines)[:-1]])


def declarations(method: "Traced", stage: Stage) -> Iterator[Declaration]:
    if stage.start is None:
        return
    name, first = stage.name, stage.start.args[0]
    from_zero = isinstance(first, Number) and not first.word
    if stage.along == "frames":
        if from_zero:
            yield Fault(f"{name}:from_zero", "", equivalent="it does start from zero")
        return

    def from_feed(at: Site, step: Step, start: Array, *lines: Array, feed: str) -> Array:
        if (x := at.signal(feed)) is not None:
            shift = method.signals[feed].format.frac - stage.root.frac
            start = round_shift(x[:, 0] if stage.along == "rows" else x[0], shift, "floor")
        return np.asarray(at.right(step, start, *lines))

    wrongs: dict[str, tuple[str, Callable[..., Array]]] = {
        "state_out": ("giving out the state before its step", _state_out)
    }
    if not from_zero:
        wrongs["zero_start"] = (
            "starting from zero at the border",
            lambda at, step, start, *lines: at.right(step, 0 * start, *lines),
        )
    pictures = [feed for feed in stage.feeds if not method.signals[feed].statistic]
    if isinstance(first, Number):
        text = f"starting from {pictures[0]} at the border"
        wrongs["feed_start"] = (text, partial(from_feed, feed=pictures[0]))
    if stage.along == "rows":
        text = "carrying state over each line"
        wrongs["line_carry"] = (text, partial(_over_lines, frames=False))
        wrongs["line_carry_and_frame"] = (f"{text} and frame", partial(_over_lines, frames=True))
    else:
        wrongs["frame_carry"] = ("carrying state over each frame", _over_frames)
    for kind, (text, wrong) in wrongs.items():
        yield Fault(f"{name}:{kind}", f"{text} in {name}", {f"{name}.recurse": wrong})
