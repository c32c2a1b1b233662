"""The cocotb test that drives a user's design. It runs inside the simulator.

It reads `plan.json` (a `plan.Plan` with the stimulus) and writes `outcome.json`, and is never told
an expected value. It imports nothing of dspmodel, so that each case starts quickly.
"""

import json
import random
import runpy
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import Timer

Json = dict[str, Any]
_RESET_CLOCKS = 32
_WATCH_CLOCKS = 256
"""The least time after the last frame in which a surplus beat is looked for."""
_SPELL_CLOCKS = 8, 96
_STALL_SHARES = 0.0, 0.1, 0.5, 0.9
_SURPLUS = 4096
"""Beats that are kept from a stream that will not stop."""
_COINCIDENCES = 24
"""So many beats do not all turn up just as ready rises, unless valid is waiting for it."""


class StopError(Exception):
    """Ends the run. The arguments are a kind of problem and its text."""


class Board:
    """The design's ports, the time, and what has gone wrong."""

    def __init__(self, dut: Any) -> None:
        self.dut, self.clocks = dut, 0
        self.levels: dict[str, int] = {}
        self.problems: dict[str, tuple[str, str]] = {}

    def report(self, kind: str, text: str) -> None:
        """Only the first time of each."""
        self.problems.setdefault(text, (kind, f"{text}, first at clock {self.clocks}"))


class Pin:
    def __init__(self, board: Board, pin: Json, signed: bool = False) -> None:
        self.board, self.name, self.low, self.signed = board, pin["port"], pin["low"], signed
        self.handle = board.dut
        try:
            for part in self.name.split(".")[1:] or [self.name]:  # a path starts at the top
                self.handle = self.handle[part]
            self.total = len(self.handle)
        except (KeyError, TypeError):
            raise StopError("wiring", f"{self.name} is not a vector or bit in the design") from None
        self.width = pin["width"] or self.total - self.low
        if not 0 < self.width <= self.total - self.low:
            raise StopError("wiring", f"{self.name} has only {self.total} bits, which is too few")

    def bits(self) -> str:
        value, end = self.handle.value, self.total - self.low
        text = f"{value % (1 << self.total):0{self.total}b}" if type(value) is int else str(value)
        return text[end - self.width : end].replace("H", "1").replace("L", "0")

    def read(self) -> int | None:
        bits = self.bits()
        if bits.strip("01"):
            return None
        return int(bits, 2) - (1 << len(bits) if self.signed and bits[0] == "1" else 0)

    def is_high(self) -> bool:
        value = self.read()
        if value is None:
            self.board.report("unknown-bits", f"{self.name} has unknown bits after reset")
        return bool(value)

    def write(self, value: int) -> None:
        """A value that does not fit is never cut down."""
        reach = 1 << (self.width - self.signed)
        if not -reach * self.signed <= value < reach:
            raise StopError("unsuited", f"{value} does not fit {self.width} bits of {self.name}")
        mask, old = ((1 << self.width) - 1) << self.low, self.board.levels.get(self.name)
        new = (old or 0) & ~mask | (value << self.low) & mask
        if new != old:
            self.handle.value = self.board.levels[self.name] = new


def pins_of(board: Board, signal: Json) -> list[Pin]:
    return [Pin(board, lane, signal["format"]["signed"]) for lane in signal["lanes"]]


def stalls(rng: random.Random, wanted: bool) -> Iterator[bool]:
    """Spells of light and heavy stalling, so that a design's buffers both fill and run dry."""
    share = 0.5
    while True:
        for _ in range(rng.randint(*_SPELL_CLOCKS)):
            yield wanted and rng.random() < share
        share = rng.choice(_STALL_SHARES)


class Channel:
    def __init__(self, board: Board, stream: Json, plan: Json) -> None:
        self.board, self.name = board, stream["name"]
        self.beats, self.line, self.count = stream["beats"], stream["line"], 0
        self.total: int = self.beats * plan["frames"]
        self.valid = Pin(board, stream["valid"])
        self.ready = stream["ready"] and Pin(board, stream["ready"])
        self.flags = {flag: Pin(board, pin) for flag, pin in stream["flags"].items()}
        self.signals = {signal["name"]: pins_of(board, signal) for signal in stream["signals"]}
        self.rng = random.Random(f"{plan['seed']} {self.name}")
        self.stalls = stalls(self.rng, plan["stalls"])

    def flag(self, name: str) -> bool:
        """What a flag must be on the next beat."""
        beat = self.count % self.beats
        flags = {
            "sof": beat == 0,
            "eol": (beat + 1) % self.line == 0,
            "eof": beat + 1 == self.beats,
        }
        return bool(flags[name])


class Source(Channel):
    def __init__(self, board: Board, stream: Json, plan: Json) -> None:
        super().__init__(board, stream, plan)
        self.values, self.line_gap = plan["values"], plan["line_gap"]
        self.limit, self.pause, self.offering = 0, 0, False

    def drive(self) -> None:
        if self.offering:
            return
        self.offering = self.count < self.limit and not self.pause and not next(self.stalls)
        self.pause = max(0, self.pause - 1)
        self.valid.write(self.offering)
        for name, pin in self.flags.items():
            idle = bool(self.ready and self.rng.getrandbits(1))  # as AXI allows
            pin.write(self.flag(name) if self.offering else idle)
        for name, pins in self.signals.items():
            # Between beats, other words of the case: a design that ignores valid then goes wrong.
            beat = self.count if self.offering else self.rng.randrange(self.total)
            for pin, value in zip(pins, self.values[name][beat], strict=True):
                pin.write(value)

    def sample(self) -> bool:
        if not self.offering or (self.ready and not self.ready.is_high()):
            return False
        self.pause = self.line_gap if self.flag("eol") else 0
        self.count, self.offering = self.count + 1, False
        return True


