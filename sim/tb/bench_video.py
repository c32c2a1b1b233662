"""The top level against the model, on well-formed video."""

import itertools

import cocotb
import numpy as np
from cocotb.simtime import get_sim_time
from cocotb.triggers import RisingEdge

from dspmodel.frame import Size
from dspmodel.methods.enhancer.backends.rtl import host
from sim.tb.core import PERIOD_NS, Core
from sim.tb.scenes import EVERYTHING_ON, method_with, modelled, spotted

bench = cocotb.test(timeout_time=500, timeout_unit="us")


async def play(core, method, frames):
    """From reset, back to back: every frame is queued before the first is taken."""
    await core.reset()
    await core.configure(method, Size(*np.shape(frames)[1:]))
    for frame in frames:
        core.source.send_lines(frame)
    for signals in modelled(method, frames):
        await core.expect(signals)


@bench
async def back_to_back_frames(dut):
    await play(await Core.start(dut), method_with(), spotted(1, 3, 7, 9))


@bench
async def random_stalls_on_every_stream(dut):
    core = await Core.start(dut)
    core.stall(source=0.3, sink=0.5, store_read=0.3, store_write=0.4)
    await play(core, method_with(EVERYTHING_ON), spotted(2, 3, 12, 17))


@bench
@cocotb.parametrize(slow=["sink", "store_write"])
async def a_consumer_that_stops_dead_fills_its_fifo(dut, slow):
    """It stops with the pipeline full, for longer than any FIFO lasts."""
    core = await Core.start(dut)
    consumer = {"sink": core.sink, "store_write": core.store_sink}[slow]
    consumer.set_pause_generator(itertools.cycle([False] * 30 + [True] * 120))
    await play(core, method_with(EVERYTHING_ON), spotted(3, 2, 9, 16))


@bench
async def runs_of_equal_pixels(dut):
    """Bins repeat at every distance that the histograms' forwarding covers, and just beyond."""
    periods = [np.resize(40 + 50 * np.arange(period), 24) for period in range(1, 6)]
    frames = [np.array(periods), np.full((5, 24), 255), np.zeros((5, 24), int)]
    await play(await Core.start(dut), method_with({"enhance.mf_iterations": 1}), frames)


@bench
async def narrow_and_flat_frames(dut):
    """In a narrow frame the pixel above is still in the pipeline."""
    core = await Core.start(dut)
    for height, width in [(1, 1), (20, 1), (9, 2), (7, 3), (6, 4), (1, 20)]:
        await play(core, method_with(EVERYTHING_ON), spotted(width, 2, height, width))


@bench
async def deep_input_and_fewer_levels(dut):
    core = await Core.start(dut)
    window = {"input.bits": 16, "input.black": 3000, "input.white": 41000}
    for rates in ([], [0.3], [4.0, 0.1, 0.9]):
        await play(core, method_with({**window, "segment.r": rates}), spotted(4, 2, 5, 6) * 257)


@bench
@cocotb.parametrize((("iterations", "averaged"), [(0, 1), (8, 1), (4, 2)]))
async def latency_and_blanking_are_as_documented(dut, iterations, averaged):
    """On a ramp M_f rises at every iteration, which is the slowest case."""
    core = await Core.start(dut)
    method = method_with({"enhance.mf_iterations": iterations, "accumulate.frames": averaged})
    frames = np.tile(np.arange(256).reshape(16, 16), (2, 1, 1))
    taken = cocotb.start_soon(clocks_of_words(dut, "s_axis", frames.size))
    given = cocotb.start_soon(clocks_of_words(dut, "m_axis", frames.size))
    await play(core, method, frames)
    taken, given = np.reshape([await taken, await given], (2, 2, 256))
    assert (np.diff(given) == 1).all(), "the output is not one pixel a clock"
    assert (given[0, -1] - taken[0, -1], given[1, 0] - given[0, 0] - 256) == (
        host.LATENCY,
        host.blanking(method),
    )


async def clocks_of_words(dut, prefix, count):
    valid, ready, clocks = dut[f"{prefix}_tvalid"], dut[f"{prefix}_tready"], []
    while len(clocks) < count:
        await RisingEdge(dut.aclk)
        if valid.value and ready.value:
            clocks.append(int(get_sim_time("ns")) // PERIOD_NS)
    return clocks
