"""What one chip, fewer levels or a smaller frame would give. Each is run, not scaled."""

import logging
import math
from collections.abc import Iterator
from typing import Any

from dspmodel.budget.cycles.bench import Bench
from dspmodel.c5x.asm import AssemblyError
from dspmodel.config import Config, build
from dspmodel.frame import Size
from dspmodel.output import progress

log = logging.getLogger(__name__)

_MOST_SHRINKS = 6


def alternatives(
    config: Config, size: Size, wait_states: int, cycles: int, allowed: float | None
) -> Iterator[dict[str, Any]]:
    """`cycles` is what a frame takes as it is, and `allowed` what it may take."""

    def trial(change: str, config: Config = config, size: Size = size, chips: int = 2) -> Any:
        bench = Bench(build(config), size, wait_states, chips)
        return {"change": change, "cycles_per_frame": max(bench.steady.cycles)}

    try:
        yield trial("one chip", chips=1)
    except AssemblyError:
        log.info("one chip has not the memory for a frame this wide")
    rates = config.to_dict()["segment"]["r"]
    for count in progress(reversed(range(len(rates))), len(rates), "config"):
        fewer = config.updated({"segment": {"r": rates[:count]}})
        yield trial(f"{count} level{'s' * (count != 1)}", fewer)

    # Half the sides, or else shrink to about the largest frame of this shape that fits.
    smaller = []
    for _ in range(_MOST_SHRINKS):
        scale = math.sqrt(allowed / cycles) if allowed and cycles > allowed else 0.5
        if size == (size := Size(*(max(1, int(side * scale)) for side in size))):
            break
        smaller = [trial(f"frames of {size}", size=size)]
        cycles = smaller[0]["cycles_per_frame"]
        if not allowed or cycles <= allowed:
            break
    yield from smaller
