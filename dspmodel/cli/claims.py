"""`dspmodel claims`."""

import argparse
from dataclasses import asdict
from pathlib import Path

from dspmodel.output import write_json
from dspmodel.study.claims import contrast, pyramid, speckle
from dspmodel.study.claims.claim import present

TRIALS = {"perona-malik": speckle.trials, "adp": pyramid.trials, "contourlet": contrast.trials}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", metavar="INPUT", nargs="*", type=Path, help="real frames, beside generated ones"
    )
    parser.add_argument("--method", choices=TRIALS, help="only this paper's claims")
    parser.add_argument("--json", metavar="FILE", type=Path, help="write the outcomes here too")


def main(args: argparse.Namespace) -> int:
    """A claim that does not hold is a finding, not a failure, so the status is 0."""
    claims = []
    for method in [args.method] if args.method else TRIALS:
        for claim in TRIALS[method](args.inputs):
            print(present(claim), end="\n\n", flush=True)
            claims.append(asdict(claim))
    if args.json:
        write_json(args.json, {"job": "claims", "command": args.command_line, "claims": claims})
    return 0
