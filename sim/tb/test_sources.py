"""The sources as others take them: through a linter, or through FuseSoC."""

import pytest

from dspmodel.config import build
from dspmodel.errors import DspModelError
from dspmodel.frame import Size
from dspmodel.methods.enhancer.backends.rtl import host
from dspmodel.tools import toolchain
from sim.tb.designs import PRECISIONS

pytestmark = pytest.mark.needs("verilator")

SMALLEST = {"input.bits": 1, "segment.r": [], "precision": PRECISIONS["narrowest"]}
BUILDS = {
    "defaults": {},
    "smallest": host.parameters(build(SMALLEST), Size(1, 1)),
    **{name: host.parameters(build({"precision": values})) for name, values in PRECISIONS.items()},
}


def lint(top, parameters=None, extra=()):

    values = [f"-G{name}={value}" for name, value in (parameters or {}).items()]
    command = ["--lint-only", "-Wall", "--top-module", top, *values, *host.source_files(), *extra]
    return toolchain.run([toolchain.require("verilator"), *command])


@pytest.mark.parametrize("name", BUILDS)
def test_lint_is_clean(name):
    pins = toolchain.sources("sim/synth") / "enhancer_pins.sv"
    assert "%Warning" not in lint("enhancer_pins", BUILDS[name], [pins])


def test_each_module_is_clean_alone():
    for file in host.source_files():
        if not file.stem.endswith("_pkg"):
            assert "%Warning" not in lint(file.stem)


@pytest.mark.parametrize("wrong", [{"MaxWidth": 4097}, {"CoefBits": 18}, {"Rounding": 3}])
def test_a_parameter_out_of_range_is_refused(wrong):
    with pytest.raises(DspModelError, match="a parameter is outside the range"):
        lint("enhancer", wrong)


@pytest.mark.needs("fusesoc")
def test_fusesoc_pulls_in_every_source(tmp_path):
    (tmp_path / "fusesoc.conf").write_text(f"[main]\ncache_root = {tmp_path / 'cache'}\n")
    library = ["--config", "fusesoc.conf", "--cores-root", toolchain.sources("sim/rtl")]
    run = ["run", "--target", "lint", "dspmodel:rtl:enhancer"]
    toolchain.run([toolchain.require("fusesoc"), *library, *run], tmp_path)
    pulled = {file.name for file in tmp_path.rglob("*.sv")}
    assert pulled == {file.name for file in host.source_files()}


def test_lint_is_clean_with_whole_bytes():
    assert "%Warning" not in lint("enhancer", {"WholeBytes": 1, "InputBits": 14})