class Sink(Channel):
    def __init__(self, board: Board, stream: Json, plan: Json, words: Json) -> None:
        super().__init__(board, stream, plan)
        self.words = {name: words.setdefault(name, []) for name in self.signals}
        self.payload = [*self.flags.values(), *(p for pins in self.signals.values() for p in pins)]
        self.taking = self.was_taking = True
        self.has_waited, self.prompted = False, 0
        self.waiting: list[str] | None = None

    def drive(self) -> None:
        if self.ready:
            self.was_taking = self.taking
            self.taking = self.count >= self.total or not next(self.stalls)
            self.ready.write(self.taking)

    def sample(self) -> bool:
        offered = self.valid.is_high()
        if self.waiting is not None and not offered:
            self.board.report("protocol", f"{self.valid.name} fell before its beat was taken")
        elif self.waiting is not None and self.waiting != self._payload():
            self.board.report("protocol", f"a beat changed while {self.ready.name} was low")
        self.waiting = self._payload() if offered and not self.taking else None
        self.has_waited |= self.waiting is not None
        self.prompted += offered and not self.was_taking
        if self.prompted >= _COINCIDENCES and not self.has_waited:
            self.board.report("protocol", f"{self.valid.name} waits for {self.ready.name}")
        if not (offered and self.taking) or self.count >= self.total + _SURPLUS:
            return False
        for name, pin in self.flags.items():
            if self.count < self.total and pin.read() != self.flag(name):
                self.board.report("protocol", f"{pin.name} is wrong as {self.name}_{name}")
        for name, pins in self.signals.items():
            self.words[name] += [pin.read() for pin in pins]
        self.count += 1
        return self.count <= self.total

    def _payload(self) -> list[str]:
        return [pin.bits() for pin in self.payload]


class Bench:
    """Inputs change as the clock falls, and outputs are read just before it rises."""

    def __init__(self, board: Board, plan: Json, words: Json) -> None:
        self.board, self.plan, self.words = board, plan, words
        self.clock, self.half = Pin(board, plan["clock"]), Timer(5, "ns")
        self.sources = [Source(board, stream, plan) for stream in plan["sources"]]
        self.sinks = [Sink(board, stream, plan, words) for stream in plan["sinks"]]
        self.streams: list[Source | Sink] = [*self.sources, *self.sinks]
        self.longest_wait = 0

    async def run(self) -> None:
        await self._reset()
        for frame in range(self.plan["frames"]):
            self._set_static(frame)
            for source in self.sources:
                source.limit += source.beats
            await self._until(self.sources, frame + 1)
            if self.plan["drain"]:
                await self._until(self.sinks, frame + 1)
            await self._idle(self.plan["frame_gap"])
            for signal in self.plan["sampled"]:
                values = [pin.read() for pin in pins_of(self.board, signal)]
                self.words.setdefault(signal["name"], []).extend(values)
        await self._until(self.sinks, self.plan["frames"])
        line = max(stream.line for stream in self.streams)
        await self._idle(_WATCH_CLOCKS + 2 * (line + self.longest_wait))

    async def _reset(self) -> None:
        resets = [(Pin(self.board, pin), level) for pin, level in self.plan["resets"]]
        for pin, value in (*self.plan["ties"], *self.plan["resets"]):
            Pin(self.board, pin, signed=value < 0).write(value)
        self._set_static(0)
        for _ in range(_RESET_CLOCKS):
            await self._tick(lambda stream: False)
        for pin, level in resets:
            pin.write(1 - level)
        await self._idle(2)
        if self.plan["setup"]:
            clock = Clock(self.clock.handle, 10, "ns")
            clock.start()
            await runpy.run_path(self.plan["setup"])["setup"](self.board.dut, self.plan["case"])
            await self.clock.handle.rising_edge
            await self.half
            clock.stop()
            del self.board.levels[self.clock.name]

    def _set_static(self, frame: int) -> None:
        for signal in self.plan["static"]:
            values = self.plan["values"][signal["name"]][frame]
            for pin, value in zip(pins_of(self.board, signal), values, strict=True):
                pin.write(value)

    async def _tick(self, sample: Callable[[Source | Sink], bool] = lambda s: s.sample()) -> bool:
        """One clock. Says whether a beat that was due moved."""
        self.clock.write(0)
        for stream in self.streams:
            stream.drive()
        await self.half
        moved = [sample(stream) for stream in self.streams]
        self.clock.write(1)
        await self.half
        self.board.clocks += 1
        return any(moved)

    async def _idle(self, clocks: int) -> None:
        for _ in range(clocks):
            await self._tick()

    async def _until(self, streams: list[Source] | list[Sink], frames: int) -> None:
        waited = 0
        while any(stream.count < frames * stream.beats for stream in streams):
            waited = 0 if await self._tick() else waited + 1
            self.longest_wait = max(self.longest_wait, waited)
            if waited > self.plan["latency"] + self.plan["line_gap"]:
                moved = "; ".join(f"{s.name}: {s.count} of {s.total} beats" for s in self.streams)
                raise StopError("hang", f"hung: nothing moved for {waited - 1} clocks ({moved})")


@cocotb.test()
async def run_case(dut: Any) -> None:
    board, words = Board(dut), dict[str, Any]()
    try:
        await Bench(board, json.loads(Path("plan.json").read_text()), words).run()
    except StopError as stop:
        board.problems["stop"] = stop.args
    outcome = {"words": words, "troubles": list(board.problems.values())}
    Path("outcome.json").write_text(json.dumps(outcome))
