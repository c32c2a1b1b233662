"""The report's plots, as SVG. They leave matplotlib's state alone, and never vary."""

import base64
import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple, cast

import matplotlib
import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes

from dspmodel.presentation import number

Bars = Mapping[str, Mapping[str, float | None]]
"""For each series, the length of each named bar. None leaves a gap."""

_COLOURS = ("#2f6db3", "#e08a1e", "#3c9d6b")
_STYLE = {
    "font.size": 9,
    "text.parse_math": False,  # a name may hold dollars
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e3e6ea",
    "legend.frameon": False,
    "svg.hashsalt": "dspmodel",
}


class Figure(NamedTuple):
    media_type: str
    data: bytes
    caption: str

    @property
    def uri(self) -> str:
        return f"data:{self.media_type};base64,{base64.b64encode(self.data).decode()}"


@contextmanager
def panels(inches_high: float, count: int = 1, shared: bool = True) -> Iterator[list[Axes]]:
    """Axes side by side, `shared` in y. The style holds within the block."""
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = matplotlib.figure.Figure((9, inches_high), layout="constrained")
        yield list(figure.subplots(1, count, squeeze=False, sharey=shared)[0])


def finished(axes: Axes, caption: str) -> Figure:
    data, figure = io.BytesIO(), cast(matplotlib.figure.Figure, axes.figure)
    figure.savefig(data, format="svg", metadata={"Date": None, "Creator": None})
    return Figure("image/svg+xml", data.getvalue(), caption)


def bars(caption: str, by_unit: Mapping[str, Bars], shared: bool = True) -> Figure:
    """A panel of labelled horizontal bars for each unit. Heights are in inches."""
    rows = max(len(b) * (0.1 + 0.12 * len(s)) for s in by_unit.values() for b in s.values())
    with panels(0.8 + rows, len(by_unit), shared) as every:
        for axes, (unit, series) in zip(every, by_unit.items(), strict=True):
            _draw_bars(axes, series, unit)
        return finished(axes, caption)


def _draw_bars(axes: Axes, series: Bars, unit: str) -> None:
    names, thickness = list(next(iter(series.values()))), 0.8 / len(series)
    for index, (label, values) in enumerate(series.items()):
        places = np.arange(len(names)) - 0.4 + (index + 0.5) * thickness
        lengths = [value or 0 for value in values.values()]
        drawn = axes.barh(places, lengths, thickness, label=label, color=_COLOURS[index])
        labels = ["" if value is None else number(value) for value in values.values()]
        axes.bar_label(drawn, labels, padding=3, fontsize=7.5)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel=unit, ylim=(len(names) - 0.4, -0.6), xmargin=0.18)
    axes.set_xlim(left=0)
    counts = all(isinstance(value, int) for each in series.values() for value in each.values())
    axes.locator_params(axis="x", nbins=4, integer=counts)
    axes.grid(axis="x")
    if len(series) > 1:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=len(series))
