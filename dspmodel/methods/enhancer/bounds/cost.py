"""What the word lengths cost a streaming datapath, counted from the contract."""

from dspmodel.frame import Size
from dspmodel.methods.enhancer.coefficients import Coefficients
from dspmodel.methods.enhancer.statistics import BINS
from dspmodel.pipeline.accuracy import Cost


def cost(c: Coefficients, size: Size) -> Cost:
    """A line for each low-pass, both tables, the histograms, and a frame if it averages."""
    sample, pixels = 8 + c.frac_bits, size.height * size.width
    lines = (1 + bool(c.k_smooth) + 2 * len(c.k_levels)) * size.width * sample
    tables = (len(c.table1) + len(c.table2)) * (sample + 1)
    histograms = (1 + len(c.k_levels)) * BINS * pixels.bit_length()
    frame = pixels * sample if c.k_accumulate else 0
    return Cost(lines + tables + histograms + frame, (sample + 1, c.coef_bits))
