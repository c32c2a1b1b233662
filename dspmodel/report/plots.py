"""The report's plots, as SVG. They leave matplotlib's state alone, and never vary."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import matplotlib
import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes

from dspmodel.report.section import Figure

COLOURS = ("#2f6db3", "#e08a1e", "#3c9d6b", "#b5475c", "#7a5fb0", "#6b7785")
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


@contextmanager
def plot(
    into: list[Figure], caption: str, height: float, panels: int = 1, shared: bool = True
) -> Iterator[list[Axes]]:
    """Yield axes side by side, `shared` in y. The finished figure is added to the list."""
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = matplotlib.figure.Figure((9, height), layout="constrained")
        yield list(figure.subplots(1, panels, squeeze=False, sharey=shared)[0])
        data = io.BytesIO()
        figure.savefig(data, format="svg", metadata={"Date": None, "Creator": None})
    into.append(Figure("image/svg+xml", data.getvalue(), caption))


def bar_height(count: int, series: int = 1) -> float:
    """In inches, for a plot of `bars`."""
    return 0.8 + count * (0.1 + 0.12 * series)


def bars(
    axes: Axes, names: Sequence[str], series: Mapping[str, Sequence[float | None]], unit: str
) -> None:
    """Labelled horizontal bars, a group for each name. None leaves a gap."""
    thickness = 0.8 / len(series)
    for index, (label, values) in enumerate(series.items()):
        places = np.arange(len(names)) - 0.4 + (index + 0.5) * thickness
        lengths = [value or 0 for value in values]
        drawn = axes.barh(places, lengths, thickness, label=label, color=COLOURS[index])
        axes.bar_label(drawn, [number(value, "") for value in values], padding=3, fontsize=7.5)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel=unit, ylim=(len(names) - 0.4, -0.6), xmargin=0.18)
    axes.set_xlim(left=0)
    counts = all(isinstance(value, int) for values in series.values() for value in values)
    axes.locator_params(axis="x", nbins=4, integer=counts)
    axes.grid(axis="x")
    if len(series) > 1:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=len(series))


def number(value: object, absent: str = "-") -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    return absent if value is None else str(value)
