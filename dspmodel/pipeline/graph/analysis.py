"""Ranges and error bounds for every input: each stage's graph, run on intervals."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from dspmodel.pipeline.accuracy import Bound
from dspmodel.pipeline.graph.intervals import Form, Interval, invariant, lsb
from dspmodel.pipeline.graph.nodes.base import Feed, Known, Node, in_order
from dspmodel.pipeline.graph.stage import Stage
from dspmodel.pipeline.taps import Tap

_FLOAT_EXACT = 1 << 53
"""A float64 holds every word below this."""
_FLOAT_SLACK = Fraction(1, 1 << 44)
"""Of a node's reach: far more than float64 loses in working out its ideal."""


class Analysis:
    """Stimulus may be any word of its format, and the ideal is given the same words."""

    def __init__(self, stimulus: Iterable[Tap], stages: Iterable[Stage]) -> None:
        self.signals = {tap.name: Known.within(Interval.of_format(tap.format)) for tap in stimulus}
        self.nodes: dict[Node, Known] = {}
        for stage in stages:
            outside = in_order(stage.root, stage.start or stage.root)
            self._visit([node for node in outside if node not in stage.loop])
            if stage.start is not None:
                self._recursion(stage, self.nodes[stage.start])
            self.signals[stage.name] = self.nodes[stage.root]

    def words(self, node: Node) -> tuple[int, int]:
        """The least and greatest word that a node can give."""
        range, unit = self.nodes[node].range, lsb(node.frac)
        return math.ceil(range.low / unit), math.floor(range.high / unit)

    def dependence(self, node: Node, other: Node) -> tuple[Fraction, Interval] | None:
        """A slope, and where `node` less that multiple of `other` lies, if they are tied."""
        ours, theirs = self.nodes[node].value, self.nodes[other].value
        for unknown, times in theirs.terms.items():
            if unknown in ours.terms and unknown.interval.width and times.low:
                slope = ours.terms[unknown].low / times.low
                return slope, (ours + theirs * Interval.of(-slope)).interval
        return None

    def bounds(self, names: Iterable[str]) -> Mapping[str, Bound]:
        return {name: _bound(self.signals[name]) for name in names}

    def _visit(self, nodes: Sequence[Node]) -> None:
        for node in nodes:
            if isinstance(node, Feed):
                self.nodes[node] = self.signals[node.name]
                continue
            args = [self.nodes[arg] for arg in node.args]
            known, unit = node.bound(*args), lsb(node.frac)
            low, high = math.ceil(known.range.low / unit), math.floor(known.range.high / unit)
            known = replace(known, range=Interval.of(low * unit, high * unit))
            if why := next((each.unbounded for each in (*args, known) if each.unbounded), ""):
                known = replace(known, error=Form(), unbounded=why)
            elif not known.exact or node.reach >= _FLOAT_EXACT:
                slack = node.reach * unit * _FLOAT_SLACK
                known = replace(
                    known, error=known.error + Form.anywhere_in(Interval(-slack, slack))
                )
            self.nodes[node] = known

    def _recursion(self, stage: Stage, start: Known) -> None:
        """The state stays in any range that a step takes into itself, and so does its error."""
        state, *inner = stage.loop
        limits = Interval.of_format(stage.root.format)

        def step(range: Interval, error: Interval) -> Known:
            self.nodes[state] = Known.within(range, Form.anywhere_in(error), start.unbounded)
            self._visit(inner)
            return self.nodes[stage.root]

        first = start.error.interval
        range = invariant(lambda range: step(range, first).range, start.range, limits) or limits

        def error_after(error: Interval) -> Interval | None:
            after = step(range, error)
            return None if after.unbounded else after.error.interval

        error = invariant(error_after, first, limits - limits)
        after = step(range, error or first)
        if error is None or error.size >= limits.width:
            why = f"the recursion on line {stage.root.line.number} may never forget an error"
            self.nodes[stage.root] = Known.within(after.range, unbounded=after.unbounded or why)
        else:
            errors = Form.caused_by(after.error.interval, [after.error, start.error])
            self.nodes[stage.root] = Known.within(after.range, errors)


def _bound(known: Known) -> Bound:
    range = (float(known.range.low), float(known.range.high))
    if known.unbounded:
        return Bound(range, unbounded=known.unbounded)
    error = known.error.interval
    return Bound(range, (float(error.low), float(error.high)), known.error.sources())
