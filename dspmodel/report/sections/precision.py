"""The precision budget: bounds beside measurements, their sources, and the search's front."""

import math

from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from dspmodel.budget.precision.goals import MEASURED, PROVEN, TITLES
from dspmodel.budget.precision.tables import headline, rounded_up, tables, unit_of
from dspmodel.report.plots import COLOURS, bar_height, bars, plot
from dspmodel.report.section import Figure, Record, Section, Status

_MOST_TAPS = 24


def read(record: Record) -> Section:
    proven, figures = record[PROVEN], list[Figure]()
    summary = (
        f"{record['picture']} errs by {record[MEASURED]:.4f} {unit_of(record)} as measured, and "
    )
    summary += (
        "has no proven bound" if proven is None else f"provably by {rounded_up(proven)} at most"
    )
    summary += "".join(f"; goal: {goal['text']}" for goal in record["goals"])
    status: Status = "fail" if record["problems"] else "pass" if record["goals"] else "measured"
    _errors(figures, record)
    if proven:
        _sources(figures, record)
    if record["search"]:
        _front(figures, record["search"])
    gap = "The bounds assume equal statistics; with their own, differences are only measured."
    return Section(
        "",
        status,
        summary,
        paragraphs=[*record["problems"], *headline(record)],
        figures=figures,
        tables=tables(record),
        gaps=["No error bound is proven for this method." if proven is None else gap],
        command=record["command"],
    )


def _errors(figures: list[Figure], record: Record) -> None:
    """The taps that have a bound; or with no proof, as many of the last as fit."""
    taps = [tap for tap in record["taps"] if tap[PROVEN] is not None] or record["taps"]
    taps = taps[-_MOST_TAPS:]
    keys = {"proven bound": PROVEN, "measured maximum": "max_error", "measured RMS": "rms_error"}
    series = {label: [tap[key] for tap in taps] for label, key in keys.items()}
    series = {label: values for label, values in series.items() if values.count(None) < len(taps)}
    caption = "Each tap's error against the ideal."
    with plot(figures, caption, bar_height(len(taps), len(series))) as (axes,):
        bars(axes, [tap["name"] for tap in taps], series, unit_of(record))


def _sources(figures: list[Figure], record: Record) -> None:
    (parts,) = (tap["sources"] for tap in record["taps"] if tap["name"] == record["picture"])
    if not parts:
        return
    caption = f"What the bound on {record['picture']} is made of."
    with plot(figures, caption, bar_height(len(parts))) as (axes,):
        bars(axes, list(parts), {"": list(parts.values())}, unit_of(record))


def _front(figures: list[Figure], search: Record) -> None:
    figure, chosen = search["figure"], search["chosen"]
    front = [point for point in search["front"] if point[figure] is not None]
    with plot(figures, "The search's Pareto front of error against cost.", 3.4) as (axes,):
        dots = axes.scatter(
            [point["memory_bits"] / 1000 for point in front],
            [point[figure] for point in front],
            c=[math.prod(point["multiplier"] or [0]) for point in front],
            s=18,
        )
        if any(point["multiplier"] for point in front):
            label = "multiplier: product of its widths"
            axes.figure.colorbar(dots, ax=axes, label=label, ticks=MaxNLocator(integer=True))
        if chosen and chosen[figure] is not None:
            place = (chosen["memory_bits"] / 1000, chosen[figure])
            axes.plot(*place, "o", ms=12, mfc="none", mew=2, color=COLOURS[3], label="chosen")
            axes.legend()
        axes.set(xlabel="memory, thousands of bits (estimated)", ylabel=TITLES[figure])
        if figure in (PROVEN, MEASURED) and all(point[figure] for point in front):
            axes.set_yscale("log")
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axes.yaxis.set_minor_formatter(NullFormatter())
        axes.grid()
