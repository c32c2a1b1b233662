"""How a job meets a design: which pins carry which signal, on which stream.

The cocotb bench and the scaffolds are both made from a plan.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from dspmodel.errors import DspModelError, unknown
from dspmodel.fixed import Array, Format
from dspmodel.frame import MAX_SIDE
from dspmodel.pipeline.taps import INPUT, Tap
from dspmodel.tools.simulators import Direction, Ports
from dspmodel.verify.ports.base import Job
from dspmodel.verify.ports.rtl.wiring import DATA, Pin, Wiring, meanings, synonym

FLAGS = ("sof", "eol", "eof")
WIDTH, HEIGHT = "frame.width", "frame.height"
"""The signals that give a frame's size, under names that no tap can have."""

_LINES = ("valid", "ready", *FLAGS)
_COMMON = ("in", "out", "statistics")
"""The streams that signals share."""
_SIZES = {"width": WIDTH, "height": HEIGHT}
_CONTROLS = ("clock", "reset", "reset_n", *_SIZES)
_SIDE = Format(MAX_SIDE.bit_length())
_SETTLING = 4096
"""Clocks after a frame before statistics that have no strobe are read."""


@dataclass(frozen=True)
class Signal:
    name: str
    format: Format
    lanes: list[Pin]
    """A pin for each word of a beat: a colour pixel has three, and a statistic one a value."""


@dataclass(frozen=True)
class Channel:
    """The pins of one stream: a handshake, its flags, and the signals that move together."""

    name: str
    valid: Pin
    ready: Pin | None
    flags: dict[str, Pin]
    signals: list[Signal]
    beats: int
    """In a frame."""
    line: int
    """Beats in a line."""


@dataclass(frozen=True)
class Plan:
    clock: Pin
    resets: list[tuple[Pin, int]]
    """Each with its level in reset."""
    ties: list[tuple[Pin, int]]
    static: list[Signal]
    """Inputs that stay steady through a frame: its size, constants and statistics."""
    sources: list[Channel]
    sinks: list[Channel]
    sampled: list[Signal]
    """Statistics with no strobe, which are read at the end of the gap after each frame."""
    drain: bool
    """Whether a frame must be all out before the gap to the next one starts."""
    line_gap: int
    frame_gap: int

    @property
    def inputs(self) -> list[Signal]:
        return [*self.static, *(signal for stream in self.sources for signal in stream.signals)]

    @property
    def outputs(self) -> list[Signal]:
        return [*(signal for stream in self.sinks for signal in stream.signals), *self.sampled]


def role(job: Job, name: str) -> str:
    """What the wiring calls a signal or a constant: its name, unless that is another role."""
    stream, _, line = name.rpartition("_")
    is_line = line in _LINES and (stream in _COMMON or stream in job.method.signals)
    return f"{name}_data" if is_line or synonym(name) in (*_CONTROLS, *_LINES) else name


def facts(job: Job) -> dict[str, int]:
    """The numbers that a parameter can be given."""
    scalars = {role(job, c.name): c.value for c in job.method.constants if isinstance(c.value, int)}
    bits = job.method.signals[INPUT].format.bits
    return {"width": job.size.width, "height": job.size.height, "input_bits": bits, **scalars}


def driven(job: Job, signal: Signal) -> Array:
    """The words that go to an input, as (beats or frames, lanes)."""
    if signal.name in job.inputs:
        return job.inputs[signal.name].reshape(-1, len(signal.lanes))
    values = {c.name: c.value for c in job.method.constants}
    values |= {WIDTH: job.size.width, HEIGHT: job.size.height}
    return np.tile(np.ravel(values[signal.name])[: len(signal.lanes)], (job.frames, 1))


