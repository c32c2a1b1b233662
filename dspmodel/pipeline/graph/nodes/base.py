"""What every node has, and the nodes at which a graph starts."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from dspmodel.fixed import Alu, Array, Format
from dspmodel.pipeline.graph.intervals import ZERO, Form, Interval, lsb
from dspmodel.pipeline.graph.source import Line, here

Step = Callable[..., Array]
"""From the arrays of a node's arguments to its own. One value for a whole frame has shape (1,)."""

INT64_REACH = 1 << 61
"""Words below this leave room in an int64 for a rounding constant and a carry."""


@dataclass(frozen=True)
class Known:
    """What holds of a node for every input, in real units."""

    range: Interval
    value: Form
    error: Form = field(default_factory=Form)
    """Its value less its ideal."""
    unbounded: str = ""
    """Why `error` says nothing, if that is so."""

    @classmethod
    def within(cls, range: Interval, error: Form | None = None, unbounded: str = "") -> Self:
        """A value that is related to no other."""
        return cls(range, Form.anywhere_in(range), error or Form(), unbounded)

    @property
    def exact(self) -> bool:
        return not self.unbounded and self.error.interval == ZERO

    def unrelated(self, range: Interval | None = None, also: Interval | None = None) -> "Known":
        """A new value that errs no more than this one does, or by `also`."""
        errors = self.error.interval if also is None else self.error.interval | also
        return Known.within(range or self.range, Form.caused_by(errors, [self.error]))


@dataclass(frozen=True, eq=False)
class Node:
    args: tuple["Node", ...]
    line: Line = field(default_factory=here, kw_only=True, repr=False)

    kind: ClassVar[str] = ""
    """What its sites are called: `sum` gives `sum_1`, `sum_2` and so on."""
    pointwise: ClassVar[bool] = True
    """Whether a pixel of it needs only the same pixel of its arguments."""

    @cached_property
    def frac(self) -> int:
        """The fraction bits of its words."""
        return max(arg.frac for arg in self.args)

    @cached_property
    def reach(self) -> int:
        """No word has a greater magnitude. It follows from the formats alone."""
        return max(arg.reach << self.frac - arg.frac for arg in self.args)

    @cached_property
    def zeros(self) -> int:
        """How many low bits of every word are 0."""
        return 0

    @cached_property
    def scalar(self) -> bool:
        """Whether it is one value for a whole frame."""
        return all(arg.scalar for arg in self.args)

    @cached_property
    def wide(self) -> bool:
        """Whether it is worked out in Python's integers, since an int64 might overflow."""
        finest = max(node.frac for node in (self, *self.args))
        return any(node.reach << finest - node.frac >= INT64_REACH for node in (self, *self.args))

    def fixed(self, alu: Alu) -> Step:
        """Its words from those of its arguments. `alu` is at its site."""
        raise NotImplementedError

    def ideal(self, *args: Array) -> Array:
        """Its real value from theirs, in float64."""
        raise NotImplementedError

    def bound(self, *args: Known) -> Known:
        """What holds of it, if their errors are bounded. `Analysis` passes on any that is not."""
        raise NotImplementedError

    def check(self) -> None:
        """Refuse arguments of the wrong kind."""


def aligner(nodes: Sequence[Node]) -> Callable[[Iterable[Array]], list[Array]]:
    """Brings the words of these nodes to the finest of their formats."""
    shifts = [max(node.frac for node in nodes) - node.frac for node in nodes]
    return lambda words: [w << n if n else w for w, n in zip(words, shifts, strict=True)]


def in_order(*roots: Node) -> list[Node]:
    """Each node once, after its arguments."""
    done: dict[Node, None] = {}
    pending: list[tuple[Node, Iterator[Node]]] = [(root, iter(root.args)) for root in roots[::-1]]
    while pending:
        args = pending[-1][1]
        if (arg := next((arg for arg in args if arg not in done), None)) is None:
            done[pending.pop()[0]] = None
        else:
            pending.append((arg, iter(arg.args)))
    return list(done)


def rebuilt(root: Node, swap: Callable[[Node], Node]) -> Node:
    """The same graph, with each node passed through `swap` once its arguments have been."""
    new: dict[Node, Node] = {}
    for node in in_order(root):
        args = tuple(new[arg] for arg in node.args)
        new[node] = swap(node if args == node.args else replace(node, args=args))
    return new[root]


@dataclass(frozen=True, eq=False)
class Feed(Node):
    """A signal: stimulus, another stage's tap, or in a recursion the stage's own last result."""

    name: str
    format: Format
    statistic: bool = False

    @cached_property
    def frac(self) -> int:
        return self.format.frac

    @cached_property
    def reach(self) -> int:
        return self.format.reach

    @cached_property
    def scalar(self) -> bool:
        return self.statistic


@dataclass(frozen=True, eq=False)
class Number(Node):
    """A whole number in a stage's text, or a named constant: a word that stands for `real`."""

    word: int
    point: int = 0
    """Its fraction bits."""
    name: str = ""
    real: float | None = None

    @cached_property
    def frac(self) -> int:
        return self.point

    @cached_property
    def reach(self) -> int:
        return abs(self.word) + bool(self.name)  # room for the ideal, and for a wrong coefficient

    @cached_property
    def zeros(self) -> int:
        return max((self.word & -self.word).bit_length() - 1, 0)

    def fixed(self, alu: Alu) -> Step:
        word = alu.coefficient(self.word) if self.name else self.word
        words = np.array([word], object if self.wide else np.int64)
        return lambda: words

    def ideal(self, *args: Array) -> Array:
        return np.array([self.word * 2.0**-self.point if self.real is None else self.real])

    def bound(self, *args: Known) -> Known:
        value = self.word * lsb(self.point)
        error = Interval.of(0 if self.real is None else value - Fraction(self.real))
        return Known.within(Interval.of(value), Form.anywhere_in(error, f"{self.name} coefficient"))
