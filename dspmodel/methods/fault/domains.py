"""Domains that more than one method has."""

import numpy as np

from dspmodel.fixed import Alu, Array
from dspmodel.methods.fault import Domain, word
from dspmodel.methods.window import Window


def window_domain(window: Window, bits: int) -> Domain:
    def run(alu: Alu) -> Array:
        stage = alu.at("window")
        return stage.op(word)(window(stage, np.arange(1 << bits)))

    return Domain(["window.*"], "every input word", run)


def word_domain(tap: str, low: int, high: int) -> Domain:
    """For a tap whose values all lie in `low..high`."""
    return Domain(
        [f"{tap}.word"],
        f"every value that {tap} can take, {low}..{high}",
        lambda alu: alu.at(tap).op(word)(np.arange(low, high + 1)),
    )
