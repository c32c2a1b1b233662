"""The diffusion RTL: as a back end, under cocotb, through the linter and through synthesis."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import dspmodel
from dspmodel.config import build
from dspmodel.methods.perona_malik.rtl import IcarusBackend, parameters, source_files
from dspmodel.tools import nextpnr, toolchain, yosys
from dspmodel.tools.simulators import Design
from dspmodel.verify import verify_port
from dspmodel.verify.ports.backend import BackendPort
from golden_vectors.sets import drawn_only
from sim.tb.runner import ICARUS, SLOW_VERILATOR, run_bench
from tests.diffusion_strategies import WIDEST, random_config, random_frames

METHOD = {"method": "perona-malik"}
GOLDEN = Path(__file__).parents[2] / "golden_vectors"
BENCHED = {
    **METHOD,
    "colour": True,
    "diffuse": {"iterations": 2, "k": 60.0, "conductance": "rational"},
    "precision": {"lut_frac_bits": 0},
}
EXTREMES = [
    {**METHOD, **WIDEST, "diffuse": {"iterations": 11, "k": 1e6, "rate": 0.25}},
    {**METHOD, "precision": {"frac_bits": 0, "coef_bits": 4, "rounding": "half_even"}},
]


def assert_matches_the_model(simulator, config, frames):
    results = (dspmodel.process(frames, config, name) for name in ("model", simulator))
    for model, rtl in zip(*results, strict=True):
        assert [name for name in model if not np.array_equal(model[name], rtl[name])] == []


def bench(simulator, folder, rtl=None, only=None):
    design = Design(
        "perona_malik", source_files(rtl), {**parameters(build(BENCHED)), "MaxWidth": 16}
    )
    run_bench(simulator, design, "sim.tb.bench_diffusion", folder, only, config=BENCHED)


def lint(values):
    flags = ["--lint-only", "-Wall", *(f"-G{name}={value}" for name, value in values.items())]
    return toolchain.run(
        [toolchain.require("verilator"), *flags, "--top-module", "perona_malik", *source_files()]
    )


def planted(folder, file, right, wrong):
    shutil.copytree(toolchain.sources("sim/rtl"), folder)
    text = (folder / "diffusion" / file).read_text()
    assert text.count(right) == 1
    (folder / "diffusion" / file).write_text(text.replace(right, wrong))
    return folder


@pytest.mark.parametrize("simulator", [ICARUS, SLOW_VERILATOR])
@pytest.mark.parametrize("seed", range(8))
def test_random_configs(simulator, seed):
    config = random_config("perona-malik", seed)
    assert_matches_the_model(simulator, config, random_frames(seed, config))


@pytest.mark.parametrize("simulator", [ICARUS, SLOW_VERILATOR])
@pytest.mark.parametrize("config", EXTREMES, ids=["widest", "narrowest"])
def test_the_ends_of_the_precision(simulator, config):
    white = build(config).window.white
    assert_matches_the_model(simulator, config, np.indices((6, 7)).sum(axis=0) % 2 * white)


@pytest.mark.needs("iverilog")
def test_icarus_passes_the_committed_signoff(cli):
    assert cli("verify", GOLDEN / "perona_malik_signoff_16x12", "--backend", "icarus").status == 0


@pytest.mark.needs("verilator")
def test_verilator_passes_signoff_and_the_longest_sides(cli, tmp_path):
    with drawn_only():
        dspmodel.make_vectors(tmp_path / "set", None, METHOD, suite="signoff")
    assert cli("verify", tmp_path / "set", "--backend", "verilator").status == 0
    for shape in ((1, 3, 4096), (1, 4096, 2)):
        assert_matches_the_model("verilator", METHOD, random_frames(1, METHOD, shape))


@pytest.mark.needs("iverilog")
def test_a_planted_slip_is_caught_and_named(tmp_path):
    right, wrong = ".Rounding(Rounding)\n  ) u_change", ".Rounding(enh_pkg::Floor)\n  ) u_change"
    rtl = planted(tmp_path / "rtl", "dif_update.sv", right, wrong)
    port = BackendPort("slip", open=lambda method, wanted: IcarusBackend(method, wanted, rtl=rtl))
    causes = verify_port(dspmodel.open_vectors(GOLDEN / "perona_malik_smoke"), port).to_dict()[
        "causes"
    ]
    assert "diffusion:floor" in [cause["id"] for cause in causes]


@pytest.mark.parametrize("simulator", [ICARUS, SLOW_VERILATOR])
def test_the_stream_bench(simulator, tmp_path):
    bench(simulator, tmp_path)


@pytest.mark.needs("iverilog")
def test_the_bench_finds_a_fifo_with_too_little_slack(tmp_path):
    rtl = planted(
        tmp_path / "rtl", "dif_diffusion.sv", "NeighboursLatency + UpdateLatency + 3", "5"
    )
    with pytest.raises(AssertionError, match="long_stall"):
        bench("icarus", tmp_path, rtl, only="long_stall")


@pytest.mark.needs("verilator")
@pytest.mark.parametrize("config", [METHOD, BENCHED, *EXTREMES])
@pytest.mark.parametrize("width", [1, 1280])
def test_lint_is_clean(config, width):
    assert "%Warning" not in lint({**parameters(build(config)), "MaxWidth": width})


@pytest.mark.needs("verilator")
def test_a_parameter_out_of_range_is_refused():
    with pytest.raises(dspmodel.DspModelError, match="a parameter is outside the range"):
        lint({"Rounding": 3})


@pytest.mark.needs("yosys")
@pytest.mark.parametrize("family", ["ecp5", pytest.param("xilinx7", marks=pytest.mark.slow)])
def test_a_stage_takes_two_multipliers_and_keeps_its_lines_in_block_ram(family):
    stage = Design("dif_diffusion", source_files(), {"MaxWidth": 640})
    used = yosys.count(yosys.synthesise(stage, family), family)[()]
    print(family, dict(used))
    assert (used["multipliers"], used["block_rams"]) == (2, 5)
    assert used["luts"] < 1000


@pytest.mark.slow
@pytest.mark.needs("yosys")
def test_a_stage_routes_fast_enough_for_720p60():
    stage = Design("dif_diffusion", source_files(), {"MaxWidth": 1280})
    routed = nextpnr.place_and_route(yosys.synthesise(stage, "ecp5"), "LFE5U-45F-8")
    print(routed)
    assert routed.fmax_mhz > nextpnr.TARGET_MHZ
