"""Random configs and frames for the two diffusion methods."""

import numpy as np

from tests import strategies

METHODS = ("perona-malik", "adp")
WIDEST = {
    "input": {"bits": 16, "black": 0, "white": 65535},
    "precision": {"frac_bits": 9, "coef_bits": 17, "lut_frac_bits": 4},
}


def random_config(method, seed):
    rng, drawn = np.random.default_rng([seed, 1]), strategies.random_config(seed)
    del drawn["precision"]["bin_frac_bits"]
    config = {"method": method, "input": drawn["input"], "precision": drawn["precision"]}
    k = float(rng.choice([0.01, 1e6, *10 ** rng.uniform(0.5, 2.5, 8)]))
    if method == "adp":
        steepness = float(10 ** rng.uniform(-1.2, 1))
        return {**config, "edge": {"steepness": steepness}, "pyramid": {"k": k}}
    diffuse = {
        "iterations": int(rng.integers(1, 4)),
        "conductance": str(rng.choice(["exponential", "rational"])),
        "k": k,
        "rate": float(rng.choice([0.25, rng.uniform(0.04, 0.25)])),
    }
    return {**config, "colour": bool(rng.random() < 0.3), "diffuse": diffuse}


def random_frames(seed, config, shape=None):
    """A list of frames, which have three planes if the config is for colour."""
    grey = strategies.random_frames(seed, config, shape)
    if not config.get("colour"):
        return list(grey)
    others = (strategies.random_frames(seed + n, config, grey.shape) for n in (1, 2))
    return list(np.stack([grey, *others], axis=-1))
