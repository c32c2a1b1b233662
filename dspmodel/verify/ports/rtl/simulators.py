"""Building a design for cocotb with each simulator, and finding its ports."""

import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from dspmodel.errors import DspModelError, unknown
from dspmodel.tools import toolchain
from dspmodel.verify.ports.rtl.wiring import Direction, Ports, verilog_literal

VHDL = (".vhd", ".vhdl")
VERILOG = (".v", ".sv")
HEADERS = (".vh", ".svh")
WAVEFORM = "waves.vcd"
FAILED_ASSERTION = re.compile(rb"^ERROR: |%Error: |:\((assertion|report) error\)")
"""How Icarus, Verilator and GHDL print one, after which they may carry on and exit with 0."""

_BUILD_SECONDS = 3600
_DUMPER = """module dspmodel_waves;
  initial if ($test$plusargs("dspmodel_waves")) begin
    $dumpfile("%s");
    $dumpvars(0, %s);
  end
endmodule
"""


@dataclass(frozen=True)
class Design:
    units: Sequence[Path]
    includes: Sequence[Path]
    top: str
    parameters: Mapping[str, str]
    flags: Sequence[str]


@dataclass(frozen=True)
class Model:
    """A design that is ready to simulate."""

    command: Sequence[str]
    wave_flags: Sequence[str]
    """Added to the command, they make it write WAVEFORM."""
    ports: Ports
    variables: Mapping[str, str] = field(default_factory=dict)


def choose(name: str | None, units: Sequence[Path]) -> str:
    """Icarus comes before Verilator, since it builds at once and sees unknown bits."""
    is_vhdl = {path.suffix.lower() in VHDL for path in units}
    if len(is_vhdl) != 1:
        raise DspModelError(
            f"--rtl takes either Verilog ({', '.join(VERILOG)}) or VHDL ({', '.join(VHDL)}); "
            "for a mix, run the bench of `dspmodel scaffold` in your own simulator"
        )
    if name is None:
        verilog = "icarus" if toolchain.find("iverilog") else "verilator"
        return "ghdl" if True in is_vhdl else verilog
    if name not in SIMULATORS:
        raise unknown("simulator", name, SIMULATORS)
    if (name == "ghdl") not in is_vhdl:
        raise DspModelError(f"{name} does not simulate the language of {units[0]}")
    return name


def cocotb_variables(top: str, module: Path) -> dict[str, str]:
    """The environment in which a simulator starts Python and runs the test in `module`."""
    try:
        from cocotb_tools import config
        from find_libpython import find_libpython
    except ImportError:
        raise DspModelError("--rtl needs cocotb: pip install 'dspmodel[rtl]'") from None
    return {
        "GPI_USERS": f"{find_libpython()};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": ":".join([str(module.parent), *sys.path]),
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": module.stem,
        "COCOTB_TEST_FILTER": "",
        "COCOTB_RESULTS_FILE": "results.xml",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "COCOTB_LOG_LEVEL": "WARNING",
        "GPI_LOG_LEVEL": "ERROR",
    }


def _library(simulator: str) -> Path:
    from cocotb_tools import config

    return Path(config.lib_name_path("vpi", simulator))


