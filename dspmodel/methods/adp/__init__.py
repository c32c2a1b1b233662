"""The anisotropic diffusion pyramid. docs/adp.md is its specification."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import pairwise

from dspmodel.fixed import Format
from dspmodel.frame import Size
from dspmodel.methods.adp import edge_model, linking
from dspmodel.methods.adp.faults import faults
from dspmodel.methods.adp.ideal import pyramid, segment
from dspmodel.methods.adp.settings import PRESETS, AdpSettings
from dspmodel.methods.adp.suites import SUITES
from dspmodel.methods.diffusion.ideal import Law
from dspmodel.methods.diffusion.method import Diffusing
from dspmodel.methods.diffusion.suites import Canvas
from dspmodel.pipeline.cost import Cost
from dspmodel.pipeline.faults import Declaration
from dspmodel.pipeline.method import Case, Stage, backends_in
from dspmodel.pipeline.taps import INPUT, Constant, Signals, Tap
from dspmodel.pipeline.view import Viewer


def level_shape(size: Size, level: int) -> tuple[int, ...]:
    """Each level halves the sides, rounding up."""
    return tuple(((side - 1) >> level) + 1 for side in size)


class Adp(Diffusing):
    name = "adp"
    schema = AdpSettings
    presets = PRESETS
    backends = backends_in(__name__, c="c:CBackend")
    settings: AdpSettings

    @cached_property
    def law(self) -> Law:
        edge = self.settings.edge
        derived = edge_model.least_k(edge.amplitude, edge.steepness, edge.epsilon)
        return Law("exponential", self.settings.pyramid.k or derived, 1 / 4)

    @cached_property
    def root_level(self) -> int:
        edge = self.settings.edge
        derived = len(edge_model.slopes(edge.amplitude, edge.steepness)) - 1
        return self.settings.pyramid.root_level or derived

    @cached_property
    def chain(self) -> Sequence[str]:
        return ["window", *(f"level_{n + 1}" for n in range(self.root_level))]

    @cached_property
    def links(self) -> Sequence[str]:
        """From the base up."""
        return [f"link_{n}" for n in range(self.root_level)]

    @cached_property
    def taps(self) -> Sequence[Tap]:
        sample, down = self.step.sample, (self.chain[-1], *reversed(self.links))
        return [
            self.window.tap(),
            *self._pyramid_taps(),
            Tap("segmented", sample, "the value of each pixel's root", down, required=True),
            Tap("enhanced", Format(8), "the output picture", ("segmented",), required=True),
            Tap(
                "edges",
                Format(1),
                "where root values change",
                ("segmented",),
                required=True,
                decision=True,
            ),
        ]

    def _pyramid_taps(self) -> Iterator[Tap]:
        for n, (children, parents) in enumerate(pairwise(self.chain)):
            below, above = partial(level_shape, level=n), partial(level_shape, level=n + 1)
            yield Tap(parents, self.step.sample, "a step, at every other pixel", (children,), above)
            yield Tap(self.links[n], Format(2), "each node's parent", (children, parents), below)

    @cached_property
    def constants(self) -> Sequence[Constant]:
        return [*super().constants, Constant("root_level", Format(8), self.root_level, "R")]

    @cached_property
    def stages(self) -> Mapping[str, Stage]:
        return {
            "window": self.window,
            **dict.fromkeys(self.chain[1:], partial(self.step, stride=2)),
            **dict.fromkeys(self.links, linking.link),
            "segmented": linking.segmented,
            "enhanced": self.step.grey,
            "edges": linking.edges,
        }

    def ideal(self, stimulus: Signals, last: Signals | None) -> Signals:
        levels = pyramid(self.window.ideal(stimulus[INPUT]), self.law, self.root_level)
        return {**dict(zip(self.chain, levels, strict=True)), **segment(levels)}

    def suite(self, name: str, size: Size | None) -> Iterable[Case]:
        return (case for cases in SUITES[name] for case in cases(Canvas(self, size)))

    def faults(self) -> Iterable[Declaration]:
        return faults(self)

    def operations(self) -> float:
        """A step of 25 on a third of the pixels, linking of 12 on four thirds, and 3 for edges."""
        return 27

    def cost(self, size: Size) -> Cost:
        """One table, three lines of each level, and a frame of the links and of the roots."""
        width, weight = self.step.sample.bits, self.step.precision.coef_bits - 1
        *levels, root = (level_shape(size, n) for n in range(self.root_level + 1))
        bits = sum(2 * rows * columns + 3 * width * columns for rows, columns in levels)
        bits += width * math.prod(root) + len(self.step.weights) * weight
        return Cost(bits, (width + 1, weight))

    def viewer(self) -> Viewer:
        from dspmodel.methods.adp.viewer import AdpViewer

        return AdpViewer(self)
