"""A design that runs by itself, on each simulator. The ports' tests run designs under cocotb."""

import pytest

from dspmodel.errors import DspModelError
from dspmodel.tools import toolchain
from dspmodel.tools.simulators import SIMULATORS, WAVEFORM, Design

VERILOG = """module top #(parameter int N = 0) (input logic a, output logic [3:0] b);
  initial begin #1 $display("twice is %0d", 2 * N); $finish; end
endmodule
"""
VHDL = """entity top is generic (N : integer := 0); port (a : in bit; b : out bit); end;
architecture it of top is begin
  process begin wait for 1 ns; report "twice is " & to_string(2 * N); wait; end process;
end;
"""


@pytest.mark.parametrize(
    ("name", "file", "text"),
    [
        pytest.param("icarus", "top.sv", VERILOG, marks=pytest.mark.needs("iverilog")),
        pytest.param("ghdl", "top.vhd", VHDL, marks=pytest.mark.needs("ghdl")),
        pytest.param(
            "verilator", "top.sv", VERILOG, marks=[pytest.mark.needs("verilator"), pytest.mark.slow]
        ),
    ],
    ids=["icarus", "ghdl", "verilator"],
)
def test_a_build_is_cached_until_its_source_changes(name, file, text, tmp_path, monkeypatch):
    monkeypatch.setenv("DSPMODEL_CACHE", str(tmp_path / "a cache"))
    source = tmp_path / "a folder" / file
    source.parent.mkdir()
    for factor, builds in ((2, 1), (2, 1), (3, 2)):
        source.write_text(text.replace("2 * N", f"{factor} * N"))
        built = SIMULATORS[name](Design("top", [source], {"N": -21}), waves=True)
        assert f"twice is {-21 * factor}" in toolchain.run(built.command(waves=True), tmp_path)
        assert len(list(toolchain.cache_root().iterdir())) == builds
    assert {n: port.direction for n, port in built.ports().items()} == {"a": "input", "b": "output"}
    assert (tmp_path / WAVEFORM).is_file()


@pytest.mark.parametrize(
    ("name", "banner", "message"),
    [
        ("verilator", "Verilator 5.006 2023-01-22 rev (Debian 5.006-3)", "5.006 is too old: 5.036"),
        ("icarus", "Icarus Verilog version 11.0 (stable) ()", "11.0 is too old: 12.0"),
    ],
)
def test_an_old_simulator_is_named_before_a_run_and_by_doctor(
    cli, name, banner, message, monkeypatch
):
    program = SIMULATORS[name].program
    monkeypatch.setattr(toolchain, "version", lambda tool, flag: banner if tool == program else "?")
    with pytest.raises(DspModelError, match=message):
        SIMULATORS[name](Design("top", []))
    assert message in cli("doctor").out
