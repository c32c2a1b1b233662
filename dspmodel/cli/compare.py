"""`dspmodel compare`."""

import argparse
from pathlib import Path

from dspmodel.cli import options, reading
from dspmodel.study.comparison import compare, present


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", metavar="INPUT", nargs="+", type=Path)
    parser.add_argument("-o", "--output", metavar="DIR", type=Path, help="for sheet.png, table.csv")
    parser.add_argument("--reference", metavar="PATH", type=Path, help="the clean frames")
    parser.add_argument("--mask", metavar="PATH", type=Path, help="the targets, for S/N")
    parser.add_argument(
        "--noise",
        metavar="KIND[:AMOUNT]",
        help="add gaussian:5 (in grey levels) or speckle:0.2 (a share of the grey)",
    )
    parser.add_argument("--limit", metavar="N", type=int, default=8, help="frames to use (8)")
    parser.add_argument("--json", metavar="FILE", type=Path, help="for `dspmodel report`")
    reading.add_frame_arguments(parser)
    options.add_config_arguments(parser)


def main(args: argparse.Namespace) -> int:
    result = options.call(compare, args)
    options.show(present(result), args.json, {**result, "command": args.command_line})
    print(f"Wrote {args.output / 'sheet.png'}" if args.output else "-o DIR writes a contact sheet.")
    return 0
