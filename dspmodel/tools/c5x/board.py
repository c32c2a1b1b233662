"""One or two C50s with a source, sinks, a link each way and a frame store, all FIFOs on ports.

    port       direction  wired to
    PA0        in         the source (first chip only)
    PA1, PA2   in, out    the link from and to the other chip; BIO is low while PA1 holds a word
    PA3, PA4   in, out    the chip's frame store, which gives back what it was given, in order
    PA5..PA15  out        sinks

A FIFO that is empty or full holds READY low, and the chip waits. The source always has the next
word ready and the sinks always have room, so all waiting is for the other chip.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dspmodel.errors import DspModelError
from dspmodel.tools.c5x.chip import Chip, Fifo, Stop
from dspmodel.tools.c5x.program import Program

SOURCE, LINK_IN, LINK_OUT, STORE_IN, STORE_OUT = range(5)
SINKS = range(5, 16)

_HOST_DEPTH = 1 << 16  # the host serves its FIFOs between turns, so this does not affect timing
_TURN_CYCLES = 1 << 22  # short enough for Ctrl-C to be felt


@dataclass(frozen=True)
class Hardware:
    wait_states: int = 0  # of external RAM and of every port
    link_depth: int = 512
    store_depth: int = 1 << 24

    def __post_init__(self) -> None:
        if not 0 <= self.wait_states <= 15:
            raise DspModelError(f"wait states must be 0..15, not {self.wait_states}")
        if not 1 <= self.link_depth <= 1 << 20:
            raise DspModelError(f"the link's depth must be 1..{1 << 20}, not {self.link_depth}")


class Board:
    def __init__(self, programs: Sequence[Program], hardware: Hardware | None = None) -> None:
        if len(programs) not in (1, 2):
            raise DspModelError(f"the board has one chip or two, not {len(programs)}")
        hardware = hardware or Hardware()
        self.chips = [Chip(program, hardware.wait_states) for program in programs]
        self.source = Fifo(_HOST_DEPTH)
        self.chips[0].wire(SOURCE, self.source, output=False)
        for chip in self.chips:
            store = Fifo(hardware.store_depth)
            chip.wire(STORE_IN, store, output=False)
            chip.wire(STORE_OUT, store, output=True)
            for port in SINKS:
                chip.wire(port, Fifo(_HOST_DEPTH), output=True)
        if len(self.chips) == 2:
            for writer, reader in (self.chips, self.chips[::-1]):
                link = Fifo(hardware.link_depth, timed=True)
                writer.wire(LINK_OUT, link, output=True)
                reader.wire(LINK_IN, link, output=False)
                reader.wire_bio(link, writer)
        self._unsent = np.zeros(0, np.uint16)
        self._received: dict[tuple[Chip, int], list[NDArray[np.uint16]]] = defaultdict(list)

    def feed(self, words: ArrayLike) -> None:
        """Queue words at the source."""
        self._unsent = np.concatenate([self._unsent, np.ravel(words).astype(np.uint16)])

    @property
    def unread(self) -> int:
        """How many words the source still holds."""
        return self._unsent.size + len(self.source)

    @property
    def uncollected(self) -> int:
        """How many words the sinks hold."""
        self._serve_host()
        return sum(part.size for parts in self._received.values() for part in parts)

    def collect(self, port: int, chip: Chip | None = None) -> NDArray[np.uint16]:
        """Remove what a chip has written to a sink; by default, the one chip that uses it."""
        self._serve_host()
        writers = [chip] if chip else [each for each in self.chips if self._received[each, port]]
        if len(writers) > 1:
            raise DspModelError(f"both chips write to port PA{port}, so its words have no order")
        parts = [part for writer in writers for part in self._received.pop((writer, port), [])]
        return np.concatenate([np.zeros(0, np.uint16), *parts])

    def run(self, until: int) -> Chip | None:
        """Run until no chip can go on or the cycle `until`; or return a chip at a breakpoint."""
        while True:
            before = [(chip.cycles, chip.stop) for chip in self.chips]
            for chip in sorted(self.chips, key=lambda chip: chip.cycles):
                self._serve_host()
                if chip.run(min(until, chip.cycles + _TURN_CYCLES)) is Stop.BREAKPOINT:
                    return chip
            if before == [(chip.cycles, chip.stop) for chip in self.chips]:
                return None

    def _serve_host(self) -> None:
        if self._unsent.size and not len(self.source):
            self.source.put(self._unsent[:_HOST_DEPTH])
            self._unsent = self._unsent[_HOST_DEPTH:]
        for chip in self.chips:
            for port in SINKS:
                if len(chip.ports[port]):
                    self._received[chip, port].append(chip.ports[port].take())

    def describe(self, chip: Chip) -> str:
        """Why a chip is not running, and where."""
        here, last = chip.place(chip["pc"]), chip.place(chip.state.address)
        if chip.stop is Stop.BLOCKED:
            return f"waits on port PA{chip.state.awaited} at {here}"
        if chip.stop is Stop.HALTED:
            return f"has halted at {last}"
        if chip.stop is Stop.BREAKPOINT:
            return f"is at a breakpoint at {here}"
        return f"is still running at {here}"
