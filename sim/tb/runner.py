"""Runs a cocotb bench from pytest, on a cached build. WAVES=1 adds a waveform to the results."""

import json
import os
import xml.etree.ElementTree as ElementTree
from contextlib import suppress
from pathlib import Path
from unittest import mock

import cocotb
import pytest
from cocotb_tools.runner import get_runner

from dspmodel.tools import toolchain
from dspmodel.tools.simulators import version

ICARUS = pytest.param("icarus", marks=pytest.mark.needs("iverilog"))
VERILATOR = pytest.param("verilator", marks=pytest.mark.needs("verilator"))
SLOW_VERILATOR = pytest.param("verilator", marks=[*VERILATOR.marks, pytest.mark.slow])

_ARGUMENTS = "BENCH_ARGUMENTS"
_PROGRAMS = {"icarus": "iverilog", "verilator": "verilator"}
_BUILD_FLAGS = {"icarus": [], "verilator": ["--coverage-line", "--output-split", "0"]}
_RUN_FLAGS = {"icarus": [], "verilator": ["+verilator+rand+reset+2", "+verilator+seed+1"]}


def run_bench(simulator, design, module, folder, only=None, **arguments):
    """Run the tests of `module` whose names match `only`; fail unless some ran and all passed.

    The bench reads `arguments` back with `bench_arguments()`. Results go to `folder`.
    """
    waves = os.environ.get("WAVES") == "1"
    runner, results = get_runner(simulator), Path(folder, "results.xml")
    built = _build(simulator, design, waves)
    # A failed test makes the runner exit; the results say more.
    with mock.patch.dict(os.environ, toolchain.environment()), suppress(SystemExit):
        runner.test(
            test_module=module,
            hdl_toplevel=design.top,
            hdl_toplevel_lang="verilog",
            build_dir=built,
            test_dir=folder,
            results_xml=str(results),
            test_filter=only,
            seed=1,
            waves=waves,
            plusargs=[*_RUN_FLAGS[simulator], f"+dumpfile_path={Path(folder, 'dump.fst')}"],
            extra_env={_ARGUMENTS: json.dumps(arguments), "COCOTB_LOG_LEVEL": "WARNING"},
        )
    cases = list(ElementTree.parse(results).iter("testcase"))
    failures = [
        f"{case.get('name')}: {problem.attrib}"
        for case in cases
        for problem in case
        if problem.tag in ("failure", "error", "skipped")
    ]
    assert cases, f"no test of {module} ran"
    assert not failures, "\n".join(failures)


def bench_arguments():
    return json.loads(os.environ[_ARGUMENTS])


def _build(simulator, design, waves):
    def build(out):
        # The benches spend their time in Python, so optimising the model would only slow the build.
        unoptimised = {"MAKEFLAGS": "OPT_FAST=-O0 OPT_GLOBAL=-O0"}
        with mock.patch.dict(os.environ, {**toolchain.environment(), **unoptimised}):
            get_runner(simulator).build(
                sources=design.files,
                hdl_toplevel=design.top,
                parameters=design.parameters,
                build_args=_BUILD_FLAGS[simulator],
                build_dir=out,
                timescale=("1ns", "1ps"),
                waves=waves,
            )

    tools = [version(_PROGRAMS[simulator]), cocotb.__version__, cocotb.__file__]
    key = [tools, _BUILD_FLAGS[simulator], waves, dict(design.parameters), *design.files]
    return toolchain.cached(f"cocotb-{simulator}-{design.top}", key, build)