def _icarus(design: Design, folder: Path) -> Model:
    (folder / "dumper.v").write_text(_DUMPER % (WAVEFORM, design.top))
    (folder / "options").write_text("+timescale+1ns/1ps\n")
    program, top = folder / "design.vvp", design.top
    command = [toolchain.require("iverilog"), "-g2012", "-f", str(folder / "options")]
    command += ["-s", top, "-s", "dspmodel_waves", "-o", str(program), *design.flags]
    command += [f"-P{top}.{name}={verilog_literal(v)}" for name, v in design.parameters.items()]
    command += [f"-I{path}" for path in design.includes]
    try:
        log = toolchain.run([*command, *design.units, folder / "dumper.v"], timeout=_BUILD_SECONDS)
    except DspModelError as error:
        raise DspModelError(f"{error}\n--simulator verilator takes more SystemVerilog.") from None
    if complaint := re.search(r"(?:warning|error): (.*(?:parameter .* not found|defparam).*)", log):
        raise DspModelError(f"iverilog: {complaint[1]}")
    scope = rf'\.scope module, "{re.escape(top)}" "[^"]*" \d+ \d+;(.*?)(?:\.scope|\Z)'
    body = re.search(scope, program.read_text(errors="replace"), re.DOTALL)
    ports = re.findall(r'\.port_info \d+ /(IN|OUT)PUT \d+ "(\w+)"', body[1] if body else "")
    run = [toolchain.require("vvp"), "-m", str(_library("icarus")), str(program)]
    return Model(run, ["+dspmodel_waves"], _ports(ports))


def _verilator(design: Design, folder: Path) -> Model:
    """It has no unknown bits, so whatever is not reset starts at random instead."""
    from cocotb_tools import config

    libraries = _library("verilator").parent
    command = [toolchain.require("verilator"), "--cc", "--exe", "--build", "--vpi", "--trace"]
    command += ["--public-flat-rw", "--prefix", "Vtop", "-o", "design", "-Mdir", str(folder)]
    command += ["-Wno-fatal", "--no-timing", "--timescale", "1ns/1ps", "--x-assign", "unique"]
    command += ["-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"]  # Python sets the pace, not the model
    command += ["-LDFLAGS", f"-Wl,-rpath,{libraries} -L{libraries} -lcocotbvpi_verilator"]
    command += ["--top-module", design.top, *design.flags]
    command += [f"-G{name}={verilog_literal(v)}" for name, v in design.parameters.items()]
    command += [f"-I{path}" for path in design.includes]
    main = config.share_dir / "lib" / "verilator" / "verilator.cpp"
    toolchain.run([*command, main, *design.units], timeout=_BUILD_SECONDS)
    ports = re.findall(r"VL_(IN|OUT)\w*\(&(\w+),", (folder / "Vtop.h").read_text())
    run = [str(folder / "design"), "+verilator+rand+reset+2", "+verilator+seed+1"]
    trusting = {"COCOTB_TRUST_INERTIAL_WRITES": "1"}
    return Model(run, ["--trace", "--trace-file", WAVEFORM], _ports(ports), trusting)


def _ghdl(design: Design, folder: Path) -> Model:
    ghdl, top = toolchain.require("ghdl"), design.top
    options = ["--std=08", "-frelaxed", "-fsynopsys", f"--workdir={folder}", *design.flags]
    toolchain.run([ghdl, "-i", *options, *design.units], folder, _BUILD_SECONDS)
    toolchain.run([ghdl, "-m", *options, top], folder, _BUILD_SECONDS)
    compiled = folder / top.lower()  # GHDL's mcode back end makes no program
    run = [str(compiled)] if compiled.is_file() else [ghdl, "-r", *options, top]
    run += [f"-g{name}={value}" for name, value in design.parameters.items()]
    tree = toolchain.run([*run, "--disp-tree=port", "--stop-time=0ns"], folder, _BUILD_SECONDS)
    ports = re.findall(r"^[+`]-(\w+) \[port (in|out|buffer)\]", tree, re.MULTILINE)
    run += [f"--vpi={_library('ghdl')}", "--ieee-asserts=disable"]
    trusting = {"COCOTB_TRUST_INERTIAL_WRITES": "1"}
    return Model(run, [f"--vcd={WAVEFORM}"], _ports([(d, n) for n, d in ports]), trusting)


def _ports(found: Sequence[tuple[str, str]]) -> dict[str, Direction]:
    return {name: "input" if way.lower() == "in" else "output" for way, name in found}


SIMULATORS = {"icarus": _icarus, "verilator": _verilator, "ghdl": _ghdl}
