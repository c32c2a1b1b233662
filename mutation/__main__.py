"""Score signoff and the RTL bench on mechanical mutants: `python -m mutation [TARGET...]`."""

import argparse
import logging
import pkgutil
import sys
from collections.abc import Mapping
from pathlib import Path

from mutation import sets
from mutation.scoring import Fate, Lab, disagreements, explanations

TARGETS = {
    "c": "mutation.c:CReference",
    "rtl": "mutation.rtl:Rtl",
    "plumbing": "mutation.plumbing:Plumbing",
    "firmware": "mutation.firmware:Firmware",
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m mutation", description=__doc__)
    parser.add_argument("targets", metavar="TARGET", nargs="*", help=f"any of {', '.join(TARGETS)}")
    parser.add_argument("--real", metavar="INPUT", type=Path, help="score these frames too")
    parser.add_argument("--quick", action="store_true", help="check equivalents on tiny cases only")
    args = parser.parse_args()
    if strays := set(args.targets) - set(TARGETS):
        parser.error(f"no such target: {', '.join(strays)}")
    logging.getLogger("dspmodel").setLevel(logging.INFO)
    return max([_score(name, args.real, args.quick) for name in args.targets or TARGETS])


def _score(name: str, real: Path | None, quick: bool) -> int:
    """The status is 1 if the score falls short, or the survivors are not those explained."""
    lab, explained = Lab(pkgutil.resolve_name(TARGETS[name])()), explanations(name)
    mutants, own = lab.mutants(), lab.target.own_runs()
    tiers = [own] if own else sets.signoff(lab.target)
    equivalent = {each for each, kind in explained.items() if kind == "equivalent"}
    fates: dict[str, Fate] = dict.fromkeys((mutant.name for mutant in mutants), "survived")
    # A mutant that is said to be equivalent is run only as a check on that, and not on every tier.
    for runs, checks in zip(tiers, (True, not quick, False), strict=False):
        alive = [m for m in mutants if fates[m.name] == "survived"]
        fates |= lab.fates([m for m in alive if checks or m.name not in equivalent], runs)
    built = [m for m in mutants if fates[m.name] != "unbuilt"]
    counted = [m for m in built if m.name not in equivalent]
    print(
        f"{name}: {len(built)} mutants build, of which {len(built) - len(counted)} are equivalent"
    )
    share = _report("the bench" if own else "signoff", {m.name: fates[m.name] for m in counted})
    if real and not own:
        _report("real frames", lab.fates(counted, sets.real(lab.target, real)))
    problems = list(disagreements(fates, explained))
    for problem in problems:
        print(f"  {problem}")
    return int(bool(problems) or share < lab.target.wanted)


def _report(vectors: str, fates: Mapping[str, Fate]) -> float:
    killed = sum(fate == "killed" for fate in fates.values())
    print(f"  {vectors}: {killed} of {len(fates)} killed, {killed / len(fates):.1%}", flush=True)
    return killed / len(fates)


if __name__ == "__main__":
    sys.exit(main())
