"""Runs a cocotb bench from pytest, on a cached build. WAVES=1 adds a waveform to the results."""

import json
import os
import xml.etree.ElementTree as ElementTree
from dataclasses import replace
from pathlib import Path

import pytest

from dspmodel.tools import toolchain
from dspmodel.tools.simulators import SIMULATORS

ICARUS = pytest.param("icarus", marks=pytest.mark.needs("iverilog"))
VERILATOR = pytest.param("verilator", marks=pytest.mark.needs("verilator"))
SLOW_VERILATOR = pytest.param("verilator", marks=[*VERILATOR.marks, pytest.mark.slow])

_ARGUMENTS = "BENCH_ARGUMENTS"


def run_bench(simulator, design, module, folder, only=None, **arguments):
    """Run the tests of `module` whose names match `only`; fail unless some ran and all passed.

    The bench reads `arguments` back with `bench_arguments()`. Results go to `folder`.
    """
    waves = os.environ.get("WAVES") == "1"
    if simulator == "verilator":
        design = replace(design, flags=[*design.flags, "--coverage-line"])
    built = SIMULATORS[simulator](design, cocotb=True, waves=waves)
    variables = {
        **built.variables([module] if isinstance(module, str) else module),
        "COCOTB_TEST_FILTER": only or "",
        "COCOTB_RANDOM_SEED": "1",
        "COCOTB_REWRITE_ASSERTION_FILES": "bench_*.py",
        _ARGUMENTS: json.dumps(arguments),
    }
    results = Path(folder, variables["COCOTB_RESULTS_FILE"])
    results.parent.mkdir(parents=True, exist_ok=True)
    results.unlink(missing_ok=True)
    print(toolchain.run(built.command(waves), folder, variables=variables))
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
