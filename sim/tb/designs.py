"""The builds that the benches run on."""

from pathlib import Path

from dspmodel.config import build
from dspmodel.methods.enhancer.backends.rtl import host
from dspmodel.tools.simulators import Design
from sim.tb.runner import run_bench

_KEYS = ("frac_bits", "coef_bits", "lut_frac_bits", "bin_frac_bits", "rounding")
PRECISIONS = {
    name: dict(zip(_KEYS, values, strict=True))
    for name, values in {
        "default": (7, 15, 2, 1, "half_up"),
        "narrowest": (0, 4, 0, 0, "floor"),
        "widest": (9, 17, 4, 4, "half_up"),
        "convergent": (3, 6, 1, 2, "half_even"),
    }.items()
}
TOP_BENCHES = ("sim.tb.bench_video", "sim.tb.bench_damage", "sim.tb.bench_registers")


def run_top(simulator, precision, module, folder, *, rtl=None, changes=None, **options):
    """On the largest core of this precision, with any `changes` to its parameters."""
    parameters = {**host.parameters(build({"precision": precision})), **(changes or {})}
    design = Design("enhancer", host.source_files(rtl), parameters)
    run_bench(
        simulator, design, module, folder, precision=precision, parameters=parameters, **options
    )


def run_stages(simulator, precision, folder):
    parameters = host.parameters(build({"precision": precision}))
    names = [key.title().replace("_", "") for key in _KEYS]
    files = [*host.source_files(), Path(__file__).with_name("stage_bench.sv")]
    design = Design("stage_bench", files, {name: parameters[name] for name in names})
    run_bench(simulator, design, "sim.tb.bench_stages", folder, precision=precision)
