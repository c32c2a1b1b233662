"""All the SystemVerilog that we ship or write passes slang, and Verilator's lint."""

from pathlib import Path

import pyslang
import pytest

from dspmodel.tools import toolchain
from dspmodel.tools.simulators import folder_sources

ROOT = Path(__file__).parents[2]
DESIGNS = ROOT / "tests/verify/designs"
RTL = folder_sources(ROOT / "sim/rtl")
HARNESSES = [
    *RTL,
    *folder_sources(ROOT / "sim/rtl/diffusion"),
    *folder_sources(ROOT / "sim/tb/harness"),
]
SHIPPED = {
    "enhancer_pins": [*RTL, ROOT / "sim/synth/enhancer_pins.sv"],
    "enhancer_harness": HARNESSES,
    "diffusion_harness": HARNESSES,
}

pytestmark = pytest.mark.needs("verilator")


def objections(top, files):
    """Slang's errors, and whatever Verilator prints."""
    driver = pyslang.driver.Driver()
    driver.addStandardArgs()
    assert driver.parseCommandLine(" ".join(["slang", "--top", top, *(f'"{f}"' for f in files)]))
    assert driver.processOptions()
    driver.parseAllSources()
    found = [str(d.code) for d in driver.createCompilation().getAllDiagnostics() if d.isError()]
    command = [toolchain.require("verilator"), "--lint-only", "--timing", "-Wno-fatal"]
    said = toolchain.run([*command, "--top-module", top, *files])
    return found + [line for line in said.splitlines() if line.startswith("%")]


@pytest.mark.parametrize("top", SHIPPED)
def test_what_we_ship(top):
    assert objections(top, SHIPPED[top]) == []


@pytest.mark.parametrize(
    ("top", "stage"), [("window_axis", "window"), ("raster", "window"), ("rows", "row_lowpass")]
)
def test_a_scaffold_in_the_order_that_is_printed(cli, one_case, tmp_path, top, stage):
    design = DESIGNS / f"{top}.sv"
    flags = ["--stage", stage, "--rtl", design]
    made = cli("scaffold", one_case, "-o", tmp_path / "b", "--language", "sv", "--top", top, *flags)
    words = made.out.splitlines()[-1].replace("YOUR_FILES", str(design)).split()
    files = [tmp_path / "b" / word for word in words if word.endswith(".sv")]
    assert [each for each in objections("bench", files) if "rows.sv" not in each] == []


def test_the_dpi_package(cli, one_case, tmp_path):
    cli("scaffold", one_case, "-o", tmp_path / "b", "--language", "dpi")
    files = [tmp_path / "b/dspmodel_pkg.sv", DESIGNS / "camera.sv", DESIGNS / "dpi_bench.sv"]
    assert [each for each in objections("dpi_bench", files) if "camera.sv" not in each] == []


def test_the_example_with_its_coefficients(cli, tmp_path):
    example = ROOT / "examples/ultrasound/ultrasound"
    cli("vectors", "-o", tmp_path / "set", "--method", example.with_suffix(".py"))
    files = [tmp_path / "set/coefficients_pkg.sv", example.with_suffix(".sv")]
    assert objections("ultrasound", files) == []


def test_both_tools_object_to_a_lone_timescale(tmp_path):
    (tmp_path / "a.sv").write_text("module a; b inner (); endmodule\n")
    (tmp_path / "b.sv").write_text("`timescale 1ns / 1ps\nmodule b; endmodule\n")
    found = " ".join(objections("a", [tmp_path / "a.sv", tmp_path / "b.sv"]))
    assert "MissingTimeScale" in found
    assert "TIMESCALEMOD" in found
