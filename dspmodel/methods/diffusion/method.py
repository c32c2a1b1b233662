"""What both methods make of their settings."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

from dspmodel.methods.common.method import Windowed
from dspmodel.methods.common.settings import TablePrecision
from dspmodel.methods.common.window import Window
from dspmodel.methods.diffusion.ideal import Law
from dspmodel.methods.diffusion.step import Step
from dspmodel.pipeline.taps import Constant


class Diffusing(Windowed):
    """A method that windows its input and then applies one diffusion step several times."""

    picture = "enhanced"

    @cached_property
    @abstractmethod
    def law(self) -> Law: ...

    @cached_property
    @abstractmethod
    def chain(self) -> Sequence[str]:
        """`window`, then the taps that are each a step of the one before."""

    @property
    def tables(self) -> Sequence[str]:
        return ["weights"]

    @property
    def planes(self) -> int:
        return 3 if self.settings.takes_colour else 1

    @cached_property
    def step(self) -> Step:
        assert isinstance(self.settings.precision, TablePrecision)
        return Step.design(self.law, self.settings.precision, self.settings.tables)

    @cached_property
    def window(self) -> Window:
        return Window.design(self.settings.input, self.step.precision.frac_bits)

    @cached_property
    def constants(self) -> Sequence[Constant]:
        return [*self.step.constants(), *self.window.constants()]
