"""What each of a design's pins is for: as the wiring names it, or as its own name suggests."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from dspmodel.errors import DspModelError, unknown
from dspmodel.pipeline.taps import INPUT
from dspmodel.tools.simulators import Direction, Ports
from dspmodel.verify.ports.base import Job
from dspmodel.verify.ports.rtl.plan import BYTE_MASKS, ENVELOPES, FLAGS, HEIGHT, SYNCS, WIDTH
from dspmodel.verify.ports.rtl.wiring import DATA, Pin, Wiring, meanings, synonym

_POLAR = (*ENVELOPES, *SYNCS, "de")
LINES = ("valid", "ready", *FLAGS, *BYTE_MASKS, *_POLAR, *(f"{line}_n" for line in _POLAR))
COMMON = ("in", "out", "statistics")
"""The streams that signals share."""
SIZES = {"width": WIDTH, "height": HEIGHT}
_CONTROLS = ("clock", "reset", "reset_n", *SIZES)


def role(job: Job, name: str) -> str:
    """What the wiring calls a signal or a constant: its name, unless that is another role."""
    stream = stream_named(name)
    is_line = stream in COMMON or stream in job.method.signals
    return f"{name}_data" if is_line or synonym(name) in (*_CONTROLS, *LINES) else name


def stream_named(name: str) -> str:
    """The stream in a role such as `out_line_valid`; empty if the role is not a stream's line."""
    return min((name.removesuffix(f"_{n}") for n in LINES if name.endswith(f"_{n}")), default="")


def facts(job: Job) -> dict[str, int]:
    """The numbers that a parameter can be given."""
    scalars = {role(job, c.name): c.value for c in job.method.constants if isinstance(c.value, int)}
    bits = job.method.signals[INPUT].format.bits
    return {"width": job.size.width, "height": job.size.height, "input_bits": bits, **scalars}


def assign(job: Job, wiring: Wiring, ports: Ports | None) -> dict[str, list[Pin]]:
    roles, named = _roles(job), wiring.roles()
    signals = {role(job, name) for name in job.method.signals}
    for name in named.keys() - roles.keys():
        if not signals & {name, stream_named(name)}:
            raise unknown("role for a pin", name, roles)
    for name, each in named.items():
        if len(each) > 1 and (name in _CONTROLS or stream_named(name)):
            raise DspModelError(f"{name} takes one pin, and {len(each)} are named")
    pins = {
        name: [resolve(pin, roles[name], ports) for pin in each]
        for name, each in named.items()
        if name in roles
    }
    taken = {pin.port.lower() for each in named.values() for pin in each}
    taken |= {Pin.parse(text).port.lower() for text in wiring.tie}
    guesses: dict[str, list[Pin]] = {}
    for port, terminal in (ports or {}).items():
        if port.lower() not in taken and (name := _guess(job, port, terminal.direction, roles)):
            is_flag = name not in signals and name.rpartition("_")[2] in FLAGS
            guesses.setdefault(name, []).append(Pin(port, 0, 1 if is_flag else None))
    sure = {name: each for name, each in guesses.items() if len(each) == 1}
    return {name: each for name, each in {**sure, **pins}.items() if each}


def _roles(job: Job) -> dict[str, Direction]:
    """Every role that a pin can have, and which way it points."""
    inputs = [role(job, name) for name in job.inputs]
    constants = [role(job, constant.name) for constant in job.method.constants]
    computed = [role(job, tap.name) for tap in job.computed]
    roles: dict[str, Direction] = dict.fromkeys([*_CONTROLS, *inputs, *constants], "input")
    roles.update(dict.fromkeys(computed, "output"))
    streams = {**dict.fromkeys(inputs, True), **dict.fromkeys(computed, False)}
    for stream, is_source in (streams | {name: name == "in" for name in COMMON}).items():
        for line in LINES:
            roles[f"{stream}_{line}"] = "input" if is_source != (line == "ready") else "output"
    return roles


def _guess(job: Job, port: str, direction: Direction, roles: Mapping[str, Direction]) -> str:
    """The role that a port's name and direction point to, if any."""
    signals = job.method.signals
    own = list(job.inputs if direction == "input" else job.outputs)
    pictures = [name for name in own if not signals[name].statistic]
    if direction == "output" and gives_only_statistics(job):
        pictures = own
    known = {DATA: role(job, pictures[0])} if len(pictures) == 1 else {}
    known |= {role(job, of).lower(): role(job, name) for name in own if (of := signals[name].loads)}
    known |= {name.lower(): name for name, way in roles.items() if way == direction}
    for word in meanings(port):
        for name in [word, f"in_{word}", f"out_{word}"] if word in LINES else [word]:
            if name in known:
                return known[name]
    return ""


def gives_only_statistics(job: Job) -> bool:
    """Such a stage may give them on its ordinary output stream."""
    return job.stage is not None and job.method.signals[job.stage].statistic


def resolve(pin: Pin, direction: Direction, ports: Ports | None) -> Pin:
    """Only real inputs are driven: forcing a signal inside could make a wrong design right."""
    if ports is None or (direction == "output" and "." in pin.port):
        return pin
    candidates = [name for name, terminal in ports.items() if terminal.direction == direction]
    for name in (pin.port, pin.port.lower()):
        if name in candidates:
            return replace(pin, port=name)
    raise unknown(f"{direction} port", pin.port, candidates)


def require(roles: Iterable[str], pins: Mapping[str, list[Pin]], ports: Ports | None) -> None:
    if absent := [name for name in roles if name not in pins]:
        known = f" The design's ports are {', '.join(ports)}." if ports else ""
        raise DspModelError(
            f"no port is known for {', '.join(absent)}: name it with --pin {absent[0]}=PORT, "
            f"or check less with --tap or --stage.{known}"
        )
