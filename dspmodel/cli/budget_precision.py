"""`dspmodel budget precision`."""

import argparse
from pathlib import Path

from dspmodel.budget.precision import budget_precision
from dspmodel.budget.precision.goals import BASES
from dspmodel.budget.precision.presenter import present
from dspmodel.budget.precision.search import PREFERENCES
from dspmodel.cli import options, reading


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", metavar="INPUT", nargs="*", type=Path, help="default: the signoff suite")
    add("--each", action="store_true", help="treat the input files as separate stills")
    add("--size", metavar="WxH", type=options.size, help="for memory; the frames' own, or 640x512")
    add("--worst", metavar="DIR", type=Path, help="save the worst input as a vector set")
    add("--json", metavar="FILE", type=Path, help="write every figure")
    reading.add_frame_arguments(parser)

    add = parser.add_argument_group("goals", "A goal that is missed gives status 1.").add_argument
    add("--max-error", metavar="ERROR", type=float, help="of the picture, against the ideal")
    add("--basis", choices=BASES, help="of --max-error; proven, if the picture has a bound")
    add("--min-psnr", metavar="DB", type=float, help="of the picture, against the ideal")
    add("--min-agreement", metavar="SHARE", type=float, help="of decisions with floating point")
    add("--max-bits", metavar="N", type=int, help="of any tap, table entry or multiplier operand")

    add = parser.add_argument_group("search").add_argument
    add("--search", action="store_true", help="find the cheapest [precision] that meets the goals")
    add("--per-stage", action="store_true", help="then narrow each stage, its state and its table")
    add("-o", "--output", metavar="FILE", type=Path, help="write the chosen config, as TOML")
    add("--hold", metavar="KEY", action="append", default=[], help="keep a key, such as rounding")
    add("--prefer", choices=PREFERENCES, help="the cost to cut first; default: memory")
    options.add_config_arguments(parser)


def main(args: argparse.Namespace) -> int:
    budget = options.call(budget_precision, args)
    status = options.show(present(budget), args.json, budget)
    if args.worst:
        print(f"Wrote the worst input to {args.worst}")
    if budget["search"] and budget["search"]["chosen"]:
        print(f"Wrote the config to {args.output}" if args.output else "-o FILE writes the config.")
    return status
