"""`dspmodel noise`."""

import argparse
import math
from dataclasses import asdict
from pathlib import Path

from dspmodel.cli import options
from dspmodel.output import write_json
from dspmodel.study.noise import BACKGROUND, INPUT_SNR, PAPER_SNR, VARIANCE, noise_experiment


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seeds", metavar="N", type=int, default=10, help="to average over (10)")
    parser.add_argument("--json", metavar="FILE", type=Path, help="write the figures here too")
    options.add_config_arguments(parser)
    parser.set_defaults(preset="low-light")


def main(args: argparse.Namespace) -> int:
    if args.method not in (None, "enhancer"):
        args.preset = None  # so that the complaint is of the method
    trials = noise_experiment(options.config_from(args), seeds=args.seeds)
    print(
        f"A 256x256 patch on 512x512 of grey {BACKGROUND}, noise variance {VARIANCE}; "
        f"mean of {args.seeds} seeds. The paper takes S/N from {INPUT_SNR} to {PAPER_SNR}.\n"
    )
    print(f"{'':28}{'S/N':>6}{'contrast':>10}{'deviation':>11}{'clipped':>9}{'edge width':>12}")
    for name, q in trials.items():
        print(
            f"{name:28}{q.snr:6.1f}{q.contrast:10.1f}{q.deviation:11.2f}"
            f"{q.clipped:9.2%}{q.edge_width:9.1f} px"
        )
    print(
        "\nA curve that flattens over the background inflates S/N, and so does clipping it or a\n"
        "deviation under 1 grey level. The straight line shows what the filters alone give."
    )
    if args.json:
        figures = {
            name: {key: value if math.isfinite(value) else None for key, value in asdict(q).items()}
            for name, q in trials.items()
        }
        write_json(args.json, {"seeds": args.seeds, "trials": figures})
    return 0
