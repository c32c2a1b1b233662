"""The RTL's framer, FIFO and registers as a target: the whole core, under `verify --rtl`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from dspmodel.config import Config, build
from dspmodel.errors import DspModelError
from dspmodel.frame import Size
from dspmodel.methods.enhancer.backends.rtl import host
from dspmodel.pipeline.method import Case, Method
from dspmodel.pipeline.taps import INPUT
from dspmodel.vectors.writer import write_set
from dspmodel.verify import RtlPort, verify_port
from dspmodel.verify.ports.base import Job
from mutation import sets
from mutation.rtl import Rtl
from mutation.target import BuildError, Run

_ROOT = Path(__file__).parents[1]
_WIRING = _ROOT / "tests/verify/designs/enhancer.toml"
_SETUP = Path(__file__).with_name("plumbing_setup.py")
_BENCH = _ROOT / "dspmodel/verify/ports/rtl"
_MODULES = "framer fifo axil control setting settings"
_HANG_CLOCKS, _SECONDS = 1000, 30


class Plumbing(Rtl):
    files = tuple(f"enh_{module}.sv" for module in _MODULES.split())
    # The tables are loaded over the bus, so they are short.
    configs: ClassVar[dict[str, dict[str, Any]]] = {
        "noise": {
            "statistics": "previous",
            "input": {"bits": 10, "black": 40, "white": 1000},
            "enhance": {"smooth_r": 0.8, "mf_iterations": 1},
            "segment": {"r": [0.9]},
            "precision": {"frac_bits": 4, "coef_bits": 8, "lut_frac_bits": 0},
        },
        "extremes": {
            "statistics": "previous",
            "segment": {"r": [0.9, 0.5], "source": "enhanced"},
            "precision": {"lut_frac_bits": 1},
        },
    }
    sample = None
    wanted = 0.0
    means = (_WIRING, _SETUP, *sorted(_BENCH.rglob("*.py")), *sorted(_BENCH.rglob("*.jinja")))

    def own_runs(self) -> list[Run]:
        frames = {
            # A frame has more pixels than the output FIFO has words.
            "noise": np.random.default_rng(1).integers(1024, size=(2, 7, 13)),
            # Lines of one pixel, which read both ends of the first table.
            "extremes": np.array([np.full((2, 1), grey) for grey in (0, 255, 0)]),
        }
        configs = {name: Config(values) for name, values in self.configs.items()}
        return [Run(build(c), [sets.expected(c, frames[name])]) for name, c in configs.items()]

    def kills(self, folder: Path, run: Run) -> bool:
        """Any verdict but a pass does."""
        (case,) = run.cases
        frames = [frame[INPUT] for frame in case]
        config = Config(run.method.settings.model_dump(mode="json"))
        write_set(folder / "vectors", [(config, Case("only", "", frames))])
        port = _port(folder, run.method, Size(*frames[0].shape))
        try:
            return not verify_port(folder / "vectors", port, diagnose=False)
        except DspModelError as error:
            raise BuildError(str(error)) from None


def _port(folder: Path, method: Method, size: Size) -> RtlPort:
    first, tables = host.register_writes(method, size), set(host.table_writes(method))
    writes = {"first": first, "again": [write for write in first if write not in tables]}
    (folder / "writes.json").write_text(json.dumps(writes))
    files = [*host.source_files(folder), folder / "writes.json"]
    parameters = host.parameters(method, size)
    wiring = {"parameters": parameters, "latency": _HANG_CLOCKS, "setup": str(_SETUP)}
    return _Untraced(files, "enhancer", _WIRING, wiring, simulator="icarus", timeout=_SECONDS)


class _Untraced(RtlPort):
    def trace(self, job: Job) -> Sequence[str]:
        """Nobody looks at a mutant's waveform."""
        return []
