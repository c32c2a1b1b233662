"""Faults of the recursion: its step, its borders and the order of its two passes."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from dspmodel.fixed import Alu, Array, round_shift, wrap
from dspmodel.methods.enhancer.coefficients import Coefficients
from dspmodel.methods.enhancer.filters import Filter, Step
from dspmodel.pipeline.faults import Declaration, Fault, FaultModel, Group, Needs, OutOfReach, Site

_MAIN = ("row_lowpass.*", "lowpass.*")
_ROWS = ("row_lowpass.*", "*.rows.*")
_COLUMNS = ("lowpass.*", "*.columns.*")
_ALONG_ROWS = ("row_lowpass.recurse", "*.rows.recurse")
_DOWN_COLUMNS = ("lowpass.recurse", "*.columns.recurse")


def declarations(c: Coefficients) -> Iterator[Declaration]:
    yield Group("row_filter", "in the row filter", _MAIN[:1])
    yield Group("column_filter", "in the column filter", _MAIN[1:])
    yield Group("main_filter", "in both passes of the low-pass filter", _MAIN)
    yield Group("rows", "in every row filter", _ROWS)
    yield Group("columns", "in every column filter", _COLUMNS)
    yield Group("filters", "in every filter", _ROWS + _COLUMNS)
    yield Group("steps", "in every filter and the average", (*_ROWS, *_COLUMNS, "accumulated.*"))
    yield Group("smoothing", "in the detail's filter", ("detail.rows.*", "detail.columns.*"))
    yield from subtle_steps(c)
    yield from _gross_steps(c)
    yield from _borders()
    yield from _orders(c)
    yield from _raw_first_rows(c)
    yield from _shared_lines(c)
    yield OutOfReach(
        ["*:late_start_narrow"], "no frame is one pixel wide", lambda sizes: sizes.least.width > 1
    )


def subtle_steps(c: Coefficients) -> Iterator[FaultModel]:
    """Other forms of the step, which are never more than a last place or two away from it."""
    one = 1 << c.coef_bits
    rounded = partial(round_shift, shift=c.coef_bits, rounding=c.rounding)
    yield FaultModel(
        "two_roundings",
        "rounding k * x and (1 - k) * y separately {where}",
        ["*.step"],
        lambda at, y, x, k: rounded(k * x) + rounded((one - k) * y),
    )
    yield FaultModel(
        "two_products",
        "rounding k * x and k * y separately {where}",
        ["*.step"],
        lambda at, y, x, k: y + rounded(k * x) - rounded(k * y),
    )
    yield FaultModel(
        "short_one",
        "taking 1 as 2^K - 1 in (1 - k) * y {where}",
        ["*.step"],
        lambda at, y, x, k: rounded(k * x + (one - 1 - k) * y),
    )
    if c.rounding == "half_even":
        yield FaultModel(
            "even_sum",
            "rounding the new state to even, in place of the product, {where}",
            ["*.step"],
            lambda at, y, x, k: rounded(one * y + k * (x - y)),
        )


def _gross_steps(c: Coefficients) -> Iterator[FaultModel]:
    one, whole = 1 << c.coef_bits, -1 << c.frac_bits
    yield FaultModel(
        "pole_for_gain",
        "using 1 - k in place of k {where}",
        ["*.coefficient"],
        lambda at, k: one - k,
        applies=lambda k: k < one and 2 * k != one,
    )
    bits = 8 + c.frac_bits
    yield FaultModel(
        "unsigned_samples",
        "filtering signed samples as if they were unsigned {where}",
        ["detail.lowpass"],
        lambda at, alu, x: wrap(at.right(alu, wrap(x, bits, signed=False)), bits),
        "rows",
    )
    if c.frac_bits:
        yield FaultModel(
            "whole_state",
            "keeping the state in whole grey levels {where}",
            ["*.step"],
            lambda at, y, x, k: at.right(y & whole, x, k=k),
        )


def _from(at: Site, start: Array, x: Array, step: Step) -> Array:
    """The recursion with a state before its first line."""
    return np.asarray(at.right(np.concatenate([start[None], x]), step)[1:])


def _zero_start(at: Site, x: Array, step: Step) -> Array:
    return _from(at, np.zeros_like(x[0]), x, step)


def _zero_first(at: Site, x: Array, step: Step) -> Array:
    return np.asarray(at.right(np.concatenate([np.zeros_like(x[:1]), x[1:]]), step))


def _from_input(at: Site, x: Array, step: Step) -> Array:
    return np.concatenate([x[:1], step(x[:-1], x[1:])])


def _unrolled(at: Site, x: Array, step: Step) -> Array:
    """Every second line is a recursion of its own, and each one between is a step from it."""
    y = x.copy()
    y[::2] = at.right(x[::2], step)
    y[1::2] = step(y[:-1:2], x[1::2])
    return y


def _late_start(at: Site, x: Array, step: Step) -> Array:
    return np.concatenate([x[:1], at.right(x[1:], step)])


def _late_if_narrow(at: Site, x: Array, step: Step) -> Array:
    return _late_start(at, x, step) if x.shape[1] == 1 else np.asarray(at.right(x, step))


def _early_restart(at: Site, x: Array, step: Step) -> Array:
    y = _from(at, np.concatenate([x[0, :1], x[-1, :-1]]), x, step)
    y[-1] = x[-1]
    return y


def _over_lines(at: Site, x: Array, step: Step, first: Callable[[Site, Array], Array]) -> Array:
    """Rows lie along the second axis. Each pass makes at least one more row's start right."""
    starts = np.concatenate([first(at, x), x[-1, :-1]])
    y = _from(at, starts, x, step)
    while (stale := 1 + np.flatnonzero(starts[1:] != y[-1, :-1])).size:
        starts[stale] = y[-1, stale - 1]
        y[:, stale] = _from(at, starts[stale], x[:, stale], step)
    at.keep(y[-1, -1:].copy())
    return y


