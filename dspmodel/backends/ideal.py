"""The float64 ideal as a back end, with statistics of its own unless the stimulus gives them."""

from dspmodel.backends.base import Backend
from dspmodel.methods.taps import Signals


class IdealBackend(Backend):
    """Its taps are in the units of the model's words, but are unrounded floats."""

    def one_pass(self, stimulus: Signals, last: Signals | None) -> Signals:
        signals = self.method.signals
        if last is not None:
            last = {name: signals[name].format.real(words) for name, words in last.items()}
        taps = self.method.ideal(stimulus, last)
        return {name: real * 2.0 ** signals[name].format.frac for name, real in taps.items()}
