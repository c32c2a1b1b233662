"""The synthesised design, gate by gate, against the smoke suite."""

import pytest

from dspmodel import make_vectors, open_vectors
from dspmodel.config import build
from dspmodel.frame import Size
from dspmodel.methods.enhancer.backends.rtl import VerilatorBackend, host
from dspmodel.methods.enhancer.backends.rtl.core import Core
from dspmodel.tools.harness import harness_files
from dspmodel.tools.simulators import Design, Verilator
from sim.tb.netlist import write_verilog
from sim.tb.scenes import EVERYTHING_ON
from sim.tb.video import assert_same


class Unoptimised(Verilator):
    """Optimising so many gates takes far longer than simulating them."""

    optimisation = "OPT_FAST=-O0 OPT_GLOBAL=-O1"


@pytest.mark.slow
@pytest.mark.needs("yosys", "verilator")
def test_the_ecp5_netlist_passes_the_smoke_suite(tmp_path):
    core = Core(build(EVERYTHING_ON), Size(720, 1280))
    gates = write_verilog(core.netlist("ecp5"), tmp_path)
    packages = [file for file in host.source_files() if file.stem.endswith("_pkg")]

    class Gates(VerilatorBackend):
        simulator = Unoptimised

        def design(self, rtl):
            files = [*packages, gates, *harness_files("enhancer_harness")]
            return Design("enhancer_harness", files, core.parameters, ["-DNETLIST"])

    for name, config in {"default": None, "everything_on": EVERYTHING_ON}.items():
        make_vectors(tmp_path / name, None, config, suite="smoke")
        for case in open_vectors(tmp_path / name).cases:
            backend = Gates(case.method, wanted=())
            for actual, expected in zip(backend.run(case.stimuli()), case.signals(), strict=True):
                for tap in backend.wanted:
                    assert_same(f"{case.name}/{tap}", actual[tap], expected[tap])
