"""A user's Verilog as a `Core`."""

import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dspmodel.errors import DspModelError, unknown
from dspmodel.frame import Size
from dspmodel.pipeline.method import Method
from dspmodel.tools import yosys
from dspmodel.tools.simulators import Design, Ports, verilog_literal
from dspmodel.verify.ports import process
from dspmodel.verify.ports.base import Job
from dspmodel.verify.ports.rtl.design import Sources
from dspmodel.verify.ports.rtl.roles import facts
from dspmodel.verify.ports.rtl.wiring import Pin, Wiring, meanings

_INSTANCE = "u_design"
_WRAPPER = """// The design between registers, so that the paths through its ports are timed.
module dspmodel_pins (input clock, input serial_i, output serial_o);
  reg [{inputs}:0] inputs_q;
  reg [{outputs}:0] outputs_q;
  wire [{outputs}:0] outputs;
  assign serial_o = outputs_q[{outputs}];
  always @(posedge clock) begin
    inputs_q <= {{inputs_q, serial_i}};
    outputs_q <= outputs ^ (outputs_q << 1);
  end
  {top} {parameters} {instance} ({connections});
endmodule
"""


class OwnCore:
    """Its stages are the instances in its top module. Blanking is as the wiring declares it."""

    latency = None

    def __init__(
        self, sources: Sources, wiring: Wiring, method: Method, size: Size, folder: Path
    ) -> None:
        """`folder` is for copies of all that Yosys reads, and must outlast this."""
        if sources.language != "sv":
            raise DspModelError(f"{sources.units[0]}: Yosys reads only Verilog and SystemVerilog")
        if size.width % wiring.lanes:
            raise DspModelError(
                f"a line of {size.width} is not whole beats of {wiring.lanes} lanes"
            )
        job = Job("", method, size, 1, {}, ())
        self.parameters: dict[str, Any] = wiring.parameter_values(facts(job))
        self.lanes, self._top = wiring.lanes, sources.top
        between_frames = max(wiring.line_gap, wiring.frame_gap or 0)
        self.blanking = (size.height - 1) * wiring.line_gap + between_frames
        self.port = {
            "kind": "rtl",
            "name": sources.top,
            "files": process.hashes([*sources.sources, *sources.data]),
            "folder": str(Path.cwd()),
        }
        sources.furnish(folder, job)
        units = [folder / "coefficients_pkg.sv"] * sources.takes_package
        for number, path in enumerate(sources.sources):
            is_unit = path in sources.units  # the others are included by their names
            name = f"{number}_{re.sub(r'[^A-Za-z0-9.]', '_', path.name)}" if is_unit else path.name
            shutil.copyfile(path, folder / name)
            units += [folder / name] * is_unit
        self._beside = sorted(set(folder.iterdir()) - set(units))
        literals = {name: verilog_literal(value) for name, value in self.parameters.items()}
        ports = yosys.ports(Design(sources.top, units, literals), self._beside)
        wrapper = folder / "dspmodel_pins.sv"
        wrapper.write_text(_wrapper(sources.top, literals, ports, wiring))
        self._design = Design(wrapper.stem, [*units, wrapper])

    def netlist(self, family: str) -> Path:
        keep = [f"dspmodel_pins/{_INSTANCE}", f"dspmodel_pins/{_INSTANCE} %M c:* %i"]
        return yosys.synthesise(self._design, family, keep, self._beside)

    def stage(self, instance: str) -> tuple[int, str]:
        return (0, self._top) if instance == _INSTANCE else (1, instance)


def _wrapper(top: str, parameters: Mapping[str, str], ports: Ports, wiring: Wiring) -> str:
    """An input that is tied whole is a constant. Every other comes from a register."""
    inputs = [name for name, port in ports.items() if port.direction == "input"]
    named = [pin.port for pin in wiring.roles().get("clock", ())]
    clocks = named or [name for name in inputs if "clock" in meanings(name)]
    if len(clocks) != 1:
        raise DspModelError(f"the clock of {top} is not known: name it with --pin clock=PORT")
    for name in (*clocks, *(Pin.parse(text).port for text in wiring.tie)):
        if name not in inputs:
            raise unknown("input port", name, inputs)
    joined, used = {clocks[0]: "clock"}, {"input": 0, "output": 0}
    for name, port in ports.items():
        if name in wiring.tie:
            joined[name] = f"{port.width}'d{wiring.tie[name] % (1 << port.width)}"
        elif name not in joined:
            vector = "inputs_q" if port.direction == "input" else "outputs"
            joined[name] = f"{vector}[{used[port.direction]} +: {port.width}]"
            used[port.direction] += port.width
    if not used["output"]:
        raise DspModelError(f"{top} has no outputs, so synthesis would leave nothing of it")
    values = ", ".join(f".{name}({value})" for name, value in parameters.items())
    return _WRAPPER.format(
        inputs=max(used["input"] - 1, 0),
        outputs=used["output"] - 1,
        top=top,
        parameters=f"#({values})" if values else "",
        instance=_INSTANCE,
        connections=", ".join(f".{name}({signal})" for name, signal in joined.items()),
    )
