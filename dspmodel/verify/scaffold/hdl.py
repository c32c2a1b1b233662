"""The SystemVerilog and VHDL benches: a plan of the design's pins, put through a template."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import jinja2

from dspmodel.errors import DspModelError
from dspmodel.tools.simulators import verilog_literal, vhdl_literal
from dspmodel.vectors import VectorCase, VectorSet
from dspmodel.verify.ports.base import Job
from dspmodel.verify.ports.rtl.compatibility import incompatibility
from dspmodel.verify.ports.rtl.plan import (
    Plan,
    Signal,
    connect,
    driven,
    facts,
    input_pins,
    output_pins,
    role,
)
from dspmodel.verify.ports.rtl.wiring import Pin, Wiring, check_top
from dspmodel.verify.scaffold.data import TEMPLATES, write_words
from dspmodel.verify.scope import Scope

_BENCHES = {"sv": ("bench.sv", verilog_literal), "vhdl": ("bench.vhd", vhdl_literal)}


@dataclass(frozen=True)
class _Run:
    """What differs from case to case."""

    name: str
    frames: int
    plan: Plan


def write_hdl_bench(
    folder: Path,
    vectors: VectorSet,
    cases: Sequence[VectorCase],
    scope: Scope,
    language: str,
    top: str,
    wiring: Wiring,
) -> None:
    """One instance of the design runs every case, so its parameters and pins must suit them all."""
    check_top(top)
    first = scope.job(cases[0])
    if not wiring.pins:
        wiring = wiring.model_copy(update={"pins": _conventional_pins(first)})
    parameters, runs = wiring.parameter_values(facts(first)), list[_Run]()
    for case in cases:
        job = scope.job(case)
        plan = _sized(connect(job, wiring, None), job.outputs if scope.singled_out else None)
        if reason := incompatibility(vectors, job, plan, wiring):
            raise DspModelError(f"case {case.name}: {reason}")
        runs.append(_Run(case.name, job.frames, plan))
        same_pins = (plan.inputs, plan.outputs) == (runs[0].plan.inputs, runs[0].plan.outputs)
        if wiring.parameter_values(facts(job)) != parameters or not same_pins:
            raise DspModelError(
                f"cases {first.name} and {case.name} need different parameters or pins, and a "
                "bench has one design; make the set with --size, or choose cases with --case"
            )
        for signal in plan.inputs:
            write_words(folder, case.name, signal.name, driven(job, signal))
        for signal in plan.outputs:
            write_words(folder, case.name, signal.name, case.load(signal.name))

    plan = runs[0].plan
    if not plan.sources:
        raise DspModelError(f"{scope.stage} is fed no picture; start further back, with --from")
    names = dict.fromkeys(s.name for s in (*plan.sources, *plan.sinks))
    names |= dict.fromkeys(s.name for s in (*plan.inputs, *plan.outputs))
    ports = _port_widths(_sized(connect(first, wiring, None), None))
    if wiring.setup or any("." in port for port in ports):
        raise DspModelError("a scaffold reaches only the design's ports, and runs no `setup`")
    name, literal = _BENCHES[language]
    text = _template(name).render(
        top=top,
        stems={name: _stem(n, name) for n, name in enumerate(names)},
        parameters={key: literal(value) for key, value in parameters.items()},
        ports=ports,
        driven={pin.port for pin in input_pins(plan)},
        plan=plan,
        inputs=plan.inputs,
        outputs=plan.outputs,
        runs=runs,
        stalls=wiring.stalls,
        latency=wiring.hang_limit(max(s.beats for run in runs for s in run.plan.sources)),
        narrowing=scope.narrowing(),
    )
    (folder / name).write_bytes(text.encode())


def _stem(number: int, name: str) -> str:
    """The start of a stream's or a signal's variables, which no name can make illegal or shared."""
    return "_".join([f"s{number}", *re.findall("[A-Za-z0-9]+", name)])


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template(f"{name}.jinja")


def _conventional_pins(job: Job) -> dict[str, str | list[str]]:
    """Names that `verify --rtl` also knows. A design keeps the last frame's statistics itself."""
    signals = job.method.signals
    pins = {"clock": "clk_i", "reset_n": "rst_ni", "width": "width_i", "height": "height_i"}
    for names, common, forward, back in (
        (job.inputs, "in", "i", "o"),
        (job.outputs, "out", "o", "i"),
    ):
        pictures = [name for name in names if not signals[name].statistic]
        for name in pictures:
            own = role(job, name)
            shared = job.shape(name)[:3] == job.shape(pictures[0])[:3]
            stream, stem = (common, "") if shared else (own, f"{own}_")
            lines = {"valid": forward, "ready": back} | (
                {"sof": "i", "eol": "i"} if common == "in" else {}
            )
            pins |= {f"{stream}_{line}": f"{stem}{line}_{way}" for line, way in lines.items()}
            pins[own] = f"{own}_{forward}"
    loaded = (name for name in job.inputs if job.stage or not signals[name].lag)
    for own in (role(job, name) for name in loaded if signals[name].statistic):
        pins[own] = f"{own}_i"
    for own in (role(job, name) for name in job.outputs if signals[name].statistic):
        pins |= {own: f"{own}_o", "statistics_valid": "statistics_valid_o"}
    return {**pins}


def _sized(plan: Plan, only: Collection[str] | None) -> Plan:
    """With a word as wide as its format unless a slice says more, and `only` those outputs."""

    def sized(signals: list[Signal], outputs: bool = False) -> list[Signal]:
        return [
            replace(s, lanes=[replace(pin, width=pin.width or s.format.bits) for pin in s.lanes])
            for s in signals
            if not outputs or only is None or s.name in only
        ]

    return replace(
        plan,
        static=sized(plan.static),
        sources=[replace(stream, signals=sized(stream.signals)) for stream in plan.sources],
        sinks=[replace(stream, signals=sized(stream.signals, True)) for stream in plan.sinks],
        sampled=sized(plan.sampled, True),
    )


def _port_widths(plan: Plan) -> dict[str, int]:
    """Up to the highest bit that is named; 0 for a single bit that is not a vector."""
    pins: list[Pin] = [*input_pins(plan), *output_pins(plan)]
    for pin, value in plan.ties:
        if pin.width is None and value not in (0, 1):
            raise DspModelError(f"tie {pin.port}: give its width, as in {pin.port}[7:0]")
    return {
        pin.port: max(other.low + (other.width or 0) for other in pins if other.port == pin.port)
        for pin in pins
    }
