"""The top level as a system sees it: a camera, a display, a frame store and a host."""

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.queue import Queue
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp

from dspmodel.methods.enhancer.backends.rtl import host
from sim.tb.video import VideoSink, VideoSource, assert_same, stall

PERIOD_NS = 10


class Core:
    def __init__(self, dut):
        self.dut = dut
        self.source = VideoSource(dut, "s_axis")
        self.sink = VideoSink(dut, "m_axis")
        self.store_source = VideoSource(dut, "s_axis_store")
        self.store_sink = VideoSink(dut, "m_axis_store")
        self.bus = AxiLiteMaster(
            AxiLiteBus.from_prefix(dut, "s_axil"), dut.aclk, dut.aresetn, reset_active_level=False
        )
        self.stored = []
        """The lines in the frame store."""
        self._measured = Queue()

    @classmethod
    async def start(cls, dut):
        dut.aresetn.value = 0
        Clock(dut.aclk, PERIOD_NS, "ns").start(start_high=False)
        await ClockCycles(dut.aclk, 2)
        core = cls(dut)
        await core.reset()
        for job in (core._keep_frames, core._play_frames, core._note_statistics):
            cocotb.start_soon(job())
        return core

    async def reset(self):
        """For one clock. The frame store shares the reset."""
        self.dut.aresetn.value = 0
        self.store_source.clear()
        self.store_source.assert_reset()
        await ClockCycles(self.dut.aclk, 1)
        self.dut.aresetn.value = 1
        await ClockCycles(self.dut.aclk, 1)
        self.sink.clear()

    def stall(self, source=0.0, sink=0.0, store_read=0.0, store_write=0.0, seed=0):
        """Set the share of clocks on which each stream is stalled."""
        stall(self.source, source, 4 * seed)
        stall(self.sink, sink, 4 * seed + 1)
        stall(self.store_source, store_read, 4 * seed + 2)
        stall(self.store_sink, store_write, 4 * seed + 3)

    async def accepts(self, address, word):
        return (await self.bus.write(address, word.to_bytes(4, "little"))).resp == AxiResp.OKAY

    async def write(self, *writes):
        """All are queued at once, so the bus runs at full speed."""
        tasks = [cocotb.start_soon(self.accepts(*write)) for write in writes]
        for write, task in zip(writes, tasks, strict=True):
            assert await task, f"the write {write} was refused"

    async def read(self, address):
        """The word, or None if the read is refused."""
        reply = await self.bus.read(address, 4)
        return int.from_bytes(reply.data, "little") if reply.resp == AxiResp.OKAY else None

    def preload_tables(self, method):
        """Fill the spare tables directly: the bus would take 8,000 clocks for each config."""
        c, datapath = method.coefficients, self.dut.u_datapath
        for gain, table in ((datapath.u_e1, c.table1), (datapath.u_e2, c.table2)):
            first = (1 - int(gain.live_q.value)) * (512 << c.lut_frac_bits)
            words = gain.u_tables.words_q
            for index, entry in enumerate(table):
                words[first + index].value = entry % (512 << c.frac_bits)

    async def configure(self, method, size, *commands):
        await self.write(*host.setting_writes(method, size))
        self.preload_tables(method)
        await self.write(host.command("apply", "swap_e1", "swap_e2", *commands))

    async def load_statistics(self, signals):
        loads = host.statistics_writes(signals["mf_in"].item(), signals["thresholds_in"])
        await self.write(*loads, host.command("apply", "load_statistics"))

    async def expect(self, signals):
        """The next frame out, and its statistics, must be those of these signals."""
        words = await self.sink.receive(*signals["enhanced"].shape)
        assert_same("enhanced", words & 255, signals["enhanced"])
        assert_same("levels", words >> 8, signals["levels"])
        mf, thresholds, stored = await self._measured.get()
        assert_same("mf", mf, signals["mf"])
        unused = [1] * (len(thresholds) - len(signals["thresholds"]))
        assert_same("thresholds", thresholds, np.array([*signals["thresholds"], *unused]))
        if stored is not None:
            assert_same("accumulated", stored, signals["accumulated"])

    async def _keep_frames(self):
        while True:
            line = await self.store_sink.recv(compact=False)
            self.stored = [*([] if line.tuser[0] else self.stored), list(line.tdata)]

    async def _play_frames(self):
        while True:
            await RisingEdge(self.dut.store_fetch)
            self.store_source.send_lines(self.stored)

    async def _note_statistics(self):
        dut = self.dut
        while True:
            await RisingEdge(dut.frame_done)
            await FallingEdge(dut.aclk)
            thresholds = int(dut.thresholds.value).to_bytes(len(dut.thresholds) // 8, "little")
            stored = np.array(self.stored) if dut.averaging.value else None
            self._measured.put_nowait((int(dut.mf.value), np.array(list(thresholds)), stored))
