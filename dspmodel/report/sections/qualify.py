"""`qualify`'s result: which faults the vector set would catch."""

import shlex
from collections import Counter

from dspmodel.budget.precision.tables import Table
from dspmodel.report.plots import bar_height, bars, plot
from dspmodel.report.section import Figure, Record, Section

_MOST_CASES = 24
_MOST_SURVIVORS = 200


def read(record: Record) -> Section:
    faults, survived, figures = record["faults"], record["survived"], list[Figure]()
    caught, equivalent, path = record["caught"], record["equivalent"], record["vectors"]["path"]
    if cases := dict(Counter(faults[id]["case"] for id in caught).most_common(_MOST_CASES)):
        caption = "The case that first caught each fault, trying the smallest first."
        with plot(figures, caption, bar_height(len(cases))) as (axes,):
            bars(axes, list(cases), {"": list(cases.values())}, "faults")
    survivors = [(id, faults[id]["text"]) for id in survived[:_MOST_SURVIVORS]]
    arguments = Counter(faults[id]["argument"] for id in equivalent).most_common()
    tables = [
        Table(f"Survivors: {len(survivors)} of {len(survived):,}", ("fault", "mistake"), survivors),
        Table(
            "Faults that cannot differ",
            ("faults", "why"),
            [(f"{n:,}", why) for why, n in arguments],
        ),
    ]
    gap = f"A port with any of the {len(survived):,} surviving faults would pass these vectors."
    return Section(
        path,
        "fail" if survived else "pass",
        f"{len(caught):,} of {len(caught) + len(survived):,} faults caught; "
        f"{len(equivalent):,} more cannot differ under this config",
        figures=figures,
        tables=[table for table in tables if table.rows],
        gaps=[gap] * bool(survived) + ["Faults outside the catalogue were not tried."],
        command=shlex.join(["dspmodel", "qualify", path]),
    )
