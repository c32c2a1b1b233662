"""The cycle budget: each chip's cycles by stage, and the two chips' timeline."""

from collections.abc import Iterator

import matplotlib

from dspmodel.budget.precision.tables import Table
from dspmodel.command import command_line
from dspmodel.frame import as_size
from dspmodel.report.plots import bar_height, bars, number, plot
from dspmodel.report.section import Figure, Record, Section, Status

_WAITING = "#d5d9de"


def read(record: Record) -> Section:
    size, wanted, figures = as_size(record["size"]), record["wanted_fps"], list[Figure]()
    pixels, worst = size.height * size.width, record["worst_case"]
    summary = (
        f"{max(record['cycles_per_frame']) / pixels:.1f} cycles a pixel on the slower chip; "
        f"at worst {record['fps']:,.1f} frames a second at {record['mips']:g} MIPS"
    )
    if wanted:
        summary += f"; goal: {wanted:g}, with a margin of {record['margin']:+.1%}"
    status: Status = "fail" if not record["fits"] else "pass" if wanted else "measured"
    rates = (f"{fps:,.1f} at {mips} MIPS" for mips, fps in record["frame_rates"].items())
    _stages(figures, record, pixels)
    _timeline(figures, record["timeline"])
    return Section(
        record["size"],
        status,
        summary,
        paragraphs=[
            "One pass a frame, with the previous frame's statistics and "
            f"{record['wait_states']} wait states. Frames a second: {', '.join(rates)}.",
            f"Worst case: {max(worst['cycles_per_frame']):,} cycles a frame. {worst['how']}",
        ],
        figures=figures,
        tables=[table for table in _tables(record) if table.rows],
        gaps=["The chips are simulated; nothing was checked against silicon."],
        command=command_line(
            "budget cycles",
            size=size,
            mips=record["mips"],
            wait_states=record["wait_states"],
            fps=wanted,
        ),
    )


def _stages(figures: list[Figure], record: Record, pixels: int) -> None:
    chips = [
        {name: stage["per_pixel"] for name, stage in chip["stages"].items()}
        | {"waiting": chip["waiting"] / pixels}
        for chip in record["chips"]
    ]
    height = bar_height(max(map(len, chips)))
    with plot(figures, "Cycles by stage.", height, len(chips), shared=False) as panels:
        for index, (axes, stages) in enumerate(zip(panels, chips, strict=True)):
            rounded = [round(cycles, 2) for cycles in stages.values()]
            bars(axes, list(stages), {"": rounded}, f"chip {index}, cycles a pixel")


def _timeline(figures: list[Figure], timeline: Record) -> None:
    """A stage's waiting is drawn at its start."""
    spans = [(chip, span) for chip, own in enumerate(timeline["chips"]) for span in own]
    names = list(dict.fromkeys(span["stage"] for _, span in spans))
    caption = f"The two chips over {timeline['rows']} rows, from row {timeline['first_row']}."
    with plot(figures, caption, 2.6) as (axes,):
        for name in (*names, "waiting"):
            own = [(chip, span) for chip, span in spans if name in (span["stage"], "waiting")]
            waits = name == "waiting"
            shade = names.index(name) * 2 if not waits else 0
            axes.barh(
                [f"chip {chip}" for chip, _ in own],
                [span["waiting"] if waits else span["end"] - span["start"] for _, span in own],
                left=[span["start"] for _, span in own],
                color=_WAITING if waits else matplotlib.colormaps["tab20"](shade % 19),
                label=name,
            )
        axes.set(xlabel="cycles", xlim=(0, timeline["cycles"]))
        axes.invert_yaxis()
        axes.figure.legend(loc="outside lower center", ncols=7, fontsize=8)


def _tables(record: Record) -> Iterator[Table]:
    memories = [chip["memory"] for chip in record["chips"]]
    blocks = [
        (name, number(block["size"]), *(number(memory[name]["used"]) for memory in memories))
        for name, block in memories[0].items()
    ]
    chips = (f"used on chip {index}" for index in range(len(memories)))
    yield Table("Memory in words", ("block", "size", *chips), blocks)
    events = record["latency_cycles"].items()
    latency = [(event.replace("_", " "), number(cycles)) for event, cycles in events]
    yield Table("Latency from a frame's first word", ("until", "cycles"), latency)
    others = [
        (other["change"], number(other["cycles_per_frame"]), f"{other['fps']:,.1f}")
        for other in record["alternatives"]
    ]
    yield Table("Alternatives", ("change", "cycles a frame", "frames a second"), others)
