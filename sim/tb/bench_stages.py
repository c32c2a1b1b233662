"""Each stage alone against the model's stage, on feeds that span their whole formats."""

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge

from dspmodel.pipeline.runner import run_stage
from sim.tb.scenes import method_with
from sim.tb.video import VideoSink, VideoSource, assert_same, stall

# In the order of stage_bench.sv's stage_i.
STAGES = (
    *("window", "accumulated", "row_lowpass", "column_lowpass", "lowpass", "detail", "gain"),
    *("enhanced", "activity", "levels", "mf", "threshold"),
)
LANE_BITS = 18
SIZES = [(1, 1), (12, 1), (6, 2), (5, 3), (4, 4), (3, 5), (5, 24)]

bench = cocotb.test(timeout_time=500, timeout_unit="us")


class Stage:
    def __init__(self, dut):
        self.dut = dut
        self.source, self.sink = VideoSource(dut, "s_axis"), VideoSink(dut, "m_axis")
        self.rng = np.random.default_rng(1)

    @classmethod
    async def start(cls, dut, name):
        clock = Clock(dut.aclk, 10, "ns")
        for port in (dut.aresetn, dut.write_i, dut.swap_i, dut.search_i, dut.s_axis_tvalid):
            port.value = 0
        dut.stage_i.value = STAGES.index(name)
        clock.start(start_high=False)
        await ClockCycles(dut.aclk, 2)
        stage = cls(dut)
        dut.aresetn.value = 1
        await ClockCycles(dut.aclk, 1)
        return stage

    def set(self, **ports):
        for name, value in ports.items():
            self.dut[f"{name}_i"].value = int(value)

    async def pulse(self, name):
        self.set(**{name: 1})
        await ClockCycles(self.dut.aclk, 1)
        self.set(**{name: 0})

    def frames(self, method, *names):
        """Random feeds in frames of each size, first flowing freely and then stalled."""
        for share in (0, 0.4):
            stall(self.source, share, 1)
            stall(self.sink, share, 2)
            for size in SIZES:
                yield {name: self._words(method.signals[name], size) for name in names}

    def _words(self, tap, size):
        """A third are at an end of the range, and a third have low bits that make ties."""
        top = tap.format.max if tap.format.signed or not tap.format.frac else 255 << tap.format.frac
        words = self.rng.integers(tap.format.min, top + 1, size)
        coarse = self.rng.integers(0, tap.format.bits - 1, size)
        ends = self.rng.choice([tap.format.min, top], size)
        return np.choose(self.rng.integers(0, 3, size), [words, words >> coarse << coarse, ends])

    def send(self, *lanes):
        words = (
            lane.astype(object) % 2**LANE_BITS << n * LANE_BITS for n, lane in enumerate(lanes)
        )
        self.source.send_lines(sum(words))

    async def check(self, method, name, lanes, signals, last=None):
        """Send the lanes; the result must be what the model makes of `signals`."""
        tap = method.signals[name]
        self.send(*lanes)
        expected = run_stage(method, tap, signals, last) % 2**tap.format.bits
        assert_same(name, await self.sink.receive(*expected.shape), expected)

    async def check_tap(self, method, name, **settings):
        """For a stage whose lanes are the tap's feeds, but for the statistics in `settings`."""
        feeds = [feed for feed in method.signals[name].feeds if feed not in settings]
        for signals in self.frames(method, *feeds):
            await self.check(method, name, signals.values(), {**signals, **settings})

    async def search(self, words):
        """Send a frame to a histogram, and wait for its search."""
        self.send(words)
        await self.source.wait()
        await self.pulse("search")
        await FallingEdge(self.dut.busy_o)
        await ClockCycles(self.dut.aclk, 1)


@bench
@cocotb.parametrize((("black", "white"), [(0, 65535), (0, 32768), (9000, 31001), (32767, 32768)]))
async def window(dut, black, white):
    stage = await Stage.start(dut, "window")
    method = method_with({"input": {"bits": 16, "black": black, "white": white}})
    log2_span = (white - black).bit_length() - 1
    stage.set(black=black, white=white, gain=method.coefficients.window.gain, shift=log2_span)
    await stage.check_tap(method, "window")


