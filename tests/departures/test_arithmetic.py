"""Under random departures the model is the documented arithmetic, and keeps within its bounds."""

from dataclasses import replace

import numpy as np
import pytest

import dspmodel
from dspmodel.budget.precision.summary import attack
from dspmodel.config import Config, build
from dspmodel.fixed import round_shift
from dspmodel.pipeline.method import Case
from tests.departures import oracle
from tests.strategies import random_config, random_frames


def random_design(seed):
    config, rng = random_config(seed), np.random.default_rng([seed, 1])
    precision, enhance = config["precision"], config["enhance"]
    if seed % 2:  # the draw favours long averages and the least rates, whose bounds are easy
        config["accumulate"]["frames"] = min(config["accumulate"]["frames"], 2)
        enhance["r"] = max(enhance["r"], 0.2)
    plain = build(config)

    def draw(low, high):
        return int(rng.integers(low, high + 1))

    stages, often = {}, rng.choice([0.1, 0.3, 0.8])
    for name in ["*", *(tap.name for tap in plain.taps)]:
        keys = {}
        if rng.random() < often:
            keys["rounding"] = str(rng.choice(list(oracle.MODES)))
        if rng.random() < often:
            keys["frac_bits"] = draw(0, 16)
        frac = {**precision, **stages.get("*", {}), **keys}["frac_bits"]
        if name in plain.recursions and rng.random() < often:
            keys["state_frac_bits"] = draw(0, frac)
            keys |= {"state_rounding": "floor"} if rng.random() < 0.3 else {}
        stages |= {name: keys} if keys else {}
    config["stages"] = stages or {"lowpass": {"rounding": "toward_zero"}}

    def frac_of(name):
        return {**precision, **stages.get("*", {}), **stages.get(name, {})}["frac_bits"]

    def near(word):
        return int(np.clip(word * rng.uniform(0.9, 1.1), 1, 2 ** precision["coef_bits"] - 1))

    c = plain.coefficients
    for section, key, word in (
        ("enhance", "k", c.k_lowpass),
        ("enhance", "smooth_k", c.k_smooth),
        ("accumulate", "k", c.k_accumulate),
    ):
        if word and rng.random() < 0.3:
            config[section][key] = near(word)
    if c.k_levels and rng.random() < 0.3:
        config["segment"]["k"] = [near(word) for word in c.k_levels]
    if rng.random() < 0.3:
        enhance["mf_frac_bits"] = draw(0, min(8, *map(frac_of, ("e1", "enhanced", "mf"))))
        precision["bin_frac_bits"] = draw(0, precision["frac_bits"])
    for table, stage in (("table1", "e1"), ("table2", "e2")):
        if rng.random() < 0.4:
            keys = {"entries": 2 ** draw(6, 8), "interpolate": bool(draw(0, 1))}
            if rng.random() < 0.3:
                count, top = keys["entries"] + keys["interpolate"], 100 << frac_of(stage)
                keys["words"] = rng.integers(-top, top, count).tolist()
            config.setdefault("tables", {})[table] = keys
    return config


def assert_equals_fxpmath(seed):
    design = random_design(seed)
    config, last = Config(design).to_dict(), None
    for result in dspmodel.process(random_frames(seed, design)[:2, :5, :6], design):
        stimulus = (result[name] for name in ("input", "mf_in", "thresholds_in"))
        expected = oracle.one_pass(config, *stimulus, last)
        assert [name for name in expected if not np.array_equal(result[name], expected[name])] == []
        last = expected["accumulated"]


def breaches(seed, hard):
    design = random_design(seed)
    method = build(design)
    proof = method.proof()
    inputs = [random_frames(seed, design), random_frames(seed + 1, design, (4, 20, 20))]
    cases = [Case("random", "", frames) for frames in inputs]
    return attack(method, proof, cases + (proof.hard_inputs() if hard else []))[1]


