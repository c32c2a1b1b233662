"""Perona-Malik diffusion. docs/perona-malik.md is its specification."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from dspmodel.fixed import Format
from dspmodel.frame import Size
from dspmodel.methods.diffusion.ideal import Law
from dspmodel.methods.diffusion.method import Diffusing
from dspmodel.methods.diffusion.suites import Canvas
from dspmodel.methods.perona_malik.faults import faults
from dspmodel.methods.perona_malik.settings import PRESETS, PeronaMalikSettings
from dspmodel.methods.perona_malik.suites import SUITES
from dspmodel.methods.perona_malik.viewer import DiffusionViewer
from dspmodel.pipeline.cost import Cost
from dspmodel.pipeline.faults import Declaration
from dspmodel.pipeline.method import Case, Stage, backends_in
from dspmodel.pipeline.taps import INPUT, Constant, Signals, Tap
from dspmodel.pipeline.view import Viewer


class PeronaMalik(Diffusing):
    name = "perona-malik"
    schema = PeronaMalikSettings
    presets = PRESETS
    backends = backends_in(
        __name__, c="c:CBackend", icarus="rtl:IcarusBackend", verilator="rtl:VerilatorBackend"
    )
    settings: PeronaMalikSettings

    @cached_property
    def law(self) -> Law:
        diffuse = self.settings.diffuse
        return Law(diffuse.conductance, diffuse.k, diffuse.rate)

    @cached_property
    def chain(self) -> Sequence[str]:
        return ["window", *(f"diffusion_{n + 1}" for n in range(self.settings.diffuse.iterations))]

    @cached_property
    def taps(self) -> Sequence[Tap]:
        pixels, last = self.stimulus[0], self.chain[-1]
        sample, shape = self.step.sample, pixels.shape
        return [
            self.window.tap(pixels),
            *(
                Tap(name, sample, "one more iteration", (feed,), shape, required=name == last)
                for feed, name in pairwise(self.chain)
            ),
            Tap("enhanced", Format(8), "the output picture", (last,), shape, required=True),
        ]

    @cached_property
    def constants(self) -> Sequence[Constant]:
        return [
            *super().constants,
            Constant("iterations", Format(8), self.settings.diffuse.iterations, "steps in a row"),
            Constant("planes", Format(8), self.planes, "words in a pixel"),
        ]

    @cached_property
    def stages(self) -> Mapping[str, Stage]:
        steps = dict.fromkeys(self.chain[1:], self.step)
        return {"window": self.window, **steps, "enhanced": self.step.grey}

    def ideal(self, stimulus: Signals, last: Signals | None) -> Signals:
        taps = {"window": self.window.ideal(stimulus[INPUT])}
        for feed, name in pairwise(self.chain):
            taps[name] = self.law.diffuse(taps[feed])
        return {**taps, "enhanced": np.clip(taps[self.chain[-1]], 0, 255)}

    def suite(self, name: str, size: Size | None) -> Iterable[Case]:
        return (case for cases in SUITES[name] for case in cases(Canvas(self, size)))

    def faults(self) -> Iterable[Declaration]:
        return faults(self)

    def operations(self) -> float:
        """With the flow between each pair of neighbours worked out once."""
        return 15 * self.settings.diffuse.iterations * (3 if self.settings.colour else 1)

    def cost(self, size: Size) -> Cost:
        """As the RTL has it: two tables and two lines, of samples and flows, a plane and stage."""
        width, weight = self.step.sample.bits, self.step.precision.coef_bits - 1
        stage = 2 * len(self.step.weights) * weight + size.width * (2 * width + weight)
        return Cost(self.planes * self.settings.diffuse.iterations * stage, (width + 1, weight))

    def viewer(self) -> Viewer:
        return DiffusionViewer(self)
