"""The diffusion chain on AXI4-Stream: stalls, sizes, its rate, and recovery from damage."""

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotb.utils import get_sim_time

from dspmodel import process
from dspmodel.config import build
from dspmodel.frame import MAX_BITS
from dspmodel.methods.perona_malik.rtl import window_ports
from sim.tb.runner import bench_arguments
from sim.tb.video import VideoSink, VideoSource, assert_same, stall
from tests.diffusion_strategies import random_frames

PERIOD_NS = 10
test = cocotb.test(timeout_time=2, timeout_unit="ms")


def lanes(pixels, bits):
    planes = np.atleast_3d(pixels).astype(np.int64)
    return (planes << bits * np.arange(planes.shape[2])).sum(axis=2)


class Chain:
    def __init__(self, dut):
        self.dut, self.config = dut, bench_arguments()["config"]
        self.method = build(self.config)
        self.source, self.sink = VideoSource(dut, "s_axis"), VideoSink(dut, "m_axis")
        self.samples = []
        cocotb.start_soon(self._note_samples())

    @classmethod
    async def start(cls, dut):
        dut.aresetn.value = dut.weight_write_i.value = 0
        Clock(dut.aclk, PERIOD_NS, "ns").start(start_high=False)
        await ClockCycles(dut.aclk, 2)
        chain = cls(dut)
        for name, value in window_ports(chain.method).items():
            dut[f"{name}_i"].value = value
        dut.weight_write_i.value = 1
        for index, weight in enumerate(chain.method.step.weights):
            dut.weight_index_i.value, dut.weight_i.value = index, weight
            await RisingEdge(dut.aclk)
        dut.weight_write_i.value, dut.aresetn.value = 0, 1
        await ClockCycles(dut.aclk, 4)
        return chain

    def send(self, count, height, width, seed=0):
        """Queue frames back to back, and return them."""
        frames = random_frames(seed, self.config, (count, height, width))
        self.dut.height_i.value = height
        for frame in frames:
            self.source.send_lines(lanes(frame, MAX_BITS))
        return frames

    async def expect(self, frames):
        for result in process(frames, self.config):
            enhanced = await self.sink.receive(*result.input.shape[:2])
            assert_same("enhanced", enhanced, lanes(result.enhanced, 8))
            await RisingEdge(self.dut.aclk)
            samples, self.samples = self.samples[: enhanced.size], self.samples[enhanced.size :]
            last = lanes(result[self.method.chain[-1]], self.method.step.sample.bits)
            assert_same("m_samples", np.reshape(samples, last.shape), last)

    def forget(self):
        self.sink.clear()
        self.samples.clear()

    async def _note_samples(self):
        while True:
            await RisingEdge(self.dut.aclk)
            if self.dut.m_axis_tvalid.value == 1 and self.dut.m_axis_tready.value == 1:
                self.samples.append(int(self.dut.m_samples.value))


@test
async def random_stalls_at_every_small_size(dut):
    chain = await Chain.start(dut)
    for n, (source, sink) in enumerate([(0, 0), (0.5, 0), (0, 0.7), (0.4, 0.4)]):
        stall(chain.source, source, 2 * n)
        stall(chain.sink, sink, 2 * n + 1)
        for size in [(1, 1), (1, 4), (5, 1), (2, 2), (3, 3), (7, 13)]:
            await chain.expect(chain.send(3, *size, seed=n))
    await ClockCycles(dut.aclk, 100)
    assert not chain.samples, "there are pixels too many"


@test
async def a_long_stall_fills_every_stage_and_loses_nothing(dut):
    chain = await Chain.start(dut)
    for size in [(5, 13), (50, 1), (1, 16)]:
        chain.sink.pause = True
        frames = chain.send(10 if size[0] == 1 else 3, *size)
        await ClockCycles(dut.aclk, 300)
        assert dut.s_axis_tready.value == 0
        chain.sink.pause = False
        await chain.expect(frames)


@test
async def a_frame_takes_a_clock_a_pixel_and_one_line_more(dut):
    chain = await Chain.start(dut)
    frames = chain.send(6, 5, 16)
    await chain.expect(frames[:1])
    start = get_sim_time("ns")
    await chain.expect(frames[1:])
    assert get_sim_time("ns") - start <= 5 * (5 + 1) * 16 * PERIOD_NS


@test
async def the_frame_after_a_cut_one_is_right(dut):
    chain = await Chain.start(dut)
    dut.height_i.value = 6
    chain.source.send_lines([[1] * 9, [2] * 5, [3] * 11, [4] * 9])
    frames = chain.send(1, 6, 9)
    await ClockCycles(dut.aclk, 400)
    result = next(process(frames, chain.config))
    last = lanes(result[chain.method.chain[-1]], chain.method.step.sample.bits)
    assert_same("m_samples", np.array(chain.samples[-last.size :]), last.ravel())


@test
async def a_reset_of_one_clock_empties_the_chain_and_keeps_the_weights(dut):
    chain = await Chain.start(dut)
    chain.send(1, 4, 12)
    await chain.source.wait()
    dut.aresetn.value = 0
    await RisingEdge(dut.aclk)
    dut.aresetn.value = 1
    await ClockCycles(dut.aclk, 2)
    chain.forget()
    await chain.expect(chain.send(2, 5, 7))
