"""Faults of the histograms, of M_f's tracking and of the search for a peak."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from dspmodel.fixed import Alu, Array, wrap
from dspmodel.methods.enhancer.coefficients import Coefficients
from dspmodel.methods.enhancer.statistics import BINS
from dspmodel.pipeline.faults import Declaration, Fault, FaultModel, Group, OutOfReach, Site

_HISTOGRAMS = ["*.histogram"]
_STRICT = "comparing with > in place of >= in the divider"


def declarations(c: Coefficients) -> Iterator[Declaration]:
    yield Group("histograms", "in every histogram", _HISTOGRAMS)
    yield from _counters(c)
    yield from _lost_counts()
    yield from _tracking(c)
    yield from _peaks(c)
    yield from _small_frames(c)


def _small_frames(c: Coefficients) -> Iterator[OutOfReach]:
    """A count is at most the number of pixels, and a sum that times the last bin."""
    last = (BINS << c.mf_frac_bits) - 1
    for patterns, what, each, limit in (
        (["*:counter_16", "*:counter_saturates", "mf:total_16"], "count", 1, 1 << 16),
        (["*:counter_16_signed"], "count", 1, 1 << 15),
        (["mf:sum_16"], "sum", last, 1 << 16),
        (["mf:sum_24"], "sum", last, 1 << 24),
    ):
        holds = partial(lambda each, limit, sizes: each * sizes.most_pixels < limit, each, limit)
        yield OutOfReach(patterns, f"no {what} in a frame of this size reaches {limit:,}", holds)


def _counters(c: Coefficients) -> Iterator[Declaration]:
    def never_cleared(at: Site, *arguments: Array) -> Array:
        counts: Array = at.right(*arguments)
        if (kept := at.kept()) is not None:  # a fine histogram ends at its last occupied bin
            length = max(len(counts), len(kept))
            counts = np.pad(counts, (0, length - len(counts))) + np.pad(
                kept, (0, length - len(kept))
            )
        at.keep(counts)
        return counts

    def saturating(at: Site, *arguments: Array) -> Array:
        return np.asarray(np.minimum(at.right(*arguments), 65535))

    yield FaultModel(
        "uncleared", "never clearing the counts {where}", _HISTOGRAMS, never_cleared, "frames"
    )
    for name, signed in (("counter_16", False), ("counter_16_signed", True)):
        yield FaultModel(
            name,
            f"using {'signed ' * signed}16-bit counters that wrap {{where}}",
            _HISTOGRAMS,
            lambda at, *arguments, signed=signed: wrap(at.right(*arguments), 16, signed),
            "frames",
        )
    grey, levels = ["mf.histogram"], [f"thresholds.{n}.histogram" for n in range(len(c.k_levels))]
    kind = FaultModel(
        "counter_saturates", "using 16-bit counters that saturate {where}", [], saturating, "frames"
    )
    yield kind.at("mf", "in mf", grey)
    if levels:
        yield kind.at("thresholds.*", "in thresholds", levels)
        yield kind.at("histograms", "in every histogram", grey + levels)


def _losing(
    at: Site, bins: Array, counted: Array | None = None, *, lost: Callable[[Array], Array]
) -> Array:
    """`lost` is given the bins, with a different negative value for each pixel not counted."""
    counted = np.ones(bins.shape, bool) if counted is None else counted
    marked = np.where(counted, bins, -1 - np.arange(bins.size).reshape(bins.shape))
    return np.asarray(at.right(bins, counted & ~lost(marked).reshape(bins.shape)))


def _in_run(bins: Array) -> Array:
    """How many equal values come just before each one, in raster order."""
    place = np.arange(bins.size)
    starts = np.diff(bins.ravel(), prepend=bins.ravel()[0] - 1) != 0
    return np.asarray(place - np.maximum.accumulate(place * starts))


def _lost_counts() -> Iterator[FaultModel]:
    def at_end(index: int) -> Callable[[Array], Array]:
        return lambda bins: np.arange(bins.size) == index % bins.size

    def on_edge(axis: int, index: int) -> Callable[[Array], Array]:
        return lambda bins: np.indices(bins.shape)[axis] == index % bins.shape[axis]

    losses = {
        "stale_count": (
            "losing a count on equal neighbours (a read before the last write has landed)",
            lambda bins: _in_run(bins) % 2 == 1,
        ),
        "run_counts_once": (
            "counting a run of equal neighbours only once",
            lambda bins: _in_run(bins) > 0,
        ),
        "first_pixel_lost": ("not counting the first pixel", at_end(0)),
        "last_pixel_lost": ("not counting the last pixel", at_end(-1)),
        "first_row_lost": ("not counting the first row", on_edge(0, 0)),
        "last_row_lost": ("not counting the last row", on_edge(0, -1)),
        "first_column_lost": ("not counting the first column", on_edge(1, 0)),
        "last_column_lost": ("not counting the last column", on_edge(1, -1)),
    }
    for name, (text, lost) in losses.items():
        # The first pixel has no activity, so no level ever counts it.
        fits = ["mf.histogram"] if name == "first_pixel_lost" else _HISTOGRAMS
        yield FaultModel(name, text + " {where}", fits, partial(_losing, lost=lost), "frames")


def _strict_quotient(dividend: int, divisor: int) -> int:
    """Eight steps of a restoring division that subtracts only from what is greater."""
    quotient = 0
    for bit in range(7, -1, -1):
        if dividend >> bit > divisor:
            dividend, quotient = dividend - (divisor << bit), quotient | 1 << bit
    return quotient


def _tracking(c: Coefficients) -> Iterator[Fault]:
    def mean(
        at: Site, counts: Array, start: int, *, skip: int, divide: Callable[[int, int], int]
    ) -> int:
        """With nothing left to average, M_f stays where it is."""
        first = start + skip if start else 0
        total, number = (
            int(counts[first:] @ np.arange(first, len(counts))),
            int(counts[first:].sum()),
        )
        return min(divide(total, number), len(counts) - 1) if number else start

    def strict_rise(at: Site, counts: Array, start: int) -> int:
        upper = counts[start:]
        return start + _strict_quotient(int(upper @ np.arange(len(upper))), int(upper.sum()))

    def steps(at: Site, alu: Alu, counts: Array, iterations: int, *, count: int) -> list[int]:
        return list(at.right(alu, counts, count)) or [0]

    def from_last(at: Site, alu: Alu, counts: Array, iterations: int) -> list[int]:
        """Leaving out what lies below the last M_f is the same as starting there."""
        upper = np.where(np.arange(len(counts)) >= (at.kept() or 0), counts, 0)
        path = list(at.right(alu, upper, iterations)) if upper.any() else [at.kept()]
        at.keep(path[-1])
        return path

    means: dict[str, tuple[str, int, Callable[[int, int], int]]] = {
        "mean_rounded": ("rounding M_f's mean to nearest", 0, lambda a, n: (2 * a + n) // (2 * n)),
        "mean_ceiling": ("rounding M_f's mean up", 0, lambda a, n: -(-a // n)),
        "strict_divider": (_STRICT, 0, _strict_quotient),
        "sum_16": ("a 16-bit sum in M_f's mean", 0, lambda a, n: a % 2**16 // n),
        "sum_24": ("a 24-bit sum in M_f's mean", 0, lambda a, n: a % 2**24 // n),
        "total_16": ("a 16-bit pixel total in M_f's mean", 0, lambda a, n: a // (n % 2**16 or 1)),
    }
    yield Fault("mf:strict_rise", _STRICT + " of M_f's rise", {"mf.upper_mean": strict_rise})
    if c.mf_iterations:
        means["greater"] = ("averaging what is > M_f in place of >= M_f", 1, lambda a, n: a // n)
    for name, (text, skip, divide) in means.items():
        yield Fault(f"mf:{name}", text, {"mf.upper_mean": partial(mean, skip=skip, divide=divide)})
    for count in sorted({0, c.mf_iterations - 1, c.mf_iterations + 1} - {c.mf_iterations}):
        text = f"tracking M_f with {count + 1} means in place of {c.mf_iterations + 1}"
        yield Fault(f"mf:iterations_{count}", text, {"mf.track": partial(steps, count=count)})
    yield Fault("mf:from_last", "tracking M_f from the last frame's", {"mf.track": from_last})


def _first_to_reach(at: Site, bins: Array, counted: Array) -> Array:
    """Counts whose peak is the tied bin that filled first, as with a running maximum."""
    counts: Array = at.right(bins, counted)
    if most := counts[1:].max():
        tied, order = 1 + np.flatnonzero(counts[1:] == most), bins[counted]
        counts[min(tied, key=lambda each: np.flatnonzero(order == each)[-1])] += 1
    return counts


def _peaks(c: Coefficients) -> Iterator[Declaration]:
    def highest(counts: Array) -> int:
        return len(counts) - 1 - int(np.argmax(counts[:0:-1]))

    peaks: dict[str, tuple[str, Callable[[Site, Array], int]]] = {
        "highest_tie": ("taking the highest of tied bins", lambda at, h: highest(h)),
        "highest_tie_if_any": (
            "taking the highest of tied bins, and 1 if all are empty,",
            lambda at, h: highest(h) if h[1:].any() else 1,
        ),
        "empty_0": ("giving 0 for an empty histogram", lambda at, h: at.right(h) * h[1:].any()),
        "peak_plus_1": ("a peak one bin too high", lambda at, h: at.right(h) + 1),
        "peak_minus_1": ("a peak one bin too low", lambda at, h: at.right(h) - 1),
    }
    for name, (text, wrong) in peaks.items():
        yield FaultModel(name, text + " {where}", ["*.peak"], wrong, "frames")
    # Later levels seldom count anything in the lowest bins, so these are faults of all at once.
    starts: dict[str, tuple[str, Callable[[Site, Array], int]]] = {
        "bin_0": ("letting bin 0 be the peak", lambda at, h: int(np.argmax(h))),
        "bin_0_as_1": ("letting bin 0 be the peak, as 1,", lambda at, h: int(np.argmax(h)) or 1),
        "from_bin_2": ("searching from bin 2", lambda at, h: 2 + int(np.argmax(h[2:]))),
        "bin_1_lost": ("not counting bin 1", lambda at, h: at.right(np.r_[0, 0, h[2:]])),
    }
    sites = [f"thresholds.{n}.peak" for n in range(len(c.k_levels))]
    for name, (text, wrong) in starts.items() if sites else ():
        yield Fault(f"thresholds.*:{name}", f"{text} in thresholds", dict.fromkeys(sites, wrong))
    text = "taking the tied bin that filled first {where}"
    yield FaultModel("running_peak", text, ["thresholds.*.histogram"], _first_to_reach, "frames")
    yield FaultModel(
        "all_pixels",
        "counting pixels that failed an earlier level {where}",
        ["thresholds.*.greater_equal"],
        lambda at, passed, level: passed >= 0,
        "frames",
        applies=lambda passed, level: level > 0,
    )
