import json
import math

import numpy as np
import pytest

import dspmodel
from dspmodel.budget.precision.goals import AGREEMENT, MEASURED, PROVEN, PSNR, Goal, proven_error
from dspmodel.budget.precision.meter import Meter
from dspmodel.budget.precision.search import Search, candidates
from dspmodel.config import Config, build
from dspmodel.frame import Size
from dspmodel.pipeline import noise

SIZE = Size(512, 640)
FRAMES = noise.integers("search", (1, 24, 32), 90, 160).astype(np.uint8)
FEW = ["rounding", "lut_frac_bits"]
HOLDS = [word for key in FEW for word in ("--hold", key)]


def costs(method):
    cost = method.cost(SIZE)
    return cost.memory_bits, math.prod(cost.multiplier)


def test_the_candidates_are_every_valid_precision_that_keeps_the_bins():
    found = [config.precision for config in candidates(Config())]
    assert len(set(found)) == len(found) == (2 + 3 + 4 + 6 * 5) * 14 * 3
    assert {precision.bin_frac_bits for precision in found} == {1}
    slow = candidates(Config({"enhance.r": 0.001}), ["precision.rounding", "frac_bits"])
    assert min(config.precision.coef_bits for config in slow) == 9


@pytest.mark.parametrize("prefer", ["memory", "multiplier"])
def test_a_proven_goal_gives_the_whole_front_and_its_cheapest_point(prefer):
    configs = list(candidates(Config(), FEW))
    chosen, record = Search([Goal(PROVEN, 2)], None, SIZE, prefer).run(configs)
    points = [(*costs(method), proven_error(method)) for method in map(build, configs)]
    front = {p for p in points if not any(q != p and np.less_equal(q, p).all() for q in points)}
    rows = {(r["memory_bits"], math.prod(r["multiplier"]), r[PROVEN]) for r in record["front"]}
    assert record["exhaustive"]
    assert rows == front
    order = slice(None, None, 1 if prefer == "memory" else -1)
    assert costs(build(chosen))[order] == min(p[:2][order] for p in points if p[2] <= 2)


@pytest.fixture(scope="module")
def measured():
    meter, configs = Meter(build(), [[{"input": FRAMES[0]}]]), list(candidates(Config(), FEW))
    return meter, configs, [(method, meter.exact(method)) for method in map(build, configs)]


@pytest.mark.parametrize("goal", [Goal(MEASURED, 1.3), Goal(PSNR, 57), Goal(AGREEMENT, 0.97)])
def test_a_measured_goal_gives_what_trying_everything_gives(measured, goal):
    meter, configs, everything = measured
    chosen, _ = Search([goal], meter, SIZE, "memory").run(configs)
    cheapest = min(costs(method) for method, figures in everything if goal.met(figures))
    assert costs(build(chosen)) == cheapest > min(costs(method) for method, _ in everything)


def test_a_sample_that_flatters_never_decides(measured, monkeypatch):
    meter, configs, _ = measured
    monkeypatch.setattr(Meter, "rough", lambda self, method: {MEASURED: 0.0})
    chosen, record = Search([Goal(MEASURED, 0.3)], meter, SIZE, "memory").run(configs)
    assert chosen is None
    assert all(row[MEASURED] > 0.3 for row in record["front"])


def test_the_search_measures_what_the_budget_does_even_with_no_compiler(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    hold = [*FEW, "coef_bits"]
    budget = dspmodel.budget_precision(FRAMES, search=True, min_psnr=54, max_error=9, hold=hold)
    chosen = budget["search"]["chosen"]
    assert chosen["precision"] == budget["config"]["precision"]
    assert all(chosen[key] == budget[key] for key in (PROVEN, MEASURED, PSNR, AGREEMENT))


def test_a_goal_out_of_reach_writes_no_config(cli, tmp_path):
    np.save(tmp_path / "in.npy", FRAMES)
    words = ["budget", "precision", tmp_path / "in.npy", "--search", *HOLDS]
    status, out, _ = cli(*words, "--max-error", 0.4, "-o", tmp_path / "narrow.toml")
    assert status == 1
    assert "found no word lengths" in out
    assert not (tmp_path / "narrow.toml").exists()

    (tmp_path / "mine.toml").write_text("# mine\n")
    assert cli(*words, "--max-error", 3, "-o", tmp_path / "mine.toml").status == 2
    assert (tmp_path / "mine.toml").read_text() == "# mine\n"


@pytest.mark.needs("cc", "iverilog")
def test_a_narrower_config_goes_through_vectors_the_c_reference_and_the_rtl(cli, tmp_path):
    frames, narrow, vectors = (tmp_path / name for name in ("in.npy", "narrow.toml", "vectors"))
    np.save(frames, FRAMES)
    search = [
        "--search",
        "--max-error",
        3,
        "--size",
        SIZE,
        "-o",
        narrow,
        "--json",
        tmp_path / "p.json",
    ]
    assert cli("budget", "precision", frames, *search).status == 0
    budget = json.loads((tmp_path / "p.json").read_text())
    precision = Config.load(narrow).precision
    assert precision.model_dump() == budget["search"]["chosen"]["precision"]
    assert precision.frac_bits < 7
    assert precision.coef_bits < 15
    assert budget["proven_max_error"] <= 3
    assert cli("vectors", frames, "--suite", "smoke", "--config", narrow, "-o", vectors).status == 0
    for backend in ("c", "icarus"):
        status, out, _ = cli("verify", vectors, "--backend", backend)
        assert status == 0
        assert "PASS" in out