@bench
@cocotb.parametrize((("frames", "restart"), [(2, False), (13, False), (4, True)]))
async def accumulated(dut, frames, restart):
    stage, method = (
        await Stage.start(dut, "accumulated"),
        method_with({"accumulate.frames": frames}),
    )
    stage.set(k=method.coefficients.k_accumulate, restart=restart)
    for signals in stage.frames(method, "window", "accumulated"):
        last = None if restart else signals
        await stage.check(method, "accumulated", signals.values(), signals, last)


# At r = ln 2 the gain is a half, so every other step is a tie.
@bench
@cocotb.parametrize(r=[0.04, float(np.log(2)), 4.0], name=["rows", "columns"])
async def recursion(dut, r, name):
    module, tap = {"rows": ("row_lowpass",) * 2, "columns": ("column_lowpass", "lowpass")}[name]
    stage, method = await Stage.start(dut, module), method_with({"enhance.r": r})
    stage.set(k=method.coefficients.k_lowpass)
    await stage.check_tap(method, tap)


@bench
async def lowpass(dut):
    stage, method = await Stage.start(dut, "lowpass"), method_with()
    stage.set(k=method.coefficients.k_lowpass)
    for signals in stage.frames(method, "accumulated"):
        rows = run_stage(method, method.signals["row_lowpass"], signals, None)
        await stage.check(method, "lowpass", signals.values(), {"row_lowpass": rows})


@bench
@cocotb.parametrize(r=[0, float(np.log(2))])
async def detail(dut, r):
    stage, method = await Stage.start(dut, "detail"), method_with({"enhance.smooth_r": r})
    stage.set(k=method.coefficients.k_smooth)
    await stage.check_tap(method, "detail")


@bench
async def gain(dut):
    """The curve is a straight line, so no two entries are alike."""
    stage = await Stage.start(dut, "gain")
    method = method_with({"enhance.e2": {"alpha": float(np.pi), "beta": 0.0}})
    for index, entry in enumerate(method.coefficients.table2):
        stage.set(write_index=index, write_entry=entry % 2 ** len(dut.write_entry_i))
        await stage.pulse("write")
    await stage.pulse("swap")
    await stage.check_tap(method, "e2")


@bench
@cocotb.parametrize(mf=[0, 101, 255])
async def enhanced(dut, mf):
    stage = await Stage.start(dut, "enhanced")
    stage.set(mf=mf)
    await stage.check_tap(method_with(), "enhanced", mf_in=mf)


@bench
async def activity(dut):
    stage, method = await Stage.start(dut, "activity"), method_with()
    stage.set(k=method.coefficients.k_levels[0])
    await stage.check_tap(method, "activity_0")


@bench
@cocotb.parametrize(thresholds=[(1, 128, 64, 254), (32, 255, 1), (128,)])
async def levels(dut, thresholds):
    stage = await Stage.start(dut, "levels")
    stage.set(level_count=len(thresholds), thresholds=int.from_bytes(thresholds, "little"))
    method = method_with({"segment.r": [0.5] * len(thresholds)})
    await stage.check_tap(method, "levels", thresholds_in=thresholds)


@bench
async def mf(dut):
    stage = await Stage.start(dut, "mf")
    await FallingEdge(dut.busy_o)
    for n, signals in enumerate(stage.frames(method_with(), "accumulated")):
        method = method_with({"enhance.mf_iterations": n % 9})
        stage.set(iterations=n % 9)
        await stage.search(signals["accumulated"])
        assert int(dut.mf_o.value) == run_stage(method, method.signals["mf"], signals, None)


@bench
async def threshold(dut):
    stage = await Stage.start(dut, "threshold")
    await FallingEdge(dut.busy_o)
    for bins, lowest_peak in [
        ([0, 0, 0], 1),
        ([0, 0, 0, 9], 9),
        ([255, 254, 255], 255),
        ([200, 7, 200, 7, 1], 7),
        ([5, 5, 5, 5, 5, 4, 4, 4, 4], 5),
        ([5, 4, 5, 4, 5, 4, 5], 5),
        ([6, 2, 3, 6, 2, 3, 6], 6),
        ([1, 2, 2, 1], 1),
    ]:
        await stage.search(np.array([bins]))
        assert int(dut.threshold_o.value) == lowest_peak
