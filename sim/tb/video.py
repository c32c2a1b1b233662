"""Frames on AXI4-Stream video, through cocotbext-axi."""

import itertools
import random

import cocotb
import numpy as np
from cocotb.triggers import RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource


def pauses(share, seed):
    """Stalls for about this share of the clocks: mostly short, but some fill a FIFO."""
    rng = random.Random(seed)
    while True:
        length = 90 if rng.random() < 0.01 else rng.randint(1, 3)
        yield from itertools.repeat(rng.random() < share, length)


def stall(channel, share, seed):
    channel.set_pause_generator(pauses(share, seed) if share else None)
    channel.pause = False


class VideoSource(AxiStreamSource):
    """It is not reset with the design: a camera carries on."""

    def __init__(self, dut, prefix):
        # One lane, or the start-of-frame flag of the last lane would win.
        super().__init__(AxiStreamBus.from_prefix(dut, prefix), dut.aclk, byte_lanes=1)

    def send_lines(self, lines, start=True):
        """Queue lines of any lengths. With `start`, the first pixel begins a frame."""
        for row, line in enumerate(lines):
            marks = [int(start and row == 0)] + [0] * (len(line) - 1)
            self.send_nowait(AxiStreamFrame([int(word) for word in line], tuser=marks))


class VideoSink(AxiStreamSink):
    """It fails on an unknown bit, and on a word that changes or is withdrawn while it waits."""

    def __init__(self, dut, prefix):
        bus = AxiStreamBus.from_prefix(dut, prefix)
        super().__init__(bus, dut.aclk, dut.aresetn, reset_active_level=False, byte_lanes=1)
        cocotb.start_soon(self._watch_handshake())

    async def receive(self, height, width):
        """One frame, whose marks must be those of this size."""
        lines = [await self.recv(compact=False) for _ in range(height)]
        assert [len(line.tdata) for line in lines] == [width] * height, "tlast is misplaced"
        marks = [mark for line in lines for mark in line.tuser]
        assert marks == [1] + [0] * (height * width - 1), "tuser is misplaced"
        return np.array([list(line.tdata) for line in lines], np.int64)

    async def _watch_handshake(self):
        bus, edge, waiting = self.bus, RisingEdge(self.clock), None
        while True:
            await edge
            if self.reset.value != 1:
                waiting = None
            elif bool(bus.tvalid.value):
                word = (bus.tdata.value, bus.tuser.value, bus.tlast.value)
                assert waiting in (None, word), "a word changed while it was stalled"
                waiting = None if bus.tready.value else word
            else:
                assert waiting is None, "tvalid fell before tready"
                await bus.tvalid.value_change


def assert_same(name, actual, expected):
    assert np.shape(actual) == np.shape(expected), f"{name} has the wrong shape"
    for place in map(tuple, np.argwhere(np.atleast_1d(actual != expected))):
        got, wanted = np.atleast_1d(actual)[place], np.atleast_1d(expected)[place]
        raise AssertionError(f"{name}{list(map(int, place))} is {got}, not {wanted}")