def connect(job: Job, wiring: Wiring, ports: Ports | None) -> Plan:
    """Roles that the wiring leaves open go by the names of the `ports`, if those are known."""
    pins = _assign(job, wiring, ports)
    inputs = [job.method.signals[name] for name in job.inputs]
    wired = {
        t.name for t in job.method.signals.values() if role(job, t.name) in pins and _lanes(job, t)
    }
    outputs = [tap for tap in job.computed if tap.name in wired]
    needed = [*(tap.name for tap in inputs if not tap.statistic), *job.outputs]
    _require(["clock", *(role(job, name) for name in needed)], pins, ports)

    loaded = [_signal(job, tap, pins) for tap in inputs if tap.statistic and tap.name in wired]
    sizes = [Signal(name, _SIDE, pins[side][:1]) for side, name in _SIZES.items() if side in pins]
    constants = [
        Signal(c.name, c.format, _split(c.name, given, np.size(c.value), c.format.bits))
        for c in job.method.constants
        if (given := pins.get(role(job, c.name)))
    ]
    strobe = "out" if _gives_only_statistics(job) and "out_valid" in pins else "statistics"
    sources = _streams(job, [t for t in inputs if not t.statistic], "in", pins, ports)
    sinks = _streams(job, [t for t in outputs if not t.statistic], "out", pins, ports)
    statistics = [tap for tap in outputs if tap.statistic]
    strobed = [t for t in statistics if f"{_stream_of(job, t, strobe, pins)}_valid" in pins]
    sampled = [_signal(job, tap, pins) for tap in statistics if tap not in strobed]
    paced = wiring.frame_gap is not None or all(stream.ready for stream in sources)
    return Plan(
        clock=pins["clock"][0],
        resets=[(pins[r][0], level) for level, r in enumerate(("reset_n", "reset")) if r in pins],
        ties=[(_resolve(Pin.parse(p), "input", ports), value) for p, value in wiring.tie.items()],
        static=[*loaded, *sizes, *constants],
        sources=sources,
        sinks=sinks + _streams(job, strobed, strobe, pins, ports),
        sampled=sampled,
        drain=bool(loaded or sampled) or not paced,
        line_gap=wiring.line_gap,
        frame_gap=_SETTLING * bool(sampled) if wiring.frame_gap is None else wiring.frame_gap,
    )


def input_pins(plan: Plan) -> list[Pin]:
    """All that the bench drives."""
    pins = [plan.clock, *(pin for pin, _ in (*plan.resets, *plan.ties))]
    pins += [pin for signal in plan.inputs for pin in signal.lanes]
    return pins + _controls(plan.sources, plan.sinks)


def output_pins(plan: Plan) -> list[Pin]:
    """All that the bench reads."""
    return [pin for s in plan.outputs for pin in s.lanes] + _controls(plan.sinks, plan.sources)


def _controls(forward: list[Channel], back: list[Channel]) -> list[Pin]:
    readies = [stream.ready for stream in back if stream.ready]
    return readies + [pin for stream in forward for pin in (stream.valid, *stream.flags.values())]


def _roles(job: Job) -> dict[str, Direction]:
    """Every role that a pin can have, and which way it points."""
    inputs = [role(job, name) for name in job.inputs]
    constants = [role(job, constant.name) for constant in job.method.constants]
    computed = [role(job, tap.name) for tap in job.computed]
    roles: dict[str, Direction] = dict.fromkeys([*_CONTROLS, *inputs, *constants], "input")
    roles.update(dict.fromkeys(computed, "output"))
    streams = {**dict.fromkeys(inputs, True), **dict.fromkeys(computed, False)}
    for stream, is_source in (streams | {name: name == "in" for name in _COMMON}).items():
        for line in _LINES:
            roles[f"{stream}_{line}"] = "input" if is_source != (line == "ready") else "output"
    return roles


def _assign(job: Job, wiring: Wiring, ports: Ports | None) -> dict[str, list[Pin]]:
    roles, named = _roles(job), wiring.roles()
    signals = {role(job, name) for name in job.method.signals}
    for name in named.keys() - roles.keys():
        if not signals & {name, name.rpartition("_")[0]}:
            raise unknown("role for a pin", name, roles)
    pins = {
        name: [_resolve(pin, roles[name], ports) for pin in each]
        for name, each in named.items()
        if name in roles
    }
    taken = {pin.port.lower() for each in named.values() for pin in each}
    taken |= {Pin.parse(text).port.lower() for text in wiring.tie}
    guesses: dict[str, list[Pin]] = {}
    for port, direction in (ports or {}).items():
        if port.lower() not in taken and (name := _guess(job, port, direction, roles)):
            is_flag = name not in signals and name.rpartition("_")[2] in FLAGS
            guesses.setdefault(name, []).append(Pin(port, 0, 1 if is_flag else None))
    sure = {name: each for name, each in guesses.items() if len(each) == 1}
    return {name: each for name, each in {**sure, **pins}.items() if each}


