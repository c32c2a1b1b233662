"""The firmware on a board, in the steady state, and what one frame costs it there."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dspmodel.errors import DspModelError
from dspmodel.fixed import Array
from dspmodel.frame import Size
from dspmodel.methods.enhancer.backends.c50 import host
from dspmodel.methods.enhancer.backends.c50.firmware import Firmware, own_source
from dspmodel.pipeline import noise
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.taps import INPUT
from dspmodel.tools.c5x import debugger
from dspmodel.tools.c5x.board import SINKS, STORE_IN, Hardware
from dspmodel.tools.c5x.chip import Chip
from dspmodel.tools.c5x.native import NEVER
from dspmodel.tools.c5x.program import Space

# The firmware's subroutines, and the stage that their cycles are counted under.
ROUTINES = {
    "top_lowpass": "top_row",
    "row_lowpass": "top_row",
    "top_activity": "top_row",
    "peak": "thresholds",
    "end_band": "bands",
    "add_counts": "bands",
}
_BLOCKS = {
    "B0": (Space.DATA, range(0x100, 0x300)),
    "B1": (Space.DATA, range(0x300, 0x500)),
    "B2": (Space.DATA, range(0x60, 0x80)),
    **{
        f"SARAM {block}": (Space.DATA, range(start, min(start + 0x800, 0x2C00)))
        for block, start in enumerate(range(0x800, 0x2C00, 0x800))
    },
    "external data": (Space.DATA, range(0x2C00, 0x10000)),
    "external program": (Space.PROGRAM, range(0x800)),
}

Stages = dict[str, tuple[int, int]]
"""For each stage, its cycles of work and of waiting."""


@dataclass(frozen=True)
class FrameCost:
    stages: tuple[Stages, ...]  # for each chip
    latency: Mapping[str, int]  # cycles from the frame's first word

    @property
    def cycles(self) -> list[int]:
        return [sum(map(sum, stages.values())) for stages in self.stages]

    @property
    def work(self) -> list[dict[str, int]]:
        return [{name: busy for name, (busy, _) in stages.items()} for stages in self.stages]


class Bench:
    """Frames follow each other with no gap, each using the statistics of the one before."""

    def __init__(self, method: Method, size: Size, wait_states: int, chips: int = 2) -> None:
        self.method, self.size = method, size
        self.board = Firmware.build(own_source(), method, size, {"CHIPS": chips}).boot(wait_states)
        self.noise = noise.integers("cycles", size, 0, (1 << method.signals[INPUT].format.bits) - 1)
        self.feed(self.noise, flags=host.FIRST)
        self.finish()
        self.steady = self._settle()

    def _settle(self) -> FrameCost:
        """The link's FIFO hides the slower chip until it is full, which small frames delay."""
        cost = self.measure(self.noise)
        for _ in range(2 + 2 * Hardware.link_depth // self.noise.size):
            if len(set(cost.cycles)) == 1:
                break
            cost = self.measure(self.noise)
        return cost

    def feed(self, pixels: Array, statistic: int | None = None, flags: int = 0) -> None:
        """Queue a frame; with `statistic`, M_f and every threshold are loaded with it."""
        loaded = [tap for tap in self.method.stimulus if tap.loads]
        inputs = {tap.name: np.full(tap.shape(self.size), statistic or 0) for tap in loaded}
        flags |= host.LOAD * (statistic is not None)
        self.board.feed(host.frame_words(self.method, {**inputs, INPUT: pixels}, flags))

    def finish(self) -> None:
        """Run what was queued, and drop its results."""
        self.board.run(NEVER)
        given = {port: self.board.collect(port).size for port in SINKS}
        if given[host.SINKS["levels"]] != self.noise.size:
            raise DspModelError(f"the firmware stopped early: {host.whereabouts(self.board)}")

    def measure(self, pixels: Array, statistic: int | None = None) -> FrameCost:
        chips, source = self.board.chips, self.board.source.state
        before = [_stages(chip) for chip in chips]
        sinks = {
            "enhanced": chips[0].ports[host.SINKS["enhanced"]].state,
            "levels": chips[-1].ports[host.SINKS["levels"]].state,
        }
        for fifo in (source, *sinks.values()):
            fifo.first_cycle = NEVER
        self.feed(pixels, statistic)
        self.finish()
        events = {f"first_{name}": fifo.first_cycle for name, fifo in sinks.items()}
        events |= {f"last_{name}": fifo.last_cycle for name, fifo in sinks.items()}
        events["statistics"] = max(chip.cycles for chip in chips)
        return FrameCost(
            tuple(_since(old, _stages(chip)) for old, chip in zip(before, chips, strict=True)),
            {name: cycle - source.first_cycle for name, cycle in events.items()},
        )

    def memory(self, chip: Chip) -> dict[str, dict[str, Any]]:
        """The words that the run has loaded or written in each block."""
        blocks: dict[str, dict[str, Any]] = {
            name: {"used": chip.words_held(space, addresses), "size": len(addresses)}
            for name, (space, addresses) in _BLOCKS.items()
        }
        blocks["external program"]["size"] = None
        return {**blocks, "frame store": {"used": len(chip.ports[STORE_IN]), "size": None}}


def _stages(chip: Chip) -> Stages:
    stages: Stages = {}
    for label, spent in debugger.profile(chip).items():
        name = ROUTINES.get(label, label)
        busy, waited = stages.get(name, (0, 0))
        stages[name] = busy + spent.cycles, waited + spent.waited
    return stages


def _since(old: Stages, new: Stages) -> Stages:
    return {
        name: (busy - earlier[0], waited - earlier[1])
        for name, (busy, waited) in new.items()
        if (earlier := old.get(name, (0, 0))) != (busy, waited)
    }
