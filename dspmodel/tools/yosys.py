"""Synthesis with Yosys, and a count of the cells that it leaves. It knows of no one design."""

import json
import re
import shutil
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from dspmodel.errors import DspModelError
from dspmodel.tools import toolchain
from dspmodel.tools.simulators import Design, Ports, Terminal
from dspmodel.tools.toolchain import version

RESOURCES = ("luts", "flip_flops", "block_rams", "multipliers")
NETLIST = "netlist.json"


class Family(NamedTuple):
    command: str
    cells: Sequence[tuple[str, str, int]]
    """A pattern of cell types, the resource that such a cell takes, and how many of it."""


# LUTs include those that serve as carry chains, memory or shift registers. A block RAM is 18 kbit.
FAMILIES = {
    "ecp5": Family(
        "synth_ecp5",
        (
            ("LUT4", "luts", 1),
            ("CCU2C", "luts", 2),
            ("TRELLIS_DPR16X4", "luts", 6),
            ("TRELLIS_FF", "flip_flops", 1),
            ("P?DPW?16KD", "block_rams", 1),
            ("MULT18X18D", "multipliers", 1),
        ),
    ),
    "xilinx7": Family(
        "synth_xilinx -family xc7 -flatten -noiopad -noclkbuf",
        (
            (r"LUT\d|INV|SRLC?\d+E", "luts", 1),
            ("RAM(32|64)X1D", "luts", 2),
            ("RAM(32|64)M|RAM128X1D", "luts", 4),
            ("FD[RSCP]E", "flip_flops", 1),
            ("RAMB18E1", "block_rams", 1),
            ("RAMB36E1", "block_rams", 2),
            ("DSP48E1", "multipliers", 1),
        ),
    ),
}


def synthesise(
    design: Design, family: str, keep: Sequence[str] = (), beside: Sequence[Path] = ()
) -> Path:
    """The design's netlist in JSON, from the cache if it is there.

    It is flat but for the instances in `keep`, each a Yosys selection such as `*parent/u_child`.
    The files `beside` are those that it includes, or reads into memories.
    """
    steps = [
        *(f"setattr -set keep_hierarchy 1 {instance}" for instance in keep),
        f"{FAMILIES[family].command} -top {design.top}",
        "hierarchy -purge_lib",
    ]
    return _netlist(family, design, steps, beside)


def ports(design: Design, beside: Sequence[Path] = ()) -> Ports:
    modules = json.loads(_netlist("ports", design, ["proc"], beside).read_bytes())["modules"]
    top = next(module for module in modules.values() if "top" in module["attributes"])
    found = top["ports"].items()
    return {
        n: Terminal(p["direction"], len(p["bits"])) for n, p in found if p["direction"] != "inout"
    }


def _netlist(kind: str, design: Design, steps: Sequence[str], beside: Sequence[Path]) -> Path:
    """Yosys's own reader comes first. Slang's takes more SystemVerilog, where Yosys has it."""
    names, parameters = " ".join(file.name for file in design.files), design.parameters.items()
    for name, value in parameters:
        if re.search(r"[\s;#]", str(value)):
            raise DspModelError(f"parameter {name}: Yosys cannot be given a space, ';' or '#'")
    own = [
        f"read_verilog -sv -defer {names}",
        f"hierarchy -top {design.top}" + "".join(f" -chparam {k} {v}" for k, v in parameters),
    ]
    slang = [
        f"read_slang --best-effort-hierarchy --top {design.top} {names}"
        + "".join(f" -G{k}={v}" for k, v in parameters),
        f"hierarchy -top {design.top}",
    ]

    def build(out: Path) -> None:
        # Bare file names keep the user's paths out of the script, and out of the netlist.
        for file in (*design.files, *beside):
            shutil.copy(file, out)
        failures = []
        for reading in (own, slang):
            script = "; ".join([*reading, *steps, f"write_json {NETLIST}"])
            try:
                toolchain.run([toolchain.require("yosys"), "-q", "-p", script], out)
                return
            except DspModelError as error:
                failures.append(str(error))
        raise DspModelError("\nWith read_slang, ".join(failures))

    key = [version("yosys"), own, steps, *design.files, *beside]
    return toolchain.cached(f"{kind}-{design.top}", key, build) / NETLIST


def count(netlist: Path, family: str) -> dict[tuple[str, ...], Counter[str]]:
    """What each kept instance uses beside its children, by its path of names. The top's is ()."""
    modules: dict[str, Any] = json.loads(netlist.read_bytes())["modules"]
    ours = {name: m for name, m in modules.items() if "blackbox" not in m["attributes"]}
    ours = {name: m for name, m in ours.items() if "whitebox" not in m["attributes"]}
    counts: dict[tuple[str, ...], Counter[str]] = {}

    def visit(module: dict[str, Any], path: tuple[str, ...]) -> None:
        used = counts[path] = Counter()
        for name, cell in module["cells"].items():
            if cell["type"] in ours:
                visit(ours[cell["type"]], (*path, name))
            for pattern, resource, amount in FAMILIES[family].cells:
                if re.fullmatch(pattern, cell["type"]):
                    used[resource] += amount

    visit(next(module for module in ours.values() if "top" in module["attributes"]), ())
    return counts
