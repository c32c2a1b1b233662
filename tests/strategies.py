"""Random enhancer configs and frames, leaning toward the ends of each range."""

import math

import numpy as np
from hypothesis import strategies as st

ROUNDINGS = ("half_up", "floor", "half_even")


def _between(rng, low, high):
    return int(rng.choice([low, high, *rng.integers(low, high + 1, 3)]))


def random_config(seed, default_precision=False):
    """A valid config dict, drawn from every setting."""
    rng = np.random.default_rng(seed)
    frac, coef = (7, 15) if default_precision else (_between(rng, 0, 9), _between(rng, 4, 17))
    bits = int(rng.choice([8, 8, _between(rng, 1, 16), _between(rng, 1, 16)]))
    black = _between(rng, 0, 2**bits - 2) if rng.random() < 0.5 else 0
    white = _between(rng, black + 1, 2**bits - 1) if rng.random() < 0.6 else 2**bits - 1

    def rate():
        least = -math.log(1 - 0.51 / 2**coef)
        return float(rng.choice([least, 4.0, *rng.uniform(0.05, 1.5, 4), rng.uniform(0.05, 4)]))

    def curve():
        alpha = rng.choice([0.0, 1000.0, *rng.uniform(0.5, 30, 6)])
        beta = rng.choice([0.0, 1e-6, *10 ** rng.uniform(-3, 0.5, 4)])
        return {"alpha": float(alpha), "beta": float(beta)}

    config = {
        "statistics": str(rng.choice(["same", "previous"])),
        "input": {"bits": bits, "black": black, "white": white},
        "accumulate": {"frames": _between(rng, 1, min(64, 2**coef))},
        "enhance": {
            "r": rate(),
            "smooth_r": rate() if rng.random() < 0.5 else 0,
            "mf_iterations": _between(rng, 0, 8),
            "e1": curve(),
            "e2": curve(),
        },
        "segment": {
            "r": [rate() for _ in range(_between(rng, 0, 4))],
            "source": str(rng.choice(["input", "enhanced"])),
        },
    }
    if not default_precision:
        config["precision"] = {
            "frac_bits": frac,
            "coef_bits": coef,
            "lut_frac_bits": _between(rng, 0, min(frac, 4)),
            "bin_frac_bits": _between(rng, 0, min(frac, 4)),
            "rounding": str(rng.choice(ROUNDINGS)),
        }
    return config


def random_frames(seed, config, shape=None):
    """Frames as (count, height, width): noise, full-scale flips, or a quiet patch with spots."""
    rng = np.random.default_rng(seed)
    count, *size = shape or (_between(rng, 1, 3), _between(rng, 1, 9), _between(rng, 1, 12))
    words = config.get("input", {})
    top = 2 ** words.get("bits", 8) - 1
    black, white = words.get("black", 0), words.get("white", top)

    def frame():
        noise = rng.integers(max(black - 2, 0), min(white + 2, top) + 1, size)
        quiet = rng.integers(black, white + 1) + rng.integers(0, (white - black) // 32 + 2, size)
        spots = np.where(rng.random(size) < 0.1, noise, np.minimum(quiet, top))
        return (noise, rng.integers(0, 2, size) * top, spots)[rng.integers(3)]

    return np.array([frame() for _ in range(count)], dtype=np.uint16 if top > 255 else np.uint8)


seeds = st.integers(0, 2**32 - 1)
configs = seeds.map(random_config)
runs = st.builds(lambda config, seed: (config, random_frames(seed, config)), configs, seeds)
