"""Bounds on every tap, for every input. docs/precision.md derives them in the same order."""

from functools import lru_cache, partial

import numpy as np

from dspmodel.fixed import Alu, Array, Rounding, round_shift
from dspmodel.methods.common.window import Window
from dspmodel.methods.enhancer.bounds.error import Error
from dspmodel.methods.enhancer.bounds.recursion import Pole
from dspmodel.methods.enhancer.bounds.stretch import entry_error, through, through_both
from dspmodel.methods.enhancer.bounds.worst import hard_inputs
from dspmodel.methods.enhancer.coefficients import Coefficients
from dspmodel.methods.enhancer.model import Datapath
from dspmodel.methods.enhancer.settings import EnhancerSettings
from dspmodel.pipeline.accuracy import Bound, Proof
from dspmodel.pipeline.method import Case

ASSUMES = (
    "The ideal is given the same M_f and thresholds as the fixed-point run. "
    "They may have any values, and the frames any content, size and number."
)
_WHITE = 255
"""A grey and its ideal differ by at most this, and a signed tap and its ideal by twice as much."""


def prove(
    settings: EnhancerSettings, c: Coefficients, input_error: tuple[float, float] = (0.0, 0.0)
) -> Proof:
    analysis = _Analysis(settings, c)
    if any(input_error):  # the window clamps, which makes no error larger
        slope = _WHITE / (c.window.white - c.window.black)
        analysis.window_error += Error.of("the stages in front", *input_error) * slope
    errors, bounds = analysis.errors(), {}
    for name, (low, high) in analysis.ranges().items():
        error = errors.get(name)
        ends, sources = ((error.low, error.high), error.larger_end()) if error else (None, None)
        bounds[name] = Bound((float(low), float(high)), ends, sources)
    spatial = (analysis.main, analysis.smoothing, *analysis.levels)
    recursions = [pole.describe("pixels") for pole in spatial if pole]
    if analysis.average:
        recursions.insert(0, analysis.average.describe("frames"))
    return Proof(ASSUMES, bounds, recursions, partial(_hard_cases, settings, c))


def _hard_cases(settings: EnhancerSettings, c: Coefficients) -> list[Case]:
    return [Case("hard", "Bred to err.", frames) for frames in hard_inputs(settings, c)]


