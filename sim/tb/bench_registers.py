"""The registers against their map, and when what is written takes effect."""

import cocotb
import numpy as np
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiResp

from dspmodel.frame import Size
from dspmodel.methods.enhancer.backends.rtl import host, registers
from sim.tb.core import Core
from sim.tb.runner import bench_arguments
from sim.tb.scenes import EVERYTHING_ON, method_with, modelled, one_pass, spotted
from sim.tb.video import stall

SIZE = Size(height=5, width=8)
OTHER = {"enhance.r": 0.2, "enhance.e1.alpha": 4.0, "enhance.e2.beta": 0.2, "input.black": 20}

bench = cocotb.test(timeout_time=400, timeout_unit="us")


def setting_ranges():
    """The address, least and most of every setting of this build."""
    parameters = bench_arguments()["parameters"]
    return [
        (setting.address + 4 * level, setting.least, eval(setting.most, dict(parameters)))
        for setting in registers.SETTINGS
        for level in range(parameters["MaxLevels"] if setting.per_level else 1)
    ]


@bench
async def settings_keep_to_their_ranges_on_a_stalled_bus(dut):
    core = await Core.start(dut)
    writer, reader = core.bus.write_if, core.bus.read_if
    channels = (writer.aw_channel, writer.w_channel, writer.b_channel, reader.ar_channel)
    for seed, channel in enumerate((*channels, reader.r_channel)):
        stall(channel, 0.3, seed)
    ranges = setting_ranges()
    for address, least, most in ranges:
        assert await core.read(address) == least
        await core.write((address, least), (address, most))
        for wrong in (most + 1, most | 1 << 31, (least - 1) % 2**32):
            assert not await core.accepts(address, wrong)
    reads = [cocotb.start_soon(core.read(address)) for address, _, _ in ranges]
    assert [await read for read in reads] == [most for _, _, most in ranges]


@bench
async def what_is_not_in_the_map_is_refused(dut):
    core = await Core.start(dut)
    entries = len(method_with().coefficients.table1)
    for address in (0x20, 0x98, 0x7FFC, 0x18000, registers.E2_TABLE.address + 4 * entries):
        assert await core.read(address) is None
        assert not await core.accepts(address, 1)
    assert await core.read(registers.E1_TABLE.address) is None
    assert not await core.accepts(registers.MF.address, 1)
    [(width, _)] = host.stage(width=5)
    assert (await core.bus.write(width, b"\x05")).resp == AxiResp.SLVERR
    assert await core.read(width) == 1


@bench
async def the_build_register_gives_the_parameters(dut):
    word = await (await Core.start(dut)).read(registers.BUILD.address)
    for field in registers.BUILD.fields:
        parameter = bench_arguments()["parameters"][field.name.title().replace("_", "")]
        assert (word >> field.lowest_bit) % 2**field.bits == parameter


@bench
async def a_frame_waits_until_everything_has_come_over_the_bus(dut):
    core, method = await Core.start(dut), method_with(OTHER)
    [signals] = modelled(method, np.random.default_rng(1).integers(0, 256, (1, *SIZE)))
    core.source.send_lines(signals["input"])
    await core.write(*host.register_writes(method, SIZE))
    await core.expect(signals)


@bench
async def a_change_in_mid_frame_waits_for_the_next_frame(dut):
    core, before, after = await Core.start(dut), method_with(), method_with(OTHER)
    [first] = modelled(before, spotted(1, 1, 16, 12))
    [second] = spotted(2, 1, *SIZE)
    await core.configure(before, Size(16, 12))
    core.source.send_lines(first["input"])
    core.source.send_lines(second)
    await RisingEdge(dut.m_axis_tvalid)
    await core.configure(after, SIZE)
    waiting = registers.COMMAND.word("apply", "swap_e1", "swap_e2")
    assert await core.read(registers.COMMAND.address) == waiting
    await core.expect(first)
    await core.expect(one_pass(after, second, first))
    assert await core.read(registers.COMMAND.address) == 0


@bench
async def staged_settings_and_spare_tables_wait_for_their_own_commands(dut):
    core, method = await Core.start(dut), method_with()
    await core.configure(method, SIZE)
    await ClockCycles(dut.aclk, 256)
    await core.write(*host.setting_writes(method_with(OTHER), Size(2, 3)))
    core.preload_tables(method_with(OTHER))
    await core.write(host.command("swap_e2"))
    [signals] = modelled(method_with({"enhance.e2.beta": 0.2}), spotted(3, 1, *SIZE))
    core.source.send_lines(signals["input"])
    await core.expect(signals)


@bench
async def statistics_are_read_loaded_and_held(dut):
    core, method = await Core.start(dut), method_with()

    async def read_statistics(*pair):
        mf, thresholds = [await core.read(register.address) for register in pair]
        return mf, list(thresholds.to_bytes(4, "little"))

    assert await read_statistics(registers.MF_IN, registers.THRESHOLDS_IN) == (128, [1] * 4)
    loaded = {"mf": np.array(77), "thresholds": np.array([9, 4, 255, 2])}
    await core.write(*host.stage(hold_statistics=1), *host.statistics_writes(77, [9, 4, 255, 2]))
    await core.configure(method, SIZE, "load_statistics")
    for count, frame in enumerate(spotted(4, 2, *SIZE), 1):
        core.source.send_lines(frame)
        await core.expect(signals := one_pass(method, frame, loaded))
        measured = (signals["mf"], list(signals["thresholds"]))
        assert await read_statistics(registers.MF, registers.THRESHOLDS) == measured
        assert await core.read(registers.FRAMES.address) == count
    assert await read_statistics(registers.MF_IN, registers.THRESHOLDS_IN) == (77, [9, 4, 255, 2])


@bench
async def the_average_restarts_and_resumes(dut):
    core, method = await Core.start(dut), method_with(EVERYTHING_ON)
    frames = iter(spotted(5, 5, *SIZE))

    async def expect(statistics, last, rows=SIZE.height):
        frame = next(frames)[:rows]
        core.source.send_lines(frame)
        await core.expect(signals := one_pass(method, frame, statistics, last))
        return signals

    await core.configure(method, SIZE)
    first = await expect(None, None)
    await core.write(host.command("restart_average"))
    second = await expect(first, None)
    await core.configure(method, SIZE)  # the same size again leaves the average alone
    third = await expect(second, second)
    await core.reset()
    await core.configure(method, SIZE, "resume_average")
    fourth = await expect({"mf": np.array(128), "thresholds": np.ones(4, int)}, third)
    await core.configure(method, Size(3, SIZE.width))
    await expect(fourth, None, rows=3)
