"""A vector set through the top level, with stalls. Statistics are loaded as the set gives them."""

import cocotb

from dspmodel import open_vectors
from sim.tb.core import Core
from sim.tb.runner import bench_arguments

VECTORS = open_vectors(bench_arguments()["vectors"])


@cocotb.test(timeout_time=20, timeout_unit="ms")
@cocotb.parametrize(name=[cocotb.Param(case.name, case.name) for case in VECTORS.cases])
async def case(dut, name):
    core, case = await Core.start(dut), VECTORS.case(name)
    core.stall(source=0.1, sink=0.2, store_read=0.1, store_write=0.1)
    await core.configure(case.method, case.size)
    for signals in case.signals():
        if not case.method.uses_previous:
            await core.load_statistics(signals)
        core.source.send_lines(signals["input"])
        await core.expect(signals)
