"""`dspmodel score`."""

import argparse
from dataclasses import asdict
from pathlib import Path

from dspmodel.cli import options, reading
from dspmodel.methods.enhancer.targets import RULES
from dspmodel.output import write_json
from dspmodel.study.score import BASELINE, Point, score
from dspmodel.study.score_plot import check_plot_name, draw_curves


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", metavar="INPUT", nargs="+", type=Path, help="stills or folders")
    parser.add_argument(
        "--masks", metavar="DIR", type=Path, required=True, help="named as the stills; 0 is clear"
    )
    parser.add_argument(
        "--rule",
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
    config, raw = options.config_from(args), reading.raw_layout(args)
    scores = score(args.inputs, args.masks, config, rules=args.rule, raw=raw)
    print(f"{scores.targets} targets in {scores.frames} frames\n")
    print(f"{'rule':26}{'strictness':>10}{'found':>8}{'false pixels':>14}  false regions a frame")
    for name, rule in scores.rules.items():
        print(_row(name, rule.point))
        if name != BASELINE and rule.baseline:
            print(_row(f"  {BASELINE}, finding as many", rule.baseline))
    if args.output:
        draw_curves(args.output, scores)
    if args.json:
        write_json(args.json, asdict(scores))
    return 0


def _row(name: str, point: Point) -> str:
    return (
        f"{name:26}{point.strictness:10.2f}{point.found:8.1%}"
        f"{point.false_pixels:14.1e}{point.false_regions:8.2f}"
    )
