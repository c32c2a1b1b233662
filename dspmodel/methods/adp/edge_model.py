"""From the edge A * tanh(f * x + theta) + B to k and the root level. docs/adp.md derives both."""

import math

SAMPLING = 2


def sharpening(amplitude: float, steepness: float, k: float) -> float:
    """How fast the slope at the inflection grows, under the flux I' * exp(-(I' / k)^2)."""
    u = (amplitude * steepness / k) ** 2
    return 2 * amplitude * steepness**3 * (2 * u - 1) * math.exp(-u)


def least_k(amplitude: float, steepness: float, epsilon: float) -> float:
    """The least k whose sharpening is within the share `epsilon` of the most that any k gives."""
    low, high = 0.0, math.sqrt(2 / 3) * amplitude * steepness  # it rises over this range
    enough = (1 - epsilon) * sharpening(amplitude, steepness, high)
    while low < (middle := (low + high) / 2) < high:
        if sharpening(amplitude, steepness, middle) < enough:
            low = middle
        else:
            high = middle
    return high


def slopes(amplitude: float, steepness: float) -> list[float]:
    """The edge's slope at each level, up to the root: the first at which it is one step."""
    height = 2 * amplitude
    found = [amplitude * steepness / math.atanh((height - 1) / height)]
    while found[-1] < height:
        found.append(height * SAMPLING / (height / found[-1] - 1))
    return found
