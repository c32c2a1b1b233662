"""A precision budget in words and tables, which the terminal and the report both show."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dspmodel.budget.precision.goals import MEASURED, PROVEN, PSNR, TITLES

Budget = Mapping[str, Any]
_FRONT_ROWS = 16


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def headline(budget: Budget) -> Iterator[str]:
    """The sentences that sum it up."""
    proven, worst, psnr = budget[PROVEN], budget["worst_input"], budget[PSNR]
    count, unit = budget["frames"], unit_of(budget)
    yield (
        f"Measured: {budget['picture']} is at most {budget[MEASURED]:.4f} {unit} from the "
        f"unrounded ideal{'' if psnr is None else f' (PSNR {psnr:.2f} dB)'}, "
        f"on {count} frame{'s' * (count != 1)} of {_listed(budget['inputs'])}."
    )
    if budget["assumes"] is None:
        yield f"Proven: nothing. There is no proof for {budget['config']['method']}."
    elif proven is None:
        yield f"Proven: the ranges, but no bound on {budget['picture']}. {budget['assumes']}"
    else:
        yield f"Proven: at most {rounded_up(proven)} {unit}. {budget['assumes']}"
    for why in dict.fromkeys(filter(None, (tap.get("unbounded") for tap in budget["taps"]))):
        names = [tap["name"] for tap in budget["taps"] if tap.get("unbounded") == why]
        yield f"No bound on {_listed(names)}: {why}."
    if worst:
        share = "" if proven is None else f", {worst['share_of_bound']:.1%} of the bound"
        yield f"Worst input found: {worst['error']:.4f} {unit}{share}."
    yield f"Estimated cost at {budget['size']}: {_cost(budget)}."
    if search := budget["search"]:
        start, chosen = search["start"], search["chosen"]
        scope = f"{search['candidates']} candidates"
        if not search["exhaustive"]:
            scope += f" ranked on a sample, {search['settled']} measured in full"
        if chosen:
            settings = ", ".join(f"{key} = {value}" for key, value in chosen["precision"].items())
            yield f"Chosen ({scope}): {settings}. The starting config needs {_cost(start)}."
        else:
            yield f"Nothing was chosen ({scope}); these figures are the starting config's."
    for goal in budget["goals"]:
        yield f"Goal {'met' if goal['met'] else 'MISSED'}: {goal['text']}."


def unit_of(budget: Budget) -> str:
    return str(budget.get("unit", "grey levels"))


def tables(budget: Budget) -> list[Table]:
    parts = (_ranges, _errors, _sources, _filters, _floating, _findings, _front)
    return [table for part in parts if (table := part(budget)).rows]


def _ranges(budget: Budget) -> Table:
    header = ("tap", "format", "proven range", "headroom", "observed range", "headroom")
    rows = [
        (
            tap["name"],
            tap["format"],
            _span(tap["proven_range"]),
            _show(tap["proven_headroom_bits"], "d"),
            _span(tap["observed_range"]),
            _show(tap["observed_headroom_bits"], "d"),
        )
        for tap in budget["taps"]
    ]
    return Table("Ranges in real units, and headroom in unused top bits", header, rows)


def _errors(budget: Budget) -> Table:
    rows = [
        (
            tap["name"],
            rounded_up(tap[PROVEN]),
            _show(tap["max_error"]),
            _show(tap["rms_error"]),
            _show(tap["bias"], "+.4f"),
            _show(tap["sqnr_db"], ".1f"),
        )
        for tap in budget["taps"]
    ]
    header = ("tap", "proven", "maximum", "RMS", "bias", "SQNR, dB")
    return Table("Error against the ideal, with equal statistics", header, rows)


def _sources(budget: Budget) -> Table:
    (tap,) = (tap for tap in budget["taps"] if tap["name"] == budget["picture"])
    rows = [
        (name, _show(part), f"{part / tap[PROVEN]:.1%}")
        for name, part in tap["sources"].items()
        if tap[PROVEN]
    ]
    return Table(
        f"Sources of the bound on {tap['name']}", ("source", unit_of(budget), "share"), rows
    )


def _filters(budget: Budget) -> Table:
    rows = [
        (
            f["name"],
            _show(f["coefficient"], ".6f"),
            _show(f["ideal_coefficient"], ".6f"),
            _span(f["dead_band"]),
            f"{f['lag']:.4f} {f['unit']}",
            _show(f["ideal_lag"]),
        )
        for f in budget["filters"]
    ]
    header = ("filter", "coefficient", "ideal", f"dead band, {unit_of(budget)}", "lag", "ideal")
    return Table("Filters", header, rows)


def _floating(budget: Budget) -> Table:
    rows = [
        (
            out["name"],
            f"{out['frames_differing']} of {budget['frames']}",
            f"{out['values_differing']:,} of {out['values']:,}",
            f"{out['values_differing'] / out['values']:.3%}",
            str(out["max_difference"]),
        )
        for out in budget["floating"]["outputs"]
        if out["values"]
    ]
    header = ("output", "frames that differ", "values that differ", "share", "by at most")
    return Table("Against a floating-point run with its own statistics, rounded", header, rows)


def _findings(budget: Budget) -> Table:
    found = budget["floating"]["findings"]
    keys = ("name", "fixed", "floating", "only_fixed", "only_floating", "pixels_differing")
    header = ("regions", "fixed", "floating", "only fixed", "only floating", "pixels that differ")
    rows = [[str(found[key]) for key in keys]] if found else []
    return Table("What the two runs find", header, rows)


def _front(budget: Budget) -> Table:
    """The points that cost about as much as the chosen one, or else the dearest."""
    if not (search := budget["search"]):
        return Table("", (), ())
    front, chosen = search["front"], search["chosen"]
    middle = front.index(chosen) if chosen in front else len(front)
    start = max(min(middle - _FRONT_ROWS // 2, len(front) - _FRONT_ROWS), 0)
    shown = front[start : start + _FRONT_ROWS]
    keys = [key for key in front[0]["precision"] if len({p["precision"][key] for p in front}) > 1]
    figures = [key for key in TITLES if any(point.get(key) is not None for point in front)]
    rows = [
        (
            "chosen" if point == chosen else "meets" if point["meets_goals"] else "misses",
            *(str(point["precision"][key]) for key in keys),
            f"{point['memory_bits']:,}",
            _multiplier(point),
            *((rounded_up if key == PROVEN else _show)(point[key]) for key in figures),
        )
        for point in shown
    ]
    header = ("goals", *keys, "memory", "multiplier", *(TITLES[key] for key in figures))
    return Table(f"Pareto front: {len(shown)} of its {len(front)} points", header, rows)


def _show(value: float | None, spec: str = ".4f") -> str:
    return "-" if value is None else format(value, spec)


def rounded_up(bound: float | None) -> str:
    """Rounded up, so that what is printed is still a bound."""
    return "-" if bound is None else f"{math.ceil(bound * 1e4) / 1e4:.4f}"


def _span(ends: Sequence[float] | None) -> str:
    return "-" if ends is None else f"{ends[0]:.6g} .. {ends[1]:.6g}"


def _multiplier(cost: Budget) -> str:
    return "x".join(map(str, cost["multiplier"] or "-"))


def _cost(cost: Budget) -> str:
    multipliers = f" and {_multiplier(cost)} multipliers" if cost["multiplier"] else ""
    return f"{cost['memory_bits']:,} bits of memory{multipliers}"


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more"
