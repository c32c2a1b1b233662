"""The one bench of `verify --rtl` and `scaffold`, written out in SystemVerilog or VHDL.

It plays the runs in `data/runs.txt` on one instance of the design. A scaffold's bench also reads
the expected words. Otherwise it is never given them: it dumps what it sees, and writes a report.
"""

import functools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import jinja2

from dspmodel.tools.simulators import Ports, verilog_literal, vhdl_literal
from dspmodel.verify.ports.rtl import plan as plans
from dspmodel.verify.ports.rtl import runs
from dspmodel.verify.ports.rtl.bench.dialects import SystemVerilog, Vhdl
from dspmodel.verify.ports.rtl.plan import Channel, Plan, Signal, input_pins
from dspmodel.verify.ports.rtl.wiring import Pin, Wiring

FOLDER = Path(__file__).parent
SUFFIXES = {"sv": "sv", "vhdl": "vhd"}
LAST_WORD = "finished"
"""The file that a bench with no expected words leaves when it has been through every run."""

_LONGEST_HOLD = 2**20
"""Clocks: enough to fill a buffer of a million beats."""


@dataclass(frozen=True)
class Expectation:
    """What makes a bench self-checking."""

    cases: Sequence[str]
    passed: str
    """What follows the number of words, in the line that says PASS."""


@dataclass(frozen=True)
class Bench:
    language: str
    top: str
    parameters: Mapping[str, str]
    ports: Ports | None
    plan: Plan
    wiring: Wiring
    expectation: Expectation | None = None

    @property
    def name(self) -> str:
        return "bench" if self.expectation else "dspmodel_bench"

    @property
    def file_name(self) -> str:
        return f"{self.name}.{SUFFIXES[self.language]}"

    @property
    def signals(self) -> dict[str, str]:
        """The bench's signal for each port."""
        return {
            port: _stem("probe", number, port) if "." in port else f"dut_{port}"
            for number, port in enumerate(self.plan.widths)
        }

    @property
    def probes(self) -> dict[str, bool]:
        """The signals inside the design that are read, and whether each is signed."""
        signed = {pin.port for s in self.plan.outputs if s.format.signed for pin in s.lanes}
        return {port: port in signed for port in self.plan.widths if "." in port}

    @property
    def needs_cocotb(self) -> bool:
        return bool(self.wiring.setup or (self.language == "vhdl" and self.probes))

    @functools.cached_property
    def text(self) -> str:
        plan, expectation, ports = self.plan, self.expectation, self.ports or {}
        is_vhdl = self.language == "vhdl"
        dialect = (Vhdl if is_vhdl else SystemVerilog)(self.signals, plan.widths)
        variables, procedures = dialect.translate(self._procedures())
        literal = vhdl_literal if is_vhdl else verilog_literal
        read = [*plan.inputs, *(plan.outputs if expectation else ())]
        held = (p for s in plan.sinks if s.ready for p in (*s.words, *s.lines.values()))
        return _template(f"bench.{SUFFIXES[self.language]}").render(
            name=self.name,
            top=self.top,
            plan=plan,
            parameters={key: literal(value) for key, value in self.parameters.items()},
            signals=self.signals,
            connected=list(ports or (port for port in plan.widths if "." not in port)),
            converted={p: t for p, t in ports.items() if t.subtype and p in plan.widths},
            probes=self.probes,
            driven={pin.port for pin in input_pins(plan)},
            held=dict.fromkeys(pin.port for pin in held),
            clock=dialect.bit(plan.clock),
            cocotb=self.needs_cocotb,
            files=[*map(self._file, read), *(f"{self._file(s)}_dump" for s in plan.outputs)],
            variables=variables,
            procedures=procedures,
            complaints=dialect.complaints,
            expects=bool(expectation),
            case_names=[
                dialect.quoted(name) for name in (expectation.cases if expectation else ())
            ],
            pace_names=[dialect.quoted(pace) for pace in runs.PACES],
            passed=expectation and dialect.quoted(expectation.passed),
            last_word=LAST_WORD,
        )

    def _procedures(self) -> str:
        streams = [*self.plan.sources, *self.plan.sinks]
        return _template("procedures").render(
            plan=self.plan,
            wiring=self.wiring,
            expects=bool(self.expectation),
            stem=lambda stream: _stem("s", streams.index(stream), stream.name),
            file=self._file,
            bytes_in_use=_bytes_in_use,
            script=runs.NUMBERS,
            switches=runs.SWITCHES,
            measures=runs.MEASURES,
            longest_hold=_LONGEST_HOLD,
            **{
                name: getattr(plans, name) for name in ("FLAGS", "ENVELOPES", "SYNCS", "BYTE_MASKS")
            },
        )

    def _file(self, signal: Signal) -> str:
        return _stem("f", [*self.plan.inputs, *self.plan.outputs].index(signal), signal.name)


def _stem(kind: str, number: int, name: str) -> str:
    """The start of a stream's or a signal's variables, which no name can make illegal or shared."""
    return "_".join([f"{kind}{number}", *re.findall("[A-Za-z0-9]+", name)])


def _bytes_in_use(stream: Channel, mask: Pin) -> Pin:
    """The bits of a `tkeep` for bytes that hold part of a word. Padding may be null."""
    if len({pin.port for pin in stream.words}) != 1:
        return mask
    top = max(pin.low + signal.format.bits for signal in stream.signals for pin in signal.lanes)
    return replace(mask, width=min(mask.width or 1, math.ceil(top / 8)))


@functools.cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(FOLDER),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: f"Pin{astuple(value)}" if isinstance(value, Pin) else value,
    )
    environment.filters["text"] = repr
    return environment.get_template(f"{name}.jinja")
