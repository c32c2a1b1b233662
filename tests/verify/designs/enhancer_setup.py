"""Loads the registers of the design in sim/rtl over AXI4-Lite."""

from dspmodel.config import build
from dspmodel.frame import Size
from dspmodel.methods.enhancer.backends.rtl.host import register_writes


async def setup(dut, case):
    dut.s_axil_bready.value, dut.s_axil_wstrb.value = 1, 0b1111
    dut.s_axil_awvalid.value = dut.s_axil_wvalid.value = 1
    for address, word in register_writes(
        build(case["config"]), Size(case["height"], case["width"])
    ):
        dut.s_axil_awaddr.value, dut.s_axil_wdata.value = address, word
        await dut.aclk.rising_edge
        while not dut.s_axil_awready.value:
            await dut.aclk.rising_edge
    dut.s_axil_awvalid.value = dut.s_axil_wvalid.value = 0
