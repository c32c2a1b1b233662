"""The bounds hold, they are tight, and the check of them can fail."""

from dataclasses import replace

import numpy as np
import pytest

from dspmodel.budget.precision.goals import proven_error
from dspmodel.budget.precision.measure import Tallies, with_ideal
from dspmodel.budget.precision.summary import attack
from dspmodel.config import build
from dspmodel.pipeline.method import Case
from dspmodel.pipeline.runner import ModelBackend
from tests.strategies import random_config, random_frames

ODD_CONFIGS = [
    {"enhance.e1": {"alpha": 1e308, "beta": 0}, "enhance.e2": {"alpha": 1e308, "beta": 1e308}},
    {"enhance.e1": {"alpha": 1e9, "beta": 1e7}, "precision": {"frac_bits": 4, "lut_frac_bits": 4}},
    {"enhance.e1": {"alpha": np.pi, "beta": 0}, "enhance.e2": {"alpha": np.pi, "beta": 0}},
    {"enhance": {"r": np.log(2), "smooth_r": np.log(2)}, "accumulate.frames": 2},
    {"enhance": {"r": 0.04, "smooth_r": 4}, "precision": {"frac_bits": 0, "coef_bits": 4}},
    {"input": {"bits": 16, "black": 65534}, "segment.source": "enhanced"},
]


def breaches(config, seed, hard):
    method = build(config)
    proof = method.proof()
    inputs = [random_frames(seed, config), random_frames(seed + 1, config, (4, 20, 20))]
    cases = [Case("random", "", frames) for frames in inputs]
    return attack(method, proof, cases + (proof.hard_inputs() if hard else []))[1]


@pytest.mark.parametrize("seed", range(2000, 2008))
def test_a_sample_of_configs_on_random_and_worst_inputs(seed):
    assert breaches(random_config(seed), seed, hard=True) == []


def test_many_configs_on_random_inputs():
    for seed in range(3000, 3150):
        assert breaches(random_config(seed), seed, hard=False) == [], seed


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1000))
def test_a_thousand_configs_on_random_and_worst_inputs(seed):
    config = random_config(seed)
    if seed % 2:  # the draw favours long averages and the least rates, whose bounds are easy
        config["accumulate"]["frames"] = 1
        config["enhance"]["r"] = max(config["enhance"]["r"], 0.2)
    assert breaches(config, seed, hard=True) == []


@pytest.mark.parametrize("config", ODD_CONFIGS)
def test_configs_at_the_ends_of_their_ranges(config):
    assert breaches(config, 0, hard=True) == []


def test_the_bounds_hold_whatever_statistics_are_loaded():
    method = build({"precision.frac_bits": 3, "segment": {"r": [0.5], "source": "enhanced"}})
    frames, tallies = random_frames(1, {}, (256, 6, 6)), Tallies(method)
    stimuli = (
        {"input": pixels, "mf_in": np.array(mf), "thresholds_in": np.array([max(mf, 1)])}
        for mf, pixels in enumerate(frames)
    )
    for fixed, ideal in with_ideal(method, ModelBackend(method).run(stimuli)):
        tallies.add(fixed, ideal)
    assert tallies.breaches(method.proof().bounds) == []


@pytest.mark.parametrize(
    "config",
    [
        {},
        {"precision.rounding": "floor", "statistics": "previous"},
        {"precision.rounding": "half_even"},
        {"precision.coef_bits": 6},
        {"accumulate.frames": 4, "input": {"bits": 14, "black": 100, "white": 9000}},
    ],
)
def test_a_bound_a_tenth_smaller_is_broken_by_the_worst_input(config):
    method = build(config)
    proof = method.proof()
    bound = proof.bounds["enhanced"]
    smaller = replace(bound, error=tuple(0.9 * end for end in bound.error))
    too_small = replace(proof, bounds={**proof.bounds, "enhanced": smaller})
    worst, (breach,) = attack(method, too_small, proof.hard_inputs())
    assert "does not hold for enhanced: its error" in breach
    assert 0.9 * proven_error(method) < worst.error <= proven_error(method)


def test_a_range_that_is_too_small_is_found():
    method = build()
    proof = method.proof()
    too_small = replace(proof, bounds={"e2": replace(proof.bounds["e2"], range=(-56, 56))})
    spot = Case("spot", "", np.pad([[[255]]], ((0, 0), (4, 0), (4, 0))))
    assert attack(method, proof, [spot])[1] == []
    assert "does not hold for e2: its value" in attack(method, too_small, [spot])[1][0]


def test_the_default_bound():
    bounds = build().proof().bounds
    assert 1.2 < bounds["enhanced"].error[1] <= 1.5
    assert bounds["window"].error == (0, 0)
    assert [name for name in bounds if not bounds[name].error] == ["levels", "mf", "thresholds"]
    assert bounds["enhanced"].sources["table step"] == pytest.approx(18 / np.pi / 8, rel=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_the_sources_add_up_to_each_bound(seed):
    method = build(random_config(seed))
    bounds = method.proof().bounds
    assert bounds.keys() == {tap.name for tap in method.taps}
    for bound in (bound for bound in bounds.values() if bound.error):
        assert sum(bound.sources.values()) == pytest.approx(max(map(abs, bound.error)), abs=1e-6)
