"""`dspmodel score`."""

import argparse
from dataclasses import asdict
from pathlib import Path

from dspmodel.cli import options, reading
from dspmodel.methods.enhancer.targets import RULES
from dspmodel.study.score import present, score
from dspmodel.study.score_plot import check_plot_name, draw_curves


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", metavar="INPUT", nargs="+", type=Path, help="stills or folders")
    parser.add_argument(
        "--masks", metavar="DIR", type=Path, required=True, help="named as the stills; 0 is clear"
    )
    parser.add_argument(
        "--rule",
        dest="rules",
        metavar="NAME",
        action="append",
        default=[],
        help=f"any of {', '.join(RULES)}; by default, the config's",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", type=Path, help="draw the curves: .png, .svg or .pdf"
    )
    parser.add_argument("--json", metavar="FILE", type=Path, help="write figures and curves here")
    reading.add_frame_arguments(parser)
    options.add_config_arguments(parser)


def main(args: argparse.Namespace) -> int:
    if args.output:
        check_plot_name(args.output)
    scores = options.call(score, args)
    if args.output:
        draw_curves(args.output, scores)
    return options.show(present(scores), args.json, asdict(scores))
