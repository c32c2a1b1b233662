"""The enhancer's netlist, and what each of its stages uses."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dspmodel.methods.enhancer.backends.rtl import host
from dspmodel.tools import toolchain
from dspmodel.tools.simulators import Design
from dspmodel.tools.yosys import RESOURCES, count, synthesise

# The instance of each stage is u_NAME in enh_datapath. These stay whole through synthesis, so the
# netlist that is counted stage by stage is the very one that is routed.
_STAGES = (
    *("window", "accumulated", "lowpass", "detail", "e1", "e2", "enhanced"),
    *("activity", "levels", "mf", "thresholds"),
)
_OTHERS = {"datapath": "alignment", "enhancer": "control"}


def netlist(parameters: Mapping[str, int], family: str) -> Path:
    files = [*host.source_files(), toolchain.sources("sim/synth") / "enhancer_pins.sv"]
    keep = [f"*enh_datapath/*u_{name}" for name in _STAGES] + [f"*/u_{name}" for name in _OTHERS]
    return synthesise(Design("enhancer_pins", files, parameters), family, keep)


def resources(parameters: Mapping[str, int], family: str) -> dict[str, Any]:
    """`stages` in data-flow order, and their `total`. The wrapper round the ports is left out."""
    stages: defaultdict[str, Counter[str]] = defaultdict(Counter)
    counts = count(netlist(parameters, family), family)
    order = [*_STAGES, *_OTHERS]
    for path in sorted(filter(None, counts), key=lambda p: (order.index(_kind(p[-1])), p)):
        stages[_name(path[-1])] += counts[path]
    return {
        "stages": {name: _row(used) for name, used in stages.items()},
        "total": _row(sum(stages.values(), Counter())),
    }


def _kind(instance: str) -> str:
    return instance.rpartition("u_")[2]


def _name(instance: str) -> str:
    """The tap that an instance makes: `g_level[2].u_activity` makes activity_2."""
    if level := re.fullmatch(r"g_level\[(\d)\]\.u_activity", instance):
        return f"activity_{level[1]}"
    return _OTHERS.get(_kind(instance), _kind(instance))


def _row(used: Counter[str]) -> dict[str, int]:
    return {resource: used[resource] for resource in RESOURCES}
