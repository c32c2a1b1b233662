"""The FPGA budget: resources by stage, and the routed clock."""

from dspmodel.budget.precision.tables import Table
from dspmodel.command import command_line
from dspmodel.report.plots import bar_height, bars, number, plot
from dspmodel.report.section import Figure, Record, Section, Status

_RESOURCES = {
    "luts": "LUTs",
    "flip_flops": "flip-flops",
    "block_rams": "block RAMs",
    "multipliers": "multipliers",
}


def read(record: Record) -> Section:
    ecp5, clock, wanted = record["ecp5"], record["fmax_mhz"], record["wanted_fps"]
    used = ", ".join(f"{ecp5['total'][key]:,} {name}" for key, name in _RESOURCES.items())
    speed = f"{clock:.1f} MHz, {record['fps']:,.1f} frames a second" if clock else "not routed"
    goal = f"; goal: {wanted:g} frames a second" if wanted else ""
    status: Status = "fail" if record["problems"] else "pass" if wanted else "measured"
    paragraphs = [f"It does not fit: {problem}." for problem in record["problems"]]
    paragraphs.append(
        f"A frame takes {record['clocks_per_frame']:,} clocks, in one pass with the previous "
        f"frame's statistics. The latency is {record['latency_clocks']} clocks."
    )
    if clock:
        paragraphs.append(
            "The critical path is from {from} to {to}.".format_map(record["critical_path"])
        )
    unrouted = (
        "The Xilinx figures are not routed." if clock else "It was not routed: no clock is known."
    )
    return Section(
        f"{record['part']}, {record['size']}",
        status,
        f"{used}; {speed}{goal}",
        paragraphs=paragraphs,
        figures=_figures(ecp5["stages"]),
        tables=[_totals(record)],
        gaps=[unrouted, "The figures are the tools'; nothing ran on a board."],
        command=command_line(
            "budget fpga",
            size=record["size"],
            part=record["part"],
            fps=wanted,
            no_route=not record["tools"]["nextpnr"],
        ),
        versions={tool: version for tool, version in record["tools"].items() if version},
    )


def _figures(stages: Record) -> list[Figure]:
    figures: list[Figure] = []
    with plot(figures, "ECP5 resources by stage.", bar_height(len(stages)), 4) as panels:
        for axes, (key, name) in zip(panels, _RESOURCES.items(), strict=True):
            bars(axes, list(stages), {name: [used[key] for used in stages.values()]}, name)
    return figures


def _totals(record: Record) -> Table:
    sums = {
        "ECP5, used": record["ecp5"]["total"],
        f"{record['part']}, available": record["ecp5"]["available"],
        "Xilinx 7-series, used": record["xilinx7"]["total"],
    }
    rows = [(name, *(number(used[key]) for key in _RESOURCES)) for name, used in sums.items()]
    return Table("Totals", ("", *_RESOURCES.values()), rows)
