"""The search by stage: fraction bits, state, rounding and tables, against a proven goal.

It is a greedy descent. Each step takes the change that saves the most cost for the error that it
adds, until no change is left that keeps the goal. Any config that it gives has its own proof.
"""

import heapq
import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from dspmodel.budget.precision.goals import (
    PROVEN,
    UNMEASURED,
    WORD_BITS,
    Goal,
    word_bits,
)
from dspmodel.budget.precision.meter import Meter
from dspmodel.budget.precision.search import held_keys
from dspmodel.budget.precision.summary import cost_figures
from dspmodel.config import Config, build
from dspmodel.errors import DspModelError
from dspmodel.frame import Size
from dspmodel.pipeline.cost import stored
from dspmodel.pipeline.departures import proof_of
from dspmodel.pipeline.faults.replay import downstream
from dspmodel.pipeline.method import Method

Changes = Mapping[str, Any]

# In LUTs: an LFE5U-45F has one block RAM for every 400, and one multiplier for every 600.
_BLOCK_RAM, _DSP_BLOCK, _MEMORY_BIT = 400, 600, 1 / 16
_PREFERRED = 4
"""What the cost that is to be cut first is multiplied by."""
_SPARE_BITS = (0, 2, 5)
"""Descents start from the uniform choice with each of these more fraction bits in every stage."""
_ROUNDINGS = ("half_up", "floor", "half_even")
_FEWEST_ENTRIES = 64


@dataclass(frozen=True, eq=False)
class _Point:
    changes: Changes
    config: Config
    method: Method
    figures: dict[str, Any]
    errors: Mapping[str, float]
    """The proven error of each tap that has one."""
    cost: float


