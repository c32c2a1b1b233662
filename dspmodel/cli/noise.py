"""`dspmodel noise`."""

import argparse
import math
from dataclasses import asdict
from pathlib import Path

from dspmodel.cli import options
from dspmodel.study.noise import noise_experiment, present


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seeds", metavar="N", type=int, default=10, help="to average over (10)")
    parser.add_argument("--json", metavar="FILE", type=Path, help="write the figures here too")
    options.add_config_arguments(parser)
    parser.set_defaults(preset="low-light")


def main(args: argparse.Namespace) -> int:
    if args.method not in (None, "enhancer"):
        args.preset = None  # so that the complaint is of the method
    trials = options.call(noise_experiment, args)
    figures = {
        name: {key: value if math.isfinite(value) else None for key, value in asdict(q).items()}
        for name, q in trials.items()
    }
    record = {"seeds": args.seeds, "trials": figures}
    return options.show(present(trials, args.seeds), args.json, record)