def _guess(job: Job, port: str, direction: Direction, roles: Mapping[str, Direction]) -> str:
    """The role that a port's name and direction point to, if any."""
    signals = job.method.signals
    own = list(job.inputs if direction == "input" else job.outputs)
    pictures = [name for name in own if not signals[name].statistic]
    if direction == "output" and _gives_only_statistics(job):
        pictures = own
    known = {DATA: role(job, pictures[0])} if len(pictures) == 1 else {}
    known |= {role(job, of).lower(): role(job, name) for name in own if (of := signals[name].loads)}
    known |= {name.lower(): name for name, way in roles.items() if way == direction}
    for word in meanings(port):
        for name in [f"in_{word}", f"out_{word}"] if word in _LINES else [word]:
            if name in known:
                return known[name]
    return ""


def _gives_only_statistics(job: Job) -> bool:
    """Such a stage may give them on its ordinary output stream."""
    return job.stage is not None and job.method.signals[job.stage].statistic


def _resolve(pin: Pin, direction: Direction, ports: Ports | None) -> Pin:
    """Only real inputs are driven: forcing a signal inside could make a wrong design right."""
    if ports is None or (direction == "output" and "." in pin.port):
        return pin
    for name in (pin.port, pin.port.lower()):
        if ports.get(name) == direction:
            return replace(pin, port=name)
    raise unknown(f"{direction} port", pin.port, (p for p in ports if ports[p] == direction))


def _require(roles: Iterable[str], pins: Mapping[str, list[Pin]], ports: Ports | None) -> None:
    if absent := [name for name in roles if name not in pins]:
        known = f" The design's ports are {', '.join(ports)}." if ports else ""
        raise DspModelError(
            f"no port is known for {', '.join(absent)}: name it with --pin {absent[0]}=PORT, "
            f"or check less with --tap or --stage.{known}"
        )


def _geometry(job: Job, tap: Tap) -> tuple[int, int]:
    """Beats in a frame and in a line. A statistic is a single beat."""
    raster = () if tap.statistic else tap.shape(job.size)[:2]
    return math.prod(raster), math.prod(raster[-1:])


def _lanes(job: Job, tap: Tap) -> int:
    return math.prod(tap.shape(job.size)) // max(1, _geometry(job, tap)[0])


def _signal(job: Job, tap: Tap, pins: Mapping[str, list[Pin]]) -> Signal:
    """The top lane of a pixel takes all the bits that are left, so that none is masked."""
    given, count = pins[role(job, tap.name)], _lanes(job, tap)
    if tap.statistic and tap.shape(job.size) and given[0].width is None and len(given) == 1:
        given = [replace(given[0], width=count * tap.format.bits)]
    return Signal(tap.name, tap.format, _split(tap.name, given, count, tap.format.bits))


def _split(name: str, pins: list[Pin], count: int, bits: int) -> list[Pin]:
    """A pin for each lane: as listed, or side by side in one port with lane 0 lowest."""
    if len(pins) >= count:
        return pins[:count]
    whole, below = pins[0], (count - 1) * bits
    if len(pins) > 1 or (whole.width is not None and whole.width <= below):
        raise DspModelError(f"{name} is {count} words of {bits} bits, and its pins are too few")
    lanes = [Pin(whole.port, whole.low + lane * bits, bits) for lane in range(count - 1)]
    return [*lanes, Pin(whole.port, whole.low + below, whole.width and whole.width - below)]


def _stream_of(job: Job, tap: Tap, common: str, pins: Mapping[str, list[Pin]]) -> str:
    """A tap with a valid of its own has its own stream. The others share the common one."""
    own = role(job, tap.name)
    return own if f"{own}_valid" in pins and own not in _COMMON else common


def _streams(
    job: Job, taps: list[Tap], common: str, pins: Mapping[str, list[Pin]], ports: Ports | None
) -> list[Channel]:
    groups: dict[str, list[Tap]] = {}
    for tap in taps:
        groups.setdefault(_stream_of(job, tap, common, pins), []).append(tap)
    streams = []
    for name, members in groups.items():
        _require([f"{name}_valid"], pins, ports)
        geometry = _geometry(job, members[0])
        if odd := next((tap.name for tap in members if _geometry(job, tap) != geometry), None):
            raise DspModelError(
                f"{odd} and {members[0].name} differ in shape, so they cannot share a stream; "
                f"add --pin {role(job, odd)}_valid=PORT"
            )
        lines = {line: pins[f"{name}_{line}"][0] for line in _LINES if f"{name}_{line}" in pins}
        flags = {flag: lines[flag] for flag in FLAGS if flag in lines}
        signals = [_signal(job, tap, pins) for tap in members]
        streams.append(Channel(name, lines["valid"], lines.get("ready"), flags, signals, *geometry))
    return streams
