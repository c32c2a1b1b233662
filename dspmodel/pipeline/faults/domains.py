"""Domains that more than one method has."""

import numpy as np

from dspmodel.pipeline.faults import Domain, word


def word_domain(tap: str, low: int, high: int) -> Domain:
    """For a tap whose values all lie in `low..high`."""
    return Domain(
        [f"{tap}.word"],
        f"every value that {tap} can take, {low}..{high}",
        lambda alu: alu.at(tap).op(word)(np.arange(low, high + 1)),
    )