class StageSearch:
    def __init__(
        self, goals: Sequence[Goal], meter: Meter, size: Size, prefer: str, hold: Collection[str]
    ) -> None:
        self._goals, self._meter, self._size, self._prefer = goals, meter, size, prefer
        self._hold = {key.removeprefix("precision.") for key in hold}
        self._proven = [goal for goal in goals if goal.figure in UNMEASURED]

    def run(self, given: Config, uniform: Config) -> tuple[Config | None, dict[str, Any]]:
        """The cheapest config found that meets the goals, starting from the `uniform` one."""
        self._start = build(uniform)
        self._hold |= held_keys(self._start)
        self._evaluate = cache(lambda changes: self._point(uniform, dict(changes)))
        start = self._at({})
        assert start is not None
        self._stages = list(self._adjustable(start))
        self._fitted = fitted = self._narrowed(start)
        # What does not reach the picture is outside its bound, and must not be starved for that.
        picture = self._start.picture
        aside = (n for n in start.errors if picture not in downstream(self._start, [n]))
        own = self._point(given, {}) or start
        self._limits = {n: max(p.errors.get(n, 0) for p in (start, own, fitted)) for n in aside}

        # Where --max-bits lets only some stages widen, the rounding between them may cost more.
        paths = [
            self._descent(self._widened(bits, self._stages))
            or self._descent(self._widened(bits, ()))
            for bits in _SPARE_BITS
        ]
        front = sorted(
            min(paths, key=lambda p: p[-1].cost if p else math.inf), key=lambda p: p.cost
        )
        chosen = next((point for point in front if self._confirmed(point)), None)
        front = [
            p
            for n, p in enumerate(front)
            if p is chosen or all(self._is_closer(p, q) for q in front[:n])
        ]
        shown = [self._row(point) for point in front or [start]]
        return chosen.config if chosen else None, {
            "candidates": self._evaluate.cache_info().currsize,
            "exhaustive": False,
            "settled": len(front),
            "prefer": self._prefer,
            "figure": PROVEN,
            "front": shown,
            "chosen": shown[front.index(chosen)] if chosen else None,
            "uniform": self._row(start),
        }

    def _at(self, changes: Changes) -> _Point | None:
        given = {key: value for key, value in changes.items() if value is not None}
        return self._evaluate(tuple(sorted(given.items())))

    def _point(self, uniform: Config, changes: Changes) -> _Point | None:
        try:
            config = uniform.updated(changes)
        except DspModelError:
            return None
        method = build(config)
        proof, cost = proof_of(method), method.cost(self._size)
        bounds = proof.bounds.items() if proof else ()
        errors = {name: each.max_error for name, each in bounds if each.max_error is not None}
        figures = {PROVEN: errors.get(method.picture), WORD_BITS: word_bits(method)}
        memory = _BLOCK_RAM * (cost.block_rams or 0) + _MEMORY_BIT * cost.memory_bits
        multipliers = _DSP_BLOCK * (cost.dsp_blocks or 0) + math.prod(cost.multiplier or ())
        first = memory if self._prefer == "memory" else multipliers
        total = memory + multipliers + (cost.luts or 0) + (_PREFERRED - 1) * first
        return _Point(changes, config, method, figures, errors, total)

    def _adjustable(self, start: _Point) -> Iterator[str]:
        """The stages that have a bound, and for which the user has declared nothing."""
        for name in start.errors:
            if not any(self._start.settings.stage(name).declared()):
                yield name

    def _frac_bits(self, point: _Point, name: str) -> int | None:
        """What a stage works with now; None if it may not change, as an output's may not."""
        tap, default = self._start.signals[name], getattr(self._start.precision, "frac_bits", None)
        probe = self._at({f"stages.{name}.frac_bits": tap.format.frac + 1})
        is_its_tap = probe is not None and probe.method.signals[name].format != tap.format
        if "frac_bits" in self._hold or (is_its_tap and tap.required):
            return None
        now: int | None = point.changes.get(
            f"stages.{name}.frac_bits", tap.format.frac if is_its_tap else default
        )
        return now

    def _fits(self, point: _Point) -> bool:
        return all(goal.met(point.figures) for goal in self._proven if goal.figure == WORD_BITS)

    def _narrowed(self, start: _Point) -> _Point:
        """With bits taken from the widest stages until every word fits; as it is if none will."""
        point: _Point | None = start
        while point and not self._fits(point):
            signals = point.method.signals
            fracs = {name: frac for name in self._stages if (frac := self._frac_bits(point, name))}
            if not fracs:
                return start
            name = max(fracs, key=lambda name: signals[name].format.bits)
            point = self._at({**point.changes, f"stages.{name}.frac_bits": fracs[name] - 1})
        return point or start

    def _widened(self, bits: int, stages: Sequence[str]) -> _Point | None:
        """With up to so many more bits in these stages, and in the word lengths that all share."""
        start = self._fitted
        changes = dict(start.changes)

        def widen(key: str, now: int) -> None:
            for more in range(bits, 0, -1):
                point = self._at({**changes, key: now + more})
                if point and self._fits(point):
                    changes[key] = now + more
                    return

        for key, now in self._lengths(start):
            widen(key, now)
        for name in stages:
            if (frac := self._frac_bits(start, name)) is not None:
                widen(f"stages.{name}.frac_bits", frac)
        return self._at(changes)

    def _lengths(self, point: _Point) -> Iterator[tuple[str, int]]:
        """The word lengths that all stages share."""
        for key, now in point.method.precision:
            if isinstance(now, int) and key not in (*self._hold, "frac_bits"):
                yield f"precision.{key}", now

    def _moves(self, point: _Point) -> dict[str, Changes]:
        """Each next step, under a name that it keeps from point to point."""
        moves: dict[str, Changes] = {key: {key: now - 1} for key, now in self._lengths(point)}
        for name in self._stages:
            key, keys = f"stages.{name}", point.method.settings.stage(name)
            frac, state = self._frac_bits(point, name), keys.state_frac_bits
            if frac:
                kept = state if state is not None and state < frac - 1 else None
                moves[key] = {f"{key}.frac_bits": frac - 1, f"{key}.state_frac_bits": kept}
            now = point.method.signals[name].format.frac if state is None else state
            if name in point.method.recursions and now and "frac_bits" not in self._hold:
                moves[f"{key}.state"] = {f"{key}.state_frac_bits": now - 1}
            for rounding in _ROUNDINGS if "rounding" not in self._hold else ():
                usual = rounding == self._start.rounding(name)
                moves[f"{key}.{rounding}"] = {f"{key}.rounding": None if usual else rounding}
        for name in set(point.method.tables) - self._start.settings.tables.keys():
            length = stored(point.method.constants, name)[0]
            for bits, line in itertools.product(range(length.bit_length()), (None, True)):
                if _FEWEST_ENTRIES <= 1 << bits <= length:
                    moves[f"{name}.{bits}.{line}"] = {
                        f"tables.{name}.entries": 1 << bits,
                        f"tables.{name}.interpolate": line,
                    }
        return moves

    def _meets(self, point: _Point) -> bool:
        within = all(
            point.errors.get(name, math.inf) <= most for name, most in self._limits.items()
        )
        return within and all(goal.met(point.figures) for goal in self._proven)

    def _descent(self, point: _Point | None) -> list[_Point]:
        """The points on the way down. A move's worth is worked out again only when it comes up."""
        if point is None or not self._meets(point):
            return []
        path = [point]

        def step(name: str) -> tuple[float, _Point] | None:
            here, move = path[-1], self._moves(path[-1]).get(name)
            there = self._at({**here.changes, **move}) if move else None
            if there is None or there.cost >= here.cost or not self._meets(there):
                return None
            added = max(there.figures[PROVEN] - here.figures[PROVEN], 0)
            added += sum(max(there.errors[n] - here.errors[n], 0) for n in self._limits)
            return added / (here.cost - there.cost), there

        while queue := [
            (s[0], name) for name in sorted(self._moves(path[-1])) if (s := step(name))
        ]:
            heapq.heapify(queue)
            while queue:
                name = heapq.heappop(queue)[1]
                if taken := step(name):
                    if not queue or taken[0] <= queue[0][0]:
                        path.append(taken[1])
                    heapq.heappush(queue, (taken[0], name))
        return path

    @staticmethod
    def _is_closer(a: _Point, b: _Point) -> bool:
        return bool(a.figures[PROVEN] < b.figures[PROVEN])

    def _confirmed(self, point: _Point) -> bool:
        if len(self._proven) < len(self._goals):
            point.figures.update(self._meter.exact(point.method))
        return all(goal.met(point.figures) for goal in self._goals)

    def _row(self, point: _Point) -> dict[str, Any]:
        measured = all(goal.figure in point.figures for goal in self._goals)
        return {
            "precision": point.method.precision.model_dump(),
            "departures": point.method.departures,
            **cost_figures(point.method, self._size),
            **point.figures,
            "meets_goals": measured and all(goal.met(point.figures) for goal in self._goals),
        }
