"""The word-length search: every setting of [precision], weighed by error against cost."""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from dspmodel.budget.precision.goals import (
    PROVEN,
    UNMEASURED,
    WORD_BITS,
    Figures,
    Goal,
    proven_error,
    word_bits,
)
from dspmodel.budget.precision.meter import Meter
from dspmodel.budget.precision.summary import cost_figures
from dspmodel.config import Config, build
from dspmodel.errors import DspModelError, unknown
from dspmodel.frame import Size
from dspmodel.output import progress
from dspmodel.pipeline.method import Method

PREFERENCES = ("memory", "multiplier")
_FRONT_TRIES = 40
_FURTHER_TRIES = 30
"""How many configs are measured on the whole frames: for the front, then for a cheaper choice."""


@dataclass(eq=False)
class _Point:
    config: Config
    method: Method
    cost: tuple[int, ...]
    """The preferred kind first."""
    figures: dict[str, Any] = field(default_factory=dict)
    shortfall: float = math.inf
    """The worst among the goals: 1 just meets them."""
    exact: bool = False
    """Whether the figures are final, rather than a sample's."""


def held_keys(method: Method) -> set[str]:
    """Keys of [precision] that change the ideal, or the meaning of words that the config gives."""
    declared = [key.rpartition(".")[2] for key, _ in method.settings.declared()]
    lengths = set(type(method.precision).model_fields) - {"rounding"}
    if "words" in declared:
        return lengths
    coefficients = {"coef_bits"} if any(key in ("k", "smooth_k") for key in declared) else set()
    return {*method.ideal_keys, *coefficients}


def candidates(config: Config, hold: Collection[str] = ()) -> Iterator[Config]:
    """Every valid [precision] of the method's own schema that keeps the held keys."""
    method = build(config)
    present = method.precision
    fields = type(present).model_json_schema()["properties"]
    if not fields:
        raise DspModelError(f"--search: {method.name} has no [precision]: add --per-stage")
    held = {*held_keys(method), *(key.removeprefix("precision.") for key in hold)}
    for key in held - fields.keys():
        raise unknown("key of [precision]", key, fields)
    choices = {}
    # The rounding varies fastest, so that neighbours share their tables.
    for key, schema in sorted(fields.items(), key=lambda item: "enum" in item[1]):
        values = schema.get("enum", [getattr(present, key)])
        if schema.get("type") == "integer" and schema.keys() >= {"minimum", "maximum"}:
            values = range(schema["minimum"], schema["maximum"] + 1)
        choices[f"precision.{key}"] = [getattr(present, key)] if key in held else values
    for values in itertools.product(*choices.values()):
        try:
            yield config.updated(dict(zip(choices, values, strict=True)))
        except DspModelError:
            continue  # such as a coefficient that would be 0


class Search:
    """Proven goals are settled for every candidate. Measured ones are ranked on a sample, and
    only candidates that were then measured on the whole frames are reported or chosen."""

    def __init__(self, goals: Sequence[Goal], meter: Meter, size: Size, prefer: str) -> None:
        if all(goal.figure == WORD_BITS for goal in goals):
            raise DspModelError("--search needs a goal: --max-error, --min-psnr or --min-agreement")
        if prefer not in PREFERENCES:
            raise unknown("cost", prefer, PREFERENCES)
        self._goals, self._meter, self._size, self._prefer = goals, meter, size, prefer
        self._measures = any(goal.figure not in UNMEASURED for goal in goals)

    def run(self, configs: Iterable[Config]) -> tuple[Config | None, dict[str, Any]]:
        """The cheapest config that meets the goals, if any does, and the record of the search."""
        points = [self._point(config) for config in progress(list(configs), unit="config")]
        if self._measures:
            for point in progress(_thin_front(points), unit="config"):
                self._confirm(point)
            self._try_cheaper(points)
        chosen, exact = self._cheapest(points), [point for point in points if point.exact]
        return chosen.config if chosen else None, {
            "candidates": len(points),
            "exhaustive": len(exact) == len(points),
            "settled": len(exact),
            "prefer": self._prefer,
            "figure": self._goals[0].figure,
            "front": [self._row(point) for point in _front(exact)],
            "chosen": self._row(chosen) if chosen else None,
        }

    def _point(self, config: Config) -> _Point:
        method = build(config)
        cost = method.cost(self._size)
        both = (cost.memory_bits, math.prod(cost.multiplier or ()))
        point = _Point(config, method, both if self._prefer == "memory" else both[::-1])
        if any(goal.figure == WORD_BITS for goal in self._goals):
            point.figures[WORD_BITS] = word_bits(method)
        point.figures[PROVEN], point.exact = proven_error(method), not self._measures
        self._score(point, self._meter.rough(method) if self._measures else {})
        return point

    def _confirm(self, point: _Point) -> None:
        point.exact = True
        self._score(point, self._meter.exact(point.method))

    def _score(self, point: _Point, figures: Figures) -> None:
        point.figures.update(figures)
        point.shortfall = max(goal.shortfall(point.figures) for goal in self._goals)

    def _try_cheaper(self, points: Sequence[_Point]) -> None:
        """Try the most promising of those that cost less than the choice so far."""
        proven = [goal for goal in self._goals if goal.figure in UNMEASURED]
        feasible = [point for point in points if all(goal.met(point.figures) for goal in proven)]
        for _ in progress(range(_FURTHER_TRIES), unit="config"):
            best = self._cheapest(points)
            cheaper = [p for p in feasible if not p.exact and (not best or p.cost < best.cost)]
            if not cheaper:
                return
            self._confirm(min(cheaper, key=lambda point: (max(point.shortfall, 1), point.cost)))

    def _cheapest(self, points: Sequence[_Point]) -> _Point | None:
        good = (p for p in points if p.exact and all(goal.met(p.figures) for goal in self._goals))
        return min(good, key=_rank, default=None)

    def _row(self, point: _Point) -> dict[str, Any]:
        return {
            "precision": point.method.precision.model_dump(),
            **cost_figures(point.method, self._size),
            **point.figures,
            "meets_goals": all(goal.met(point.figures) for goal in self._goals),
        }


def _rank(point: _Point) -> tuple[float, ...]:
    return (*point.cost, point.shortfall)


def _front(points: Iterable[_Point], margin: float = 0.0) -> list[_Point]:
    """Those that no other matches in both costs and, to within `margin`, in error."""
    front: list[_Point] = []
    for point in sorted(points, key=_rank):  # so all before it match it in the first cost
        limit = point.shortfall * (1 + margin)
        if not any(kept.cost[1] <= point.cost[1] and kept.shortfall <= limit for kept in front):
            front.append(point)
    return front


def _thin_front(points: Sequence[_Point]) -> list[_Point]:
    """The front, without as many of its smallest gains as it takes to make it short.

    Gains of under 0.2% go first, and the margin grows by 30% a try.
    """
    fronts = (_front(points, 0.002 * 1.3**n) for n in itertools.count())
    return next(front for front in fronts if len(front) <= _FRONT_TRIES)
