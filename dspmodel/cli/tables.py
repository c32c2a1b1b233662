"""Rows of figures, printed in columns."""

from collections.abc import Mapping, Sequence
from typing import Any


def print_rows(rows: Sequence[Mapping[str, Any]], indent: str = "") -> None:
    """The keys are the headings. Text is set to the left, and numbers to the right."""
    columns = []
    for key in rows[0]:
        cells = [key.replace("_", " "), *(_cell(row[key]) for row in rows)]
        align = str.ljust if isinstance(rows[0][key], str) else str.rjust
        columns.append([align(cell, max(map(len, cells))) for cell in cells])
    for line in zip(*columns, strict=True):
        print(indent + "  ".join(line).rstrip())


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{round(value, 4):.4g}"
    return "-" if value is None else str(value)
