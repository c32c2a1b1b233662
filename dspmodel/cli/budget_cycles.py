"""`dspmodel budget cycles`."""

import argparse
from pathlib import Path

from dspmodel.budget.cycles import DEFAULT_SIZE, budget_cycles
from dspmodel.budget.cycles.presenter import present
from dspmodel.cli import options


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
    budget = options.call(budget_cycles, args)
    return options.show(present(budget), args.json, budget)
