"""What the word lengths cost a streaming datapath, counted from the contract."""

from dspmodel.frame import Size
from dspmodel.methods.enhancer.coefficients import Coefficients
from dspmodel.methods.enhancer.settings import EnhancerSettings
from dspmodel.methods.enhancer.statistics import BINS
from dspmodel.pipeline.cost import Cost, Memory, Multiplier, rounding_logic, stored
from dspmodel.pipeline.tables import SHIFT

_GREY_BITS = 8


def cost(settings: EnhancerSettings, c: Coefficients, size: Size) -> Cost:
    """A line for each low-pass, both tables, the histograms, and a frame if it averages."""
    pixels, levels, logic = size.height * size.width, len(c.k_levels), 0
    memories: list[Memory] = [(BINS << c.mf_frac_bits, pixels.bit_length())]
    memories += [(BINS, pixels.bit_length())] * levels
    multipliers: list[Multiplier] = []

    # Each recursion's steps, and how many words it keeps for each.
    line = [1, size.width]
    recursions = {"accumulated": [pixels] * bool(c.k_accumulate), "detail": line * bool(c.k_smooth)}
    recursions |= {"row_lowpass": line[:1], "lowpass": line[1:]}
    recursions |= {f"activity_{n}": 2 * line for n in range(levels)}
    for name, depths in recursions.items():
        own, narrowing = settings.for_stage(name).precision, settings.narrowing(name)
        sample = _GREY_BITS + own.frac_bits
        for depth in depths:
            memories += [(depth, sample - (narrowing or (0,))[0])] * (depth > 1)
            multipliers.append((sample + 1, c.coef_bits))
            logic += 2 * sample + rounding_logic(sample + c.coef_bits, c.coef_bits, own.rounding)
            logic += rounding_logic(sample, *narrowing) if narrowing else 0

    constants = c.constants()
    between = {each.name: each.value for each in constants}
    for stage, table in (("e1", "table1"), ("e2", "table2")):
        own = settings.for_stage(stage).precision
        signed = _GREY_BITS + 1 + own.frac_bits
        memories.append((stored(constants, table)[0], signed))
        logic += signed + rounding_logic(signed, own.frac_bits - c.lut_frac_bits, own.rounding)
        if table in settings.tables and settings.tables[table].interpolate:
            shift = between[table + SHIFT]
            assert isinstance(shift, int)
            multipliers.append((signed, shift))
            logic += 2 * signed + rounding_logic(signed + shift, shift, own.rounding)
    for stage in ("accumulated", "detail"):
        logic += _GREY_BITS + settings.for_stage(stage).precision.frac_bits
    for stage in ("window", "enhanced"):
        own = settings.for_stage(stage).precision
        bits = _GREY_BITS + 1 + own.frac_bits
        logic += 2 * bits + rounding_logic(bits, own.frac_bits, own.rounding)
    return Cost.of(memories, multipliers, logic)
