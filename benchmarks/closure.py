"""What a closed sign-off set costs, and what it leaves: `python -m benchmarks.closure`."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import machine, table
from dspmodel.vectors import open_vectors

_DEEP = "--set input.bits=14 --set input.black=2630 --set input.white=3240"
SETS = {
    "default": "",
    "plain": "--preset plain --set statistics=previous",
    "averaged": "--set enhance.r=0.27 --set accumulate.frames=4 --set segment.source=enhanced",
    "deep": f"--size 160x120 {_DEEP} --set statistics=previous",
    "max-size": "--max-size 640x512",
    "size": "--size 640x512",
}


def cpu_seconds(*words: str | Path, code: Path = Path(__file__).parents[1]) -> float:
    """Of one command of the checkout `code`, with its start-up."""
    before = os.times()
    command = [sys.executable, "-m", "dspmodel", *map(str, words)]
    done = subprocess.run(command, cwd=code, capture_output=True, text=True, check=False)
    if done.returncode > 1:
        raise SystemExit(done.stderr)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.closure", description=__doc__)
    parser.add_argument("--set", action="append", choices=SETS, help="by default, all of them")
    parser.add_argument("--peer", type=Path, help="another checkout, to make and qualify its own")
    args, rows = parser.parse_args(), list[tuple[str | float, ...]]()
    for name in args.set or SETS:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "set")
            making = cpu_seconds("vectors", "-o", folder, "--suite", "signoff", *SETS[name].split())
            closure = open_vectors(folder).manifest.closure
            assert closure
            shown = ", ".join(f"{each.shown} of {each.reachable}" for each in closure.tables)
            qualifying = cpu_seconds("qualify", folder) if name == "default" else "-"
            rows.append((name, making, qualifying, str(len(closure.open)), shown))
    if args.peer:
        with tempfile.TemporaryDirectory() as scratch:
            making = cpu_seconds("vectors", "-o", scratch, "--suite", "signoff", code=args.peer)
            qualifying = cpu_seconds("qualify", scratch, code=args.peer)
            rows.append(("the peer's default", making, qualifying, "-", "-"))
    header = ("set", "CPU seconds to make", "to qualify", "open faults", "entries shown")
    print(f"{machine()}\n\n{table(header, rows)}")


if __name__ == "__main__":
    main()