class _Analysis:
    def __init__(self, settings: EnhancerSettings, c: Coefficients) -> None:
        self.c, self.lsb = c, 2.0**-c.frac_bits
        enhance, weight = settings.enhance, 1 / settings.accumulate.frames
        self.curves = (enhance.e1, enhance.e2)
        self.window_error, self.top, self.whole_greys = _window(c.window, c.rounding)
        self.main = Pole.of_rate("lowpass", c.k_lowpass, enhance.r, c)
        self.average = self.smoothing = None
        if c.k_accumulate:
            self.average = Pole(
                "average", c.k_accumulate, weight, c.coef_bits, c.rounding, self.lsb
            )
        if c.k_smooth:
            self.smoothing = Pole.of_rate("smoothing", c.k_smooth, enhance.smooth_r, c, scale=2)
        self.levels = [
            Pole.of_rate(f"activity_{n}", word, r, c)
            for n, (word, r) in enumerate(zip(c.k_levels, settings.segment.r, strict=True))
        ]

    def errors(self) -> dict[str, Error]:
        c, x = self.c, self.window_error
        if self.average:
            x = (x + self.average.own_error(1)).within(_WHITE)
        low = x + self.main.own_error(2)
        residue = self.main.residue_error(x)
        weight, smoothing = self._smoothing()
        detail = residue + smoothing

        step = self._table_step()
        entries = [entry_error(curve, c.frac_bits, c.lut_frac_bits) for curve in self.curves]
        # lowpass + residue is x, so the low-pass's error cancels where the pixel itself counts.
        joint = x * weight + residue * (1 - weight) + smoothing + self._both_steps(weight)
        total = through_both(self.curves, low + step, detail + step, joint, weight)
        output = Error.of_rounding("output rounding", c.frac_bits, c.rounding, 1.0)
        enhanced = (total + entries[0] + entries[1] + output).within(_WHITE)

        source = enhanced if c.segment_enhanced else x
        return {
            "window": self.window_error,
            "accumulated": x,
            "row_lowpass": (x + self.main.own_error(1)).within(_WHITE),
            "lowpass": low.within(_WHITE),
            "detail": detail.within(2 * _WHITE + 1),
            "e1": (through(self.curves[0], low + step) + entries[0]).within(2 * _WHITE),
            "e2": (through(self.curves[1], detail + step) + entries[1]).within(2 * _WHITE),
            "enhanced": enhanced,
            **{pole.name: _activity(pole, source) for pole in self.levels},
        }

    def ranges(self) -> dict[str, Array]:
        """In real units. A step lies between its state and its input, so filters keep a range."""
        c, model, alu = self.c, Datapath(self.c), Alu(self.c.rounding)
        samples = np.array([0, self.top])
        detail = np.array(self.main.residue_reach(self.top))
        if self.smoothing:
            detail = 2 * (detail >> 1)
        source = _WHITE << c.frac_bits if c.segment_enhanced else self.top
        words = {
            **dict.fromkeys(("window", "accumulated", "row_lowpass", "lowpass"), samples),
            "detail": detail,
            "e1": model.e1(alu, samples, np.array([_WHITE, 0])),
            "e2": model.e2(alu, detail),
            **{
                pole.name: np.array([0, max(map(abs, pole.residue_reach(source)))])
                for pole in self.levels
            },
        }
        return {
            **{name: ends * self.lsb for name, ends in words.items()},
            "enhanced": np.array([0, _WHITE]),
            "levels": np.array([0, len(self.levels)]),
            "mf": samples >> c.frac_bits,
            "thresholds": np.array([1, _WHITE]),
        }

    def _smoothing(self) -> tuple[float, Error]:
        """The least weight of a pixel in its own detail, and the error that smoothing adds."""
        if not self.smoothing:
            return 1.0, Error()
        span = 2 * _WHITE * (1 - self.main.ideal**2)
        halving = Error.of("smoothing rounding", -self.lsb, 0)
        return self.smoothing.gain**2, halving + self.smoothing.own_error(2, span)

    def _table_step(self) -> Error:
        c = self.c
        shift, unit = c.frac_bits - c.lut_frac_bits, 2.0**-c.lut_frac_bits
        return Error.of_rounding("table step", shift, c.rounding, unit)

    def _both_steps(self, weight: float) -> Error:
        """`weight` times the rounding of E1's index, plus that of E2's."""
        if self.average or self.smoothing or not self.whole_greys:
            return self._table_step() * (1 + weight)
        # The two arguments sum to a whole grey, x - mf, and rounding repeats every two greys.
        frac, shift = self.c.frac_bits, self.c.frac_bits - self.c.lut_frac_bits
        first, total = np.arange(2 << frac), np.array([[0], [1 << frac]])
        indices = sum(round_shift(part, shift, self.c.rounding) for part in (first, total - first))
        sums = ((indices << shift) - total) * self.lsb
        return Error.of("table step", sums.min(), sums.max())


def _activity(pole: Pole, source: Error) -> Error:
    """An absolute value keeps an error's size, but not its sign."""
    span = _WHITE * (1 - pole.ideal**2)
    return (pole.residue_error(source).either_sign() + pole.own_error(2, span)).within(_WHITE)


@lru_cache(maxsize=64)
def _window(window: Window, rounding: Rounding) -> tuple[Error, int, bool]:
    """Over every count: the error, the greatest word, and whether all words are whole greys."""
    counts = np.arange(window.black, window.white + 1)
    words = window(Alu(rounding), counts)
    greys = words / 2**window.frac_bits
    errors = greys - window.ideal(counts)
    return Error.of("window", errors.min(), errors.max()), int(words.max()), not (greys % 1).any()
