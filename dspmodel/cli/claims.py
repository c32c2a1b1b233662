"""`dspmodel claims`."""

import argparse
from dataclasses import asdict
from pathlib import Path

from dspmodel.cli.tables import print_rows
from dspmodel.output import write_json
from dspmodel.study.claims import contrast, pyramid, speckle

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
            verdict = "HOLDS" if claim.holds else "DOES NOT HOLD"
            print(f"{verdict} on {claim.frames}: {claim.statement}")
            print(f"    {claim.finding}")
            if claim.table:
                print_rows(claim.table, indent="    ")
            print(flush=True)
            claims.append(asdict(claim))
    if args.json:
        write_json(args.json, {"job": "claims", "command": args.command_line, "claims": claims})
    return 0
