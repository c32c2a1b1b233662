"""`dspmodel budget cycles`."""

import argparse
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dspmodel.budget.cycles import DEFAULT_SIZE, budget_cycles, timeline
from dspmodel.cli import options
from dspmodel.frame import as_size
from dspmodel.output import write_json


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", metavar="INPUT", type=Path, nargs="*", help="frames to run; default: noise")
    add("--size", metavar="WxH", type=options.size, help=f"default: INPUT's, or {DEFAULT_SIZE}")
    add("--fps", type=float, help="the frame rate that is wanted; status 1 if it is out of reach")
    add("--mips", type=float, help="the chips' speed; default: 40")
    add("--wait-states", metavar="N", type=int, default=0, help="of external RAM and ports")
    add("--json", metavar="FILE", type=Path, help="write the result here too")
    options.add_config_arguments(parser)


def main(args: argparse.Namespace) -> int:
    budget = budget_cycles(
        args.inputs or None,
        options.config_from(args),
        size=args.size,
        fps=args.fps,
        mips=args.mips,
        wait_states=args.wait_states,
    )
    print(*_describe(budget), sep="\n")
    if args.json:
        write_json(args.json, budget)
    return 0 if budget["fits"] else 1


def _describe(budget: dict[str, Any]) -> Iterator[str]:
    size = as_size(budget["size"])
    pixels, count = size.width * size.height, budget["input_frames"]
    yield (
        f"The {budget['config']['method']} for {size} on two simulated TMS320C50s, "
        f"with {budget['wait_states']} wait states and a link of {budget['link_depth']} words"
    )
    yield (
        f"Counted on {f'the slowest of {count} frame(s)' if count else 'noise'}: one pass, "
        "with the previous frame's statistics. Not checked against silicon."
    )
    for number, chip in enumerate(budget["chips"]):
        yield from _chip(number, chip, pixels)
    yield from _timeline(budget["timeline"])
    yield from _summary(budget, pixels)
    yield from _answer(budget)


def _chip(number: int, chip: dict[str, Any], pixels: int) -> Iterator[str]:
    rows = {name: stage["cycles"] for name, stage in chip["stages"].items()}
    rows |= {"waiting": chip["waiting"], "total": chip["working"] + chip["waiting"]}
    yield f"\n{f'chip {number}':16}{'cycles a frame':>16}{'a pixel':>10}"
    yield from (
        f"  {name:14}{cycles:>16,}{cycles / pixels:>10.2f}" for name, cycles in rows.items()
    )
    blocks = (
        f"{name} {block['used']:,}" + (f"/{block['size']:,}" if block["size"] else "")
        for name, block in chip["memory"].items()
        if block["used"]
    )
    yield _paragraph(f"words: {', '.join(blocks)}")


def _timeline(window: dict[str, Any]) -> Iterator[str]:
    yield "\nTimeline of {rows} row(s) from row {first_row}: {cycles:,} cycles".format_map(window)
    yield from timeline.draw(window)


def _summary(budget: dict[str, Any], pixels: int) -> Iterator[str]:
    yield ""
    for title, counts in (("Measured", budget), ("Worst case", budget["worst_case"])):
        cycles = max(counts["cycles_per_frame"])
        each = cycles / pixels
        yield f"{title}: {cycles:,} cycles a frame, {each:.2f} a pixel, on the slower chip"
    yield _paragraph(budget["worst_case"]["how"])
    yield f"Latency from a frame's first word, at {budget['mips']:g} MIPS:"
    for event, cycles in budget["latency_cycles"].items():
        milliseconds = cycles / budget["mips"] / 1e3
        yield f"  {event.replace('_', ' '):14}{cycles:>16,} cycles {milliseconds:10.3f} ms"
    rates = (f"{fps:,.1f} at {mips} MIPS" for mips, fps in budget["frame_rates"].items())
    yield f"Frames a second: {', '.join(rates)}"


def _answer(budget: dict[str, Any]) -> Iterator[str]:
    if budget["alternatives"]:
        yield f"\nInstead, at {budget['mips']:g} MIPS:"
    for other in budget["alternatives"]:
        row = "  {change:22}{cycles_per_frame:>14,} cycles {fps:>10,.1f} a second".format_map(other)
        yield row + (
            f"  {_fit(other)}, margin {other['margin']:+.1%}" if budget["wanted_fps"] else ""
        )
    if budget["wanted_fps"]:
        question = "{wanted_fps:g} frames a second at {mips:g} MIPS, margin {margin:+.1%}"
        yield f"\n{_fit(budget).upper()}: {question.format_map(budget)}"
    yield from (f"  {problem}" for problem in budget["problems"])


def _fit(verdict: dict[str, Any]) -> str:
    return "fits" if verdict["fits"] else "does not fit"


def _paragraph(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="  ")
