"""The bit-accurate model as a back end: a method's stages, in the order of its taps."""

from collections.abc import Collection

import numpy as np

from dspmodel.backends.base import Backend
from dspmodel.fixed import Alu, Array, Hook, faultless
from dspmodel.methods.base import Method
from dspmodel.methods.taps import Signals, Tap


def run_stage(
    method: Method, tap: Tap, signals: Signals, last: Signals | None, hook: Hook = faultless
) -> Array:
    """One tap from the signals that feed it. The stage as a whole is the site named as the tap."""
    arguments: list[Array | None] = [np.asarray(signals[name], np.int64) for name in tap.feeds]
    if tap.remembers:
        arguments.append(None if last is None else np.asarray(last[tap.name], np.int64))
    alu = Alu(method.settings.precision.rounding, hook, tap.name)
    return np.asarray(hook(tap.name, method.stages[tap.name])(alu, *arguments))


class ModelBackend(Backend):
    def __init__(
        self, method: Method, wanted: Collection[str] | None = None, hook: Hook = faultless
    ) -> None:
        super().__init__(method, wanted)
        self._hook = hook

    def one_pass(self, stimulus: Signals, last: Signals | None) -> Signals:
        return self.repeat_pass(stimulus, last, {})

    def repeat_pass(self, stimulus: Signals, last: Signals | None, earlier: Signals) -> Signals:
        """Only the stages whose feeds have changed run again."""
        signals = dict(stimulus)
        for tap in self.method.taps:
            if earlier and all(_same(signals[name], earlier[name]) for name in tap.feeds):
                signals[tap.name] = earlier[tap.name]
            else:
                signals[tap.name] = run_stage(self.method, tap, signals, last, self._hook)
        return signals


def _same(a: Array, b: Array) -> bool:
    return a is b or np.array_equal(a, b)
