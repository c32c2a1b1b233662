"""The RTL as `budget fpga` synthesises it: see `Core` in budget/fpga."""

import re
from pathlib import Path

from dspmodel.frame import Size
from dspmodel.methods.enhancer.backends.rtl import host
from dspmodel.pipeline.method import Method
from dspmodel.tools import toolchain
from dspmodel.tools.simulators import Design
from dspmodel.tools.yosys import synthesise

# The instance of each stage is u_NAME in enh_datapath. These stay whole through synthesis, so the
# netlist that is counted stage by stage is the very one that is routed.
_STAGES = (
    *("window", "accumulated", "lowpass", "detail", "e1", "e2", "enhanced"),
    *("activity", "levels", "mf", "thresholds"),
)
_OTHERS = {"datapath": "alignment", "enhancer": "control"}


class Core:
    lanes = 1

    def __init__(self, method: Method, size: Size) -> None:
        self.parameters = host.parameters(method, size)
        self.blanking, self.latency = host.blanking(method), host.LATENCY

    def netlist(self, family: str) -> Path:
        files = [*host.source_files(), toolchain.sources("sim/synth") / "enhancer_pins.sv"]
        keep = [f"*enh_datapath/*u_{name}" for name in _STAGES] + [f"*/u_{n}" for n in _OTHERS]
        return synthesise(Design("enhancer_pins", files, self.parameters), family, keep)

    def stage(self, instance: str) -> tuple[int, str]:
        """`g_level[2].u_activity` makes activity_2."""
        name = instance.rpartition("u_")[2]
        level = re.fullmatch(r"g_level\[(\d)\]\.u_activity", instance)
        title = f"activity_{level[1]}" if level else _OTHERS.get(name, name)
        return [*_STAGES, *_OTHERS].index(name), title
