"""Faults of the segmentation: activity, its bins, and how one level gates the next."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from dspmodel.fixed import Alu, Array
from dspmodel.methods.enhancer.coefficients import Coefficients
from dspmodel.methods.enhancer.faults.domains import bin_sites
from dspmodel.methods.enhancer.model import Datapath
from dspmodel.pipeline.faults import Declaration, Fault, FaultModel, Group, Site


def declarations(c: Coefficients) -> Iterator[Declaration]:
    yield Group("bins", "in the activity's bins", bin_sites("*"))
    for n in range(len(c.k_levels)):
        yield Group(f"bins_{n}", f"in the bins of level {n}", bin_sites(str(n)))
    yield FaultModel(
        "last_bin_lost",
        "leaving bin 255 out of the search for the peak {where}",
        ["thresholds.*.clamp"],
        lambda at, *arguments: at.right(*arguments) % 255,
    )
    yield from _comparisons(c)
    yield from _gates(c)


def _comparisons(c: Coefficients) -> Iterator[Declaration]:
    def of_activity(at: Site, alu: Alu, thresholds: Array, *activities: Array) -> Array:
        """Rounding each activity up to its bin's edge passes all that exceed the bin's floor."""
        spare = (1 << c.frac_bits - c.bin_frac_bits) - 1
        return np.asarray(at.right(alu, thresholds, *(each + spare for each in activities)))

    def stale(at: Site, alu: Alu, x: Array) -> Array:
        blurred = at.right(alu, x)
        return np.concatenate([blurred[:, :1], blurred[:, :-1]], axis=1)

    text = "taking the state before its step, in place of the filtered pixel, {where}"
    yield FaultModel("stale_state", text, ["activity_*.blur.lowpass"], stale, "rows")
    text = "leaving out the second filter {where}"
    yield FaultModel("unfiltered", text, ["activity_*.spread.lowpass"], lambda at, alu, x: x)
    if c.k_levels and c.frac_bits > c.bin_frac_bits:
        text = "comparing the activity itself with the threshold, in place of its bin"
        yield Fault("levels:unbinned", text, {"levels": of_activity}, "operands")
    if len(c.k_levels) < 2:
        return
    orders: dict[str, tuple[str, Callable[[Array], Array]]] = {
        "reversed": ("taking the thresholds in reverse order", lambda t: t[::-1]),
        "first": ("using level 0's threshold at every level", lambda t: 0 * t + t[0]),
        "shifted": ("using the threshold of the level before", lambda t: np.r_[t[0], t[:-1]]),
    }
    for name, (text, order) in orders.items():
        sites = {"levels": lambda at, alu, t, *rest, order=order: at.right(alu, order(t), *rest)}
        yield Fault(f"levels:thresholds_{name}", text, sites, "operands")


def _gates(c: Coefficients) -> Iterator[Fault]:
    """A level should be reached only by pixels that passed all those before it."""

    def reached(at: Site, level: int, depth: int) -> Array:
        """Which pixels pass the last `depth` levels before this one."""
        passed, thresholds = np.array(True), at.signal("thresholds_in")
        for n in range(max(level - depth, 0), level):
            if thresholds is not None and (activity := at.signal(f"activity_{n}")) is not None:
                passed = passed & (Datapath(c).bin(Alu(c.rounding), activity) > thresholds[n])
        return passed

    def gate(at: Site, passed: Array, above: Array, level: int, depth: int) -> Array:
        return np.asarray(above & reached(at, level, depth))

    def counted(at: Site, levels: Array, level: int, depth: int) -> Array:
        return np.broadcast_to(reached(at, level, depth), levels.shape)

    count = len(c.k_levels)
    for name, text, depth in (
        ("no_break", "counting levels past one that fails", 0),
        ("one_gate", "gating each level on the one before it alone", 1),
    ):
        later = range(depth + 1, count)
        gates = {f"levels.{n}.logical_and": partial(gate, level=n, depth=depth) for n in later}
        # The histograms may follow the wrong map, have the same wrong gate, or be right.
        for suffix, aside, seen in (
            ("", "", None),
            ("_counted", ", in the histograms too,", depth),
            ("_map", ", in the map alone,", count),
        ):
            masks = {
                f"thresholds.{n}.greater_equal": partial(counted, depth=seen)
                for n in range(1, count)
                if seen is not None
            }
            if gates:
                yield Fault(f"levels:{name}{suffix}", text + aside, {**gates, **masks}, "rows")