def _over_frames(at: Site, x: Array, step: Step, first: Callable[[Array], Array]) -> Array:
    y = _from(at, first(x[0]) if at.kept() is None else at.kept(), x, step)
    at.keep(y[-1].copy())
    return y


def _borders() -> Iterator[FaultModel]:
    def kind(
        name: str, text: str, fits: tuple[str, ...], wrong: Callable[..., Array]
    ) -> FaultModel:
        needs: Needs = "rows"
        return FaultModel(name, text + " {where}", fits, wrong, needs)

    both = _ALONG_ROWS + _DOWN_COLUMNS
    yield kind("zero_start", "starting from zero at the border", both, _zero_start)
    yield kind("zero_first", "giving zero for the border's own pixel", both, _zero_first)
    yield kind("no_feedback", "stepping from the last input, not the state,", both, _from_input)
    yield kind("unrolled", "taking two steps from one state", both, _unrolled)
    yield kind("late_start", "starting afresh at the second pixel too", both, _late_start)
    text = "taking the second row for the first, if a frame is one pixel wide,"
    yield kind("late_start_narrow", text, _DOWN_COLUMNS, _late_if_narrow)
    text = "starting afresh at a line's last pixel, in place of its first,"
    yield kind("early_restart", text, _ALONG_ROWS, _early_restart)
    frame_starts: dict[str, tuple[str, Callable[[Site, Array], Array]]] = {
        "": ("", lambda at, x: x[0, :1]),
        "_from_zero": (", from zero in each frame,", lambda at, x: 0 * x[0, :1]),
        "_and_frame": (
            " and frame, from zero after reset,",
            lambda at, x: 0 * x[0, :1] if at.kept() is None else at.kept(),
        ),
    }
    for name, (text, first) in frame_starts.items():
        wrong = partial(_over_lines, first=first)
        yield kind(f"line_carry{name}", f"carrying state over each line{text}", _ALONG_ROWS, wrong)
    for name, text, start in (
        ("frame_carry", "", np.copy),
        ("frame_carry_from_zero", ", from zero after reset,", np.zeros_like),
    ):
        carry = partial(_over_frames, first=start)
        yield kind(name, f"carrying state over each frame{text}", _DOWN_COLUMNS, carry)


