"""`dspmodel budget fpga`."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dspmodel.budget.fpga import DEFAULT_PART, DEFAULT_SIZE, budget_fpga
from dspmodel.cli import options, reading
from dspmodel.output import write_json
from dspmodel.tools.yosys import RESOURCES

_HEADINGS = ("LUTs", "flip-flops", "block RAMs", "multipliers")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", metavar="INPUT", type=Path, nargs="*", help="frames to take size and depth from")
    add("--size", metavar="WxH", type=options.size, help=f"default: INPUT's, or {DEFAULT_SIZE}")
    add("--fps", type=float, help="the frame rate that is wanted; status 1 if it is out of reach")
    add("--part", default=DEFAULT_PART, help="LFE5U-{25,45,85}F-{6,7,8}; default: %(default)s")
    add("--no-route", action="store_true", help="only count resources: seconds, not minutes")
    add("--json", metavar="FILE", type=Path, help="write the result here too")
    reading.add_frame_arguments(parser)
    options.add_config_arguments(parser)


def main(args: argparse.Namespace) -> int:
    budget = budget_fpga(
        args.inputs or None,
        options.config_from(args),
        size=args.size,
        fps=args.fps,
        part=args.part,
        route=not args.no_route,
        raw=reading.raw_layout(args),
    )
    print(*_describe(budget), sep="\n")
    if args.json:
        write_json(args.json, budget)
    return 0 if budget["fits"] else 1


def _describe(budget: dict[str, Any]) -> Iterator[str]:
    tools = ", ".join(f"{name} {version}" for name, version in budget["tools"].items() if version)
    yield f"The {budget['config']['method']} for {budget['size']} ({tools})"
    yield ", ".join(f"{name}={value}" for name, value in budget["parameters"].items())
    yield from _table(f"Lattice ECP5 {budget['part']}", budget["ecp5"])
    yield from _table("Xilinx 7-series", budget["xilinx7"])
    yield ""
    yield (
        f"A frame takes {budget['clocks_per_frame']:,} clocks, of which "
        f"{budget['blanking_clocks']} are blanking: one pass, with the previous frame's statistics."
    )
    if budget["fmax_mhz"]:
        yield f"Routed clock: {budget['fmax_mhz']:.2f} MHz"
        yield "Critical path: from {from} to {to}".format_map(budget["critical_path"])
        yield f"Frame rate: {budget['fps']:,.1f} a second"
        yield f"Latency: {budget['latency_clocks']} clocks, {budget['latency_us']:.2f} us"
    else:
        yield f"Latency: {budget['latency_clocks']} clocks"
    yield from (f"DOES NOT FIT: {problem}." for problem in budget["problems"])
    if budget["fits"] and budget["wanted_fps"]:
        yield "FITS: {wanted_fps:g} frames a second need {needed_mhz:.2f} MHz.".format_map(budget)


def _table(title: str, family: dict[str, Any]) -> Iterator[str]:
    yield f"\n{title}, {'routed' if family['routed'] else 'unrouted'} (a block RAM is 18 kbit)"
    yield f"{'stage':12}" + "".join(f"{heading:>13}" for heading in _HEADINGS)
    sums = {name: family[name] for name in ("total", "available") if name in family}
    for name, used in {**family["stages"], **sums}.items():
        yield f"{name:12}" + "".join(f"{used[resource]:>13,}" for resource in RESOURCES)
