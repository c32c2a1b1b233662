"""How fast `verify --rtl` runs on Verilator: `python -m benchmarks.rtl_bench`.

Three 640x512 frames of noise go through a design that is already built. The peer, `--peer FOLDER`,
is another copy of dspmodel, so the design is one that every release takes. Then a camera core goes
through `signoff` at that size, build included. Times are of the processor, children included.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import machine, table
from dspmodel.tools import toolchain
from dspmodel.vectors import make_vectors
from dspmodel.verify import RtlPort, verify_port

_ROOT = Path(__file__).absolute().parents[1]
_DESIGNS = _ROOT / "tests" / "verify" / "designs"
_CAMERA = {
    "statistics": "previous",
    "input": {"bits": 14, "black": 700, "white": 4700},
    "segment": {"r": []},
}
# A first check of a tiny set pays for the build, which is then kept for the second.
_TRIAL = """
import os, sys
from dspmodel.verify import RtlPort, verify_port
port = RtlPort(sys.argv[1], "window_axis", simulator="verilator")
close, port.close = port.close, lambda: None
for vectors in ("tiny", "large"):
    start = sum(os.times()[:4])
    assert verify_port(vectors, port, stage="window")
print(sum(os.times()[:4]) - start)
close()
"""


def once_built(package: Path, sets: Path) -> float:
    command = [sys.executable, "-c", _TRIAL, str(_DESIGNS / "window_axis.sv")]
    return float(toolchain.run(command, sets, variables={"PYTHONPATH": str(package)}).split()[-1])


def signoff(folder: Path) -> float:
    vectors = make_vectors(folder / "signoff", config=_CAMERA, suite="signoff", size="640x512")
    design, wiring = _DESIGNS / "cam_core.sv", _DESIGNS / "cam_wiring.toml"
    start = sum(os.times()[:4])
    port = RtlPort(design, "cam_core", wiring, simulator="verilator")
    if not (verdict := verify_port(vectors, port)):
        raise SystemExit(str(verdict))
    return sum(os.times()[:4]) - start


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.rtl_bench", description=__doc__)
    parser.add_argument("--peer", metavar="FOLDER", type=Path, help="a checkout to compare with")
    peer, noise = parser.parse_args().peer, np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, shape in (("tiny", (1, 2, 2)), ("large", (3, 512, 640))):
            make_vectors(folder / name, noise.integers(0, 256, shape, np.uint8))
        rows = [("three frames, seconds", once_built(_ROOT, folder))]
        if peer:
            theirs = once_built(peer.absolute(), folder)
            rows += [("the peer, seconds", theirs), ("times as fast", theirs / rows[0][1])]
        print(f"{machine()}\n\n{table(('check', 'figure'), rows)}", flush=True)
        print(f"| `signoff`, seconds | {signoff(folder):.0f} |")


if __name__ == "__main__":
    main()
