"""Nonlinear enhancement in the contourlet domain. docs/contourlet.md is its specification."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from dspmodel.frame import Size
from dspmodel.methods.common.canvas import Canvas
from dspmodel.methods.common.method import Windowed
from dspmodel.methods.contourlet.coefficients import Coefficients
from dspmodel.methods.contourlet.ideal import ideal
from dspmodel.methods.contourlet.model import Datapath
from dspmodel.methods.contourlet.settings import PRESETS, ContourletSettings
from dspmodel.methods.contourlet.suites import SUITES
from dspmodel.methods.contourlet.viewer import ContourletViewer
from dspmodel.pipeline.cost import Cost
from dspmodel.pipeline.method import Case, Stage
from dspmodel.pipeline.taps import INPUT, Constant, Signals, Tap
from dspmodel.pipeline.view import Viewer


class Contourlet(Windowed):
    name = "contourlet"
    schema = ContourletSettings
    presets = PRESETS
    picture = "enhanced"
    settings: ContourletSettings

    @cached_property
    def coefficients(self) -> Coefficients:
        return Coefficients.design(self.settings)

    @cached_property
    def taps(self) -> Sequence[Tap]:
        return [tap for tap, _ in Datapath(self.coefficients).stages()]

    @cached_property
    def stages(self) -> Mapping[str, Stage]:
        return {tap.name: stage for tap, stage in Datapath(self.coefficients).stages()}

    @cached_property
    def constants(self) -> Sequence[Constant]:
        return self.coefficients.constants()

    @property
    def tables(self) -> Sequence[str]:
        return list(self.coefficients.tables)

    def ideal(self, stimulus: Signals, last: Signals | None) -> Signals:
        return ideal(self.settings, self.coefficients.window.ideal(stimulus[INPUT]))

    def suite(self, name: str, size: Size | None) -> Iterable[Case]:
        return (case for cases in SUITES[name] for case in cases(Canvas(self, size)))

    def operations(self) -> float:
        """For a level's pixel: 32 in the pyramid, 8 in the gain, 78 a ladder there and back."""
        wedges = enumerate(self.coefficients.wedges)
        return sum((40 + 78 * math.log2(count)) / 4**level for level, count in wedges)

    def cost(self, size: Size) -> Cost:
        """The gains need each wedge's maximum, so all the coefficients are stored."""
        kept = [tap for tap in self.taps if tap.name.startswith(("wedges_", "stretched"))]
        tables = [c for c in self.constants if isinstance(c.value, tuple)]
        bits = sum(tap.format.bits * math.prod(tap.shape(size)) for tap in kept)
        bits += sum(table.format.bits * np.size(table.value) for table in tables)
        return Cost(bits, (kept[0].format.bits, self.coefficients.coef_bits + 2))

    def viewer(self) -> Viewer:
        return ContourletViewer(self.coefficients)
