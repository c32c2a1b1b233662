"""`compare`'s contact sheet and table."""

from dspmodel.budget.precision.tables import Table
from dspmodel.report.plots import number
from dspmodel.report.section import Figure, Record, Section


def read(record: Record) -> Section:
    keys = list(dict.fromkeys(key for row in record["rows"] for key in row))
    rows = [[number(row.get(key)) for key in keys] for row in record["rows"]]
    return Section(
        "",
        "measured",
        f"{len(rows)} methods and baselines on the same frames",
        paragraphs=list(record.get("notes", ())),
        figures=[Figure.of_record(record["picture"])] if record.get("picture") else [],
        tables=[Table("Measures", [key.replace("_", " ") for key in keys], rows)],
        command=record.get("command", ""),
    )
