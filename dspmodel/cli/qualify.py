"""`dspmodel qualify`."""

import argparse
from collections import Counter
from pathlib import Path

from dspmodel.output import write_json
from dspmodel.verify.qualification import Qualification, qualify

_LISTED = 40


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("vectors", metavar="VECTORS", type=Path, help="a vector set")
    parser.add_argument("--all", action="store_true", help="list every fault, with its fate")
    parser.add_argument("--json", metavar="FILE", type=Path, help="write the result here too")


def main(args: argparse.Namespace) -> int:
    result = qualify(args.vectors)
    if args.json:
        write_json(args.json, result.to_dict())
    if args.all:
        _list_all(result)
    else:
        _list_briefly(result)
    possible = len(result.caught) + len(result.survived)
    print(
        f"{len(result.caught):,} of {possible:,} faults caught, {len(result.survived):,} survived; "
        f"{len(result.equivalent):,} more cannot differ under this config."
    )
    return 1 if result.survived else 0


def _list_all(result: Qualification) -> None:
    for id, case in result.caught.items():
        print(f"caught      {id}: {result.texts[id]} (case {case})")
    for id, why in result.equivalent.items():
        print(f"equivalent  {id}: {result.texts[id]} ({why})")
    for id in result.survived:
        print(f"survived    {id}: {result.texts[id]}")


def _list_briefly(result: Qualification) -> None:
    for case, count in Counter(result.caught.values()).most_common():
        print(f"caught      {count:,} first by {case}")
    for why, count in Counter(result.equivalent.values()).most_common():
        print(f"equivalent  {count:,}: {why}")
    for id in result.survived[:_LISTED]:
        print(f"survived    {id}: {result.texts[id]}")
    if len(result.survived) > _LISTED:
        print(f"survived    {len(result.survived) - _LISTED:,} more: --all lists them")
