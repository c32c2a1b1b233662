"""Value change dumps: a stream, sampled as a flip-flop would, just before each rising edge."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from dspmodel.io.dumps.numerals import parse, with_width
from dspmodel.io.dumps.options import Request
from dspmodel.io.dumps.signals import Handshake, bare, find
from dspmodel.io.dumps.text import Text, Tokens
from dspmodel.io.dumps.words import Words

HEADER = re.compile(rb"\s*\$(?:date|version|timescale|comment|scope|var)\b")
_COMMAND = re.compile(rb"\$(scope|upscope|var|comment|date|version)\s(.*?)\$end\b", re.DOTALL)
_CLOCK = re.compile(r"(?:^|[._])(?:a?clk|clock)(?:_i|_in)?$")


@dataclass(frozen=True)
class _Part:
    """A variable in the file. Questa records a wire as one for each bit."""

    code: bytes
    width: int


def read(text: Text, request: Request) -> Words:
    if (end := text.data.find(b"$enddefinitions")) < 0:
        raise request.error("is cut short: it has no $enddefinitions")
    signals = _signals(text.part(0, end))
    stream = Handshake.among(list(signals), "signal", request)
    clock = signals[_clock(signals, stream.data, request)]
    if sum(part.width for part in clock) != 1:
        raise request.error("the clock is not a single bit")
    codes = {part.code for name in stream.names for part in signals[name]}
    history: dict[bytes, list[bytes]] = {code: [] for code in codes}
    for state in _at_rising_edges(text.part(end), clock[0].code, codes):
        for code, samples in history.items():
            samples.append(state[code])
    return stream.transfers(lambda name: _words(signals[name], history, request), request)


def _signals(header: Text) -> dict[str, list[_Part]]:
    """Each signal by its dotted path, as parts from the most significant down."""
    scopes: list[str] = []
    signals: dict[str, list[_Part]] = {}
    bits: dict[str, dict[int, _Part]] = defaultdict(dict)
    for command in _COMMAND.finditer(header.data):
        fields = command[2].split()
        if command[1] == b"scope":
            scopes.append(b"".join(fields[1:]).decode(errors="replace"))
        elif command[1] == b"upscope":
            del scopes[-1:]
        elif command[1] == b"var":
            if len(fields) < 4 or not fields[1].isdigit():
                raise header.error(command.start(), "this $var is damaged")
            name = ".".join([*scopes, b"".join(fields[3:]).decode(errors="replace")])
            part = _Part(fields[2], int(fields[1]))
            if part.width == 1 and (bit := re.fullmatch(r"(.*)\[(\d+)\]", name)):
                bits[bit[1]][int(bit[2])] = part
            elif fields[0] not in (b"real", b"string", b"event"):
                signals[name] = [part]
    for name, parts in bits.items():
        signals[f"{name}[{max(parts)}:{min(parts)}]"] = [parts[n] for n in sorted(parts)[::-1]]
    return signals


def _clock(signals: dict[str, list[_Part]], data: str, request: Request) -> str:
    """The one asked for, or else the only clock in the nearest scope that has any."""
    wanted, scope = request.options.clock, data
    while scope:
        scope = scope.rpartition(".")[0]
        near = [name for name in signals if name.rpartition(".")[0] == scope]
        if wanted:
            clocks = [name for name in near if bare(name.rpartition(".")[2]) == bare(wanted)]
        else:
            clocks = [name for name in near if _CLOCK.search(bare(name))]
        if len({signals[name][0] for name in clocks}) == 1:
            return clocks[0]
        if clocks:
            raise request.error(f"its clock could be {' or '.join(clocks)}; give --clock")
    if not wanted:
        raise request.error(f"has no clk, aclk or clock beside {data}; give --clock")
    return find(list(signals), wanted, "signal", request)


def _at_rising_edges(body: Text, clock: bytes, codes: set[bytes]) -> Iterator[dict[bytes, bytes]]:
    """The values before each edge's time: whatever changes at that time is the edge's effect."""
    state = dict.fromkeys((*codes, clock), b"x")
    changes: dict[bytes, bytes] = {}
    time, words = b"", _split(body.data)
    for word in words:
        kind = word[:1]
        if kind == b"#":
            if word != time:
                if state[clock] == b"0" and changes.get(clock) == b"1":
                    yield state
                state.update(changes)
                time, changes = word, {}
        elif kind in b"bBrRsS":
            if (code := next(words, b"")) in state:
                changes[code] = word[1:]
        elif word == b"$comment":
            while next(words, b"$end") != b"$end":
                pass
        elif kind != b"$" and word[1:] in state:
            changes[word[1:]] = kind
    if state[clock] == b"0" and changes.get(clock) == b"1":
        yield state


def _split(data: bytes) -> Iterator[bytes]:
    """As `data.split()`, but a megabyte at a time."""
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + (1 << 20)) + 1 or len(data)
        yield from data[start:end].split()
        start = end


def _words(parts: Sequence[_Part], history: dict[bytes, list[bytes]], request: Request) -> Words:
    """A short value is extended with zeros, unless it starts with an unknown bit."""
    columns = [
        [bits.rjust(part.width, b"0" if bits[:1] in b"01" else b"x") for bits in history[part.code]]
        for part in parts
    ]
    cells = [b"".join(bits) for bits in zip(*columns, strict=True)]
    words = parse(Tokens.of_cells(request.path, cells, 1), 2)
    return with_width(words, sum(part.width for part in parts))
