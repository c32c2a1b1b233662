"""The faint-object enhancer. docs/contract.md is its specification."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from dspmodel.frame import Size
from dspmodel.methods.common.method import Windowed
from dspmodel.methods.enhancer.bounds.cost import cost
from dspmodel.methods.enhancer.coefficients import Coefficients
from dspmodel.methods.enhancer.model import Datapath
from dspmodel.methods.enhancer.presets import PRESETS
from dspmodel.methods.enhancer.settings import EnhancerSettings
from dspmodel.methods.enhancer.taps import statistics_in, taps
from dspmodel.pipeline.accuracy import Proof
from dspmodel.pipeline.cost import Cost
from dspmodel.pipeline.faults import Declaration
from dspmodel.pipeline.method import Case, Stage, backends_in
from dspmodel.pipeline.taps import Constant, Signals, Tap
from dspmodel.pipeline.view import Viewer


class Enhancer(Windowed):
    """The parts that load SciPy, or that few jobs use, are imported when they are called."""

    name = "enhancer"
    schema = EnhancerSettings
    presets = PRESETS
    picture = "enhanced"
    unprobed = ("row_lowpass", "detail", "e1", "e2")
    any_rounding = True
    ideal_keys = ("bin_frac_bits",)
    backends = backends_in(
        f"{__name__}.backends",
        c="c:CBackend",
        native="native:NativeBackend",
        c50="c50:C50Backend",
        icarus="rtl:IcarusBackend",
        verilator="rtl:VerilatorBackend",
    )
    settings: EnhancerSettings

    @cached_property
    def coefficients(self) -> Coefficients:
        return Coefficients.design(self.settings)

    @property
    def uses_previous(self) -> bool:
        """Whether the statistics that go in are the last frame's rather than this frame's own."""
        return self.settings.statistics == "previous"

    @cached_property
    def stimulus(self) -> Sequence[Tap]:
        return (*super().stimulus, *statistics_in(self.coefficients, int(self.uses_previous)))

    @cached_property
    def taps(self) -> Sequence[Tap]:
        return taps(self.coefficients)

    @cached_property
    def constants(self) -> Sequence[Constant]:
        return self.coefficients.constants()

    @cached_property
    def stages(self) -> Mapping[str, Stage]:
        return Datapath(self.coefficients).stages()

    @property
    def recursions(self) -> frozenset[str]:
        c = self.coefficients
        optional = {"accumulated": c.k_accumulate, "detail": c.k_smooth}
        levels = (f"activity_{n}" for n in range(len(c.k_levels)))
        return frozenset(
            {"row_lowpass", "lowpass", *levels, *(n for n, k in optional.items() if k)}
        )

    @property
    def tables(self) -> Sequence[str]:
        return ["table1", "table2"]

    def ideal(self, stimulus: Signals, last: Signals | None) -> Signals:
        from dspmodel.methods.enhancer.ideal import ideal

        return ideal(self.settings, stimulus, last)

    def suite(self, name: str, size: Size | None) -> Iterable[Case]:
        from dspmodel.methods.enhancer.suites import suite

        whole = self.settings.enhance.model_copy(update={"mf_frac_bits": 0})
        drawn_for = Enhancer(self.settings.model_copy(update={"enhance": whole}))
        return suite(drawn_for if self.coefficients.mf_frac_bits else self, name, size)

    def viewer(self) -> Viewer:
        from dspmodel.methods.enhancer.viewer import EnhancerViewer

        return EnhancerViewer(self)

    def faults(self) -> Iterable[Declaration]:
        from dspmodel.methods.enhancer.faults import faults

        return faults(self)

    def proof(self, input_error: tuple[float, float] = (0.0, 0.0)) -> Proof:
        from dspmodel.methods.enhancer.bounds.proof import prove

        return prove(self.settings, input_error)

    def operations(self) -> float:
        """A step is 4 and a low-pass 8; the window, both gains, the sum and M_f's count make 20."""
        c = self.coefficients
        return 28 + 4 * bool(c.k_accumulate) + 10 * bool(c.k_smooth) + 23 * len(c.k_levels)

    def cost(self, size: Size) -> Cost:
        return cost(self.settings, self.coefficients, size)
