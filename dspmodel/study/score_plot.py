"""The curves of `dspmodel score`."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from dspmodel.errors import DspModelError
from dspmodel.output import output_file
from dspmodel.study.score import BASELINE, Scores

KINDS = (".png", ".svg", ".pdf")
AXES = (
    ("false_regions", "false regions a frame", 0.1),
    ("false_pixels", "false pixels, share", 1e-5),
)
"""The field, its label, and the value below which its axis is linear, so that 0 has a place."""


def check_plot_name(path: Path) -> None:
    if path.suffix.lower() not in KINDS:
        raise DspModelError(f"{path}: curves are drawn as {', '.join(KINDS)}")


def draw_curves(path: Path, scores: Scores) -> None:
    """Targets found against what is false, for each rule, with a dot at the config's strictness."""
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    figure.suptitle(f"{scores.targets} targets in {scores.frames} frames; dots are as configured")
    for place, (field, label, linear) in enumerate(AXES, 1):
        axes = figure.add_subplot(1, len(AXES), place, xlabel=label, ylabel="found")
        for name, rule in scores.rules.items():
            false = [getattr(point, field) for point in rule.curve]
            found = [point.found for point in rule.curve]
            colour = "0.35" if name == BASELINE else None
            (line,) = axes.step(false, found, where="post", label=name, color=colour)
            axes.plot(getattr(rule.point, field), rule.point.found, "o", color=line.get_color())
        axes.set_xscale("symlog", linthresh=linear, linscale=0.4)
        axes.set_xlim(left=-linear / 10)
        axes.set_ylim(top=1.01)
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right")
    with output_file(path, "plot") as scratch:
        figure.savefig(scratch, dpi=110)
