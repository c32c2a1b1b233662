"""`dspmodel budget fpga`."""

import argparse
from pathlib import Path

from dspmodel.budget.fpga import DEFAULT_PART, DEFAULT_SIZE, budget_fpga
from dspmodel.budget.fpga.presenter import present
from dspmodel.cli import options, reading, wiring


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", metavar="INPUT", type=Path, nargs="*", help="frames to take size and depth from")
    add("--size", metavar="WxH", type=options.size, help=f"default: INPUT's, or {DEFAULT_SIZE}")
    add("--fps", type=float, help="the frame rate that is wanted; status 1 if it is out of reach")
    add("--part", default=DEFAULT_PART, help="LFE5U-{25,45,85}F-{6,7,8}; default: %(default)s")
    add("--no-route", action="store_true", help="only count resources: seconds, not minutes")
    add("--json", metavar="FILE", type=Path, help="write the result here too")
    add("--rtl", metavar="FILE", nargs="+", action="extend", help="your Verilog, in place of ours")
    wiring.add_wiring_arguments(parser, stalls=False)
    reading.add_frame_arguments(parser)
    options.add_config_arguments(parser)


def main(args: argparse.Namespace) -> int:
    budget = options.call(
        budget_fpga, args, route=not args.no_route, wiring=wiring.wiring_from(args)
    )
    return options.show(present(budget), args.json, budget)
