"""How long `verify` takes to name a fault in a 640x512 frame: `python -m benchmarks.diagnosis`.

The port is the C example with mistakes put in. The peer is the same check with no diagnosis.
"""

import argparse
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.frames import load_frames
from benchmarks.measure import machine, table
from dspmodel.vectors import VectorSet, make_vectors
from dspmodel.verify import CPort, verify_port

_PORT = Path(__file__).parents[1] / "examples" / "c" / "enhancer.c"
_MISTAKES = {
    "truncating filters": ("round_shift(k * (x - y), 15)", "(k * (x - y) >> 15)"),
    "`>=` for `>`": ("bin > thresholds[n]", "bin >= thresholds[n]"),
    "columns start from 0": ("row == 0 ? f->left", "row == 0 ? step(0, f->left, k)"),
    "a truncated output": ("round_shift(sum, 7)", "sum >> 7"),
    "a fault in no catalogue": ("x - y);\n", "x - y) + 99 * (column % 37 == 5);\n"),
}
TRIALS = (
    *([name] for name in _MISTAKES),
    ["truncating filters", "`>=` for `>`"],
    ["columns start from 0", "a truncated output"],
)


def trial(
    vectors: VectorSet, mistakes: Sequence[str], folder: Path
) -> tuple[str, str, float, float]:
    """The mistakes, the causes named, and the seconds without and with diagnosis."""
    source, seconds = _PORT.read_text(), []
    for name in mistakes:
        source = source.replace(*_MISTAKES[name])
    (folder / "port.c").write_text(source)
    for diagnose in (False, True):
        port, start = CPort([folder / "port.c"]), time.perf_counter()
        verdict = verify_port(vectors, port, taps=("enhanced", "levels"), diagnose=diagnose)
        seconds.append(time.perf_counter() - start)
    named = ", ".join(f"`{cause['id']}`" for cause in verdict.to_dict().get("causes", ()))
    return ", and ".join(mistakes), "it passes" if verdict else named or "none", *seconds


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.diagnosis", description=__doc__)
    parser.add_argument("frame", nargs="?", type=Path, help="by default, a generated scene")
    frame = parser.parse_args().frame
    with tempfile.TemporaryDirectory() as scratch:
        vectors = make_vectors(Path(scratch, "set"), load_frames([frame] if frame else [])[0])
        rows = [trial(vectors, mistakes, Path(scratch)) for mistakes in TRIALS]
    header = ("mistakes", "named", "seconds to compare", "with diagnosis")
    print(f"{machine()}\n\n{table(header, rows)}")


if __name__ == "__main__":
    main()