@pytest.mark.parametrize("seed", range(30))
def test_a_sample_of_designs_equals_fxpmath(seed):
    assert_equals_fxpmath(seed)


def test_no_error_passes_its_bound():
    for seed in range(1000, 1120):
        assert breaches(seed, hard=seed % 40 == 0) == [], seed


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2000, 2520))
def test_five_hundred_designs(seed):
    assert_equals_fxpmath(seed)
    assert breaches(seed, hard=seed % 4 == 0) == []


@pytest.mark.parametrize(
    "design",
    [
        {"stages.lowpass.state_frac_bits": 1},
        {"stages.row_lowpass.frac_bits": 1, "stages.row_lowpass.rounding": "floor"},
        {"enhance.k": 12288},
        {"tables.table2.entries": 64},
    ],
)
def test_the_contracts_bound_would_not_hold(design):
    method, frames = build(design), random_frames(3, {}, (6, 40, 40))
    proof = method.proof()
    cases = [Case("random", "", frames), *proof.hard_inputs()]
    assert attack(method, proof, cases)[1] == []
    stock = replace(proof, bounds={"enhanced": build().proof().bounds["enhanced"]})
    assert "does not hold for enhanced" in attack(method, stock, cases)[1][0]


@pytest.mark.parametrize(
    ("rounding", "expected"),
    [("half_away", [-4, -3, 3, 4, 0]), ("toward_zero", [-3, -3, 3, 3, 0])],
)
def test_the_roundings_of_c_and_of_dsps(rounding, expected):
    assert round_shift(np.array([-14, -13, 13, 14, 0]), 2, rounding).tolist() == expected


@pytest.mark.parametrize("statistics", ["same", "previous"])
def test_a_fault_by_its_id_is_the_same_as_its_stage_key(statistics):
    base = {"statistics": statistics, "accumulate.frames": 3}
    frames = random_frames(5, {}, (12, 9, 9))
    runs = [
        list(dspmodel.process(frames, {**base, **design}))
        for design in ({"departures": ["e1:floor"]}, {"stages.e1.rounding": "floor"}, {})
    ]
    for by_id, by_key, _ in zip(*runs, strict=True):
        assert all(np.array_equal(by_id[name], by_key[name]) for name in by_key)
    assert not np.array_equal(runs[0][0].e1, runs[2][0].e1)


def test_a_sensors_whole_range_keeps_useful_histograms():
    counts = 7000 + np.random.default_rng(0).integers(0, 40, (24, 24))
    counts[8:12, 8:12] += 60
    whole = {"input": {"bits": 14, "black": 0, "white": 16383}}
    fine = {**whole, "precision.bin_frac_bits": 6, "enhance.mf_frac_bits": 6}
    (coarse,), (result,) = (dspmodel.process(counts, config) for config in (whole, fine))
    assert len(np.unique(result.window)) == len(np.unique(counts))
    assert set(coarse.thresholds) == {1}
    assert result.thresholds[0] > 2
    assert result.levels[10, 10] == 4 > coarse.levels[10, 10]
    assert 7060 < result.real("mf") * 16383 / 255 < 7100


@pytest.mark.parametrize("method", ["perona-malik", "adp", "contourlet"])
def test_the_other_methods_take_stage_keys(method):
    frame = np.random.default_rng(2).integers(0, 12, (32, 32)) + 7 * np.arange(32)

    def run(**config):
        return next(dspmodel.process(frame, Config(method=method, **config)))

    everywhere = run(stages={"*": {"frac_bits": 3, "rounding": "floor"}})
    uniform = run(precision={"frac_bits": 3, "rounding": "floor"})
    assert all(np.array_equal(everywhere[name], uniform[name]) for name in uniform)
    table = "low_table" if method == "contourlet" else "weights"
    coarse, plain = run(tables={table: {"entries": 64}}), run()
    assert not all(np.array_equal(coarse[name], plain[name]) for name in plain)
