"""Broken video: each fault raises its flag, comes out mended, and leaves the next frame exact."""

import cocotb
import numpy as np
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamFrame

from dspmodel.frame import Size
from dspmodel.methods.enhancer.backends.rtl.registers import FLAGS
from sim.tb.core import Core
from sim.tb.scenes import EVERYTHING_ON, method_with, modelled, one_pass, spotted

SIZE = Size(height=4, width=6)

# The length of each line that is sent, and the flags that this raises.
DAMAGE = {
    "short": ([6, 3, 6, 6], ["short_line"]),
    "short_ends": ([1, 6, 6, 5], ["short_line"]),
    "long": ([6, 9, 7, 6], ["long_line"]),
    "long_last": ([6, 6, 6, 11], ["long_line"]),
    "cut": ([6, 6], ["short_frame"]),
    "all": ([8, 2], ["long_line", "short_line", "short_frame"]),
}

bench = cocotb.test(timeout_time=200, timeout_unit="us")


async def running(dut, seed):
    """A stalled core that has had one good frame, with its method and that frame's signals."""
    core, method = await Core.start(dut), method_with(EVERYTHING_ON)
    core.stall(source=0.2, sink=0.3, store_read=0.2, seed=seed)
    await core.configure(method, SIZE)
    [first] = modelled(method, spotted(seed, 1, *SIZE))
    core.source.send_lines(first["input"])
    await core.expect(first)
    return core, method, first


async def expect_flags(core, *names):
    """And they are cleared by writing ones, each alone."""
    for left in range(len(names)):
        assert await core.read(FLAGS.address) == FLAGS.word(*names[left:])
        await core.write((FLAGS.address, FLAGS.word(names[left])))
    assert await core.read(FLAGS.address) == 0


@bench
@cocotb.parametrize(damage=list(DAMAGE))
async def a_damaged_frame_is_mended_and_hands_nothing_on(dut, damage):
    lengths, flags = DAMAGE[damage]
    core, method, first = await running(dut, sum(lengths))
    lines = [spotted(length, 1, 1, length)[0, 0] for length in lengths]
    mended = np.zeros(SIZE, int)
    for row, line in enumerate(lines):
        mended[row, : len(line)] = line[: SIZE.width]
    following = spotted(5, 2, *SIZE)
    for frame in (lines, *following):
        core.source.send_lines(frame)

    await core.expect(one_pass(method, mended, first, first))
    after = one_pass(method, following[0], first)
    await core.expect(after)
    await core.expect(one_pass(method, following[1], after, after))
    await expect_flags(core, *flags)


@bench
async def a_frame_may_begin_in_mid_line(dut):
    core, method, first = await running(dut, 8)
    cut, following = spotted(9, 2, *SIZE)
    cut.flat[SIZE.width + 2 :] = 0
    core.source.send_lines(cut[:1])
    joined = [*cut[1, :2].tolist(), *following[0].tolist()]
    core.source.send_nowait(AxiStreamFrame(joined, tuser=[0, 0, 1, 0]))
    core.source.send_lines(following[1:], start=False)
    await core.expect(one_pass(method, cut, first, first))
    await core.expect(one_pass(method, following, first))
    await expect_flags(core, "short_frame")


@bench
async def lines_beyond_the_height_are_dropped(dut):
    core, method, first = await running(dut, 6)
    tall, following = spotted(7, 2, SIZE.height + 2, SIZE.width)
    core.source.send_lines(tall)
    core.source.send_lines(following[: SIZE.height])
    second = one_pass(method, tall[: SIZE.height], first, first)
    await core.expect(second)
    await core.expect(one_pass(method, following[: SIZE.height], second, second))
    await expect_flags(core, "stray_pixel")


@bench
@cocotb.parametrize(clocks=[30, 70, 250])
async def the_frame_after_a_reset_is_exact(dut, clocks):
    """The reset comes with pixels still to arrive, in the pipeline, or in the histograms."""
    core, method = await Core.start(dut), method_with(EVERYTHING_ON)
    size = Size(height=8, width=7)
    lost, *frames = spotted(clocks, 3, *size)
    await core.configure(method, size)
    await ClockCycles(dut.aclk, 256)
    core.source.send_lines(lost)
    await ClockCycles(dut.aclk, clocks)
    await core.reset()
    for frame in frames:
        core.source.send_lines(frame)
    await core.configure(method, size)
    for signals in modelled(method, frames):
        await core.expect(signals)
    await expect_flags(core, *(["stray_pixel"] if clocks < lost.size else []))