def crosswise(at: Site, alu: Alu, x: Array) -> Array:
    """A filter with its rows and columns exchanged."""
    return np.asarray(at.right(alu, x.swapaxes(0, 1)).swapaxes(0, 1))


def _orders(c: Coefficients) -> Iterator[Declaration]:
    def columns_first(at: Site, alu: Alu, rows: Array) -> Array:
        x = at.signal("accumulated")
        main = Site(Filter(c.k_lowpass, c.coef_bits).lowpass)
        return at.right(alu, rows) if x is None else crosswise(main, alu.unhooked, x)

    text, others = "filtering columns before rows", dict.fromkeys(_whole_filters(c), crosswise)
    yield FaultModel("order", text + " {where}", ["*.lowpass"], crosswise, "rows")
    mains: dict[str, tuple[str, dict[str, Callable[..., Array]]]] = {
        "order": ("", {"row_lowpass": crosswise, "lowpass": crosswise}),
        "order_after_tap": (" (but not for the tap row_lowpass)", {"lowpass": columns_first}),
    }
    for name, (aside, main) in mains.items():
        yield Fault(f"main_filter:{name}", f"{text} in the low-pass filter{aside}", main, "rows")
        if others:
            yield Fault(f"filters:{name}", f"{text} everywhere{aside}", main | others, "rows")


def _whole_filters(c: Coefficients) -> dict[str, int]:
    """The sites of the filters that have both passes inside one stage, and their coefficients."""
    sites = {"detail.lowpass": c.k_smooth} if c.k_smooth else {}
    for n, k in enumerate(c.k_levels):
        sites |= {f"activity_{n}.{part}.lowpass": k for part in ("blur", "spread")}
    return sites


def _raw_first_rows(c: Coefficients) -> Iterator[Fault]:
    """A port whose later filters work in place has only those that read x wrong."""

    def main(at: Site, alu: Alu, rows: Array) -> Array:
        x = at.signal("accumulated")
        return np.asarray(at.right(alu, rows if x is None else np.concatenate([x[:1], rows[1:]])))

    def whole(at: Site, alu: Alu, x: Array, passes: Filter) -> Array:
        rows = passes.rows(alu.at("rows"), x)
        return passes.columns(alu.at("columns"), np.concatenate([x[:1], rows[1:]]))

    others = {
        site: partial(whole, passes=Filter(k, c.coef_bits)) for site, k in _whole_filters(c).items()
    }
    blurs = {site: wrong for site, wrong in others.items() if ".blur." in site}
    text = "starting the columns from the unfiltered first row"
    yield Fault("lowpass:raw_first_row", f"{text} in the column filter", {"lowpass": main}, "rows")
    for name, where, sites in (
        ("blurs", "in every filter of x", blurs),
        ("filters", "everywhere", others),
    ):
        if sites:
            yield Fault(
                f"{name}:raw_first_row", f"{text} {where}", {"lowpass": main, **sites}, "rows"
            )


def _shared_lines(c: Coefficients) -> Iterator[Fault]:
    """Levels whose first filters keep the row above in the same memory."""

    def shared(at: Site, alu: Alu, x: Array, levels: Sequence[int], turn: int) -> Array:
        filters, plain = [Filter(c.k_levels[n], c.coef_bits) for n in levels], alu.unhooked
        rows, steps = [f.rows(plain, x) for f in filters], [f.step(plain) for f in filters]
        state = rows[-1][0]
        for line in range(1, len(x)):
            for each, step in zip(rows, steps, strict=True):
                state = each[line] = step(state, each[line])
        return rows[turn]

    every = tuple(range(len(c.k_levels)))
    groups: dict[str, tuple[str, Sequence[int]]] = {
        str(a): (f"between levels {a} and {b}", (a, b)) for a, b in pairwise(every)
    }
    if len(every) > 2:
        groups["*"] = ("among all the levels", every)
    for name, (where, levels) in groups.items():
        sites = {
            f"activity_{n}.blur.lowpass": partial(shared, levels=levels, turn=turn)
            for turn, n in enumerate(levels)
        }
        text = f"sharing one line of state {where}"
        yield Fault(f"activity_{name}.blur:shared_line", text, sites, "rows")
