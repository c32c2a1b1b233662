"""A user's own cocotb bench for window_axis.sv, with the scoreboard."""

import random

import cocotb
from cocotb.clock import Clock

from dspmodel.verify import Scoreboard


@cocotb.test()
async def two_frames(dut):
    board = Scoreboard({}, "8x6", taps="window")
    Clock(dut.aclk, 10, "ns").start()
    dut.aresetn.value, dut.s_axis_tvalid.value, dut.m_axis_tready.value = 0, 0, 1
    for clock in range(-2, 100):
        await dut.aclk.falling_edge
        if clock > 0 and dut.m_axis_tvalid.value:
            board.put_output("window", dut.m_axis_tdata.value)
        dut.aresetn.value, dut.s_axis_tvalid.value = clock >= 0, 0 <= clock < 96
        dut.s_axis_tdata.value = pixel = random.randrange(256)
        if 0 <= clock < 96:
            board.put_input(pixel)
    print(board.finish().summary)
