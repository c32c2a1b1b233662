"""What is peculiar to the enhancer in the fault catalogue."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from dspmodel.methods.enhancer.faults import datapath, domains, filters, levels, statistics
from dspmodel.pipeline.faults import Declaration

if TYPE_CHECKING:
    from dspmodel.methods.enhancer import Enhancer


def faults(method: "Enhancer") -> Iterator[Declaration]:
    yield from filters.declarations(method.coefficients)
    yield from datapath.declarations(method.coefficients, method.settings)
    yield from levels.declarations(method.coefficients)
    yield from statistics.declarations(method.coefficients)
    yield from domains.declarations(method)
