import json
import shlex
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import dspmodel
from dspmodel.budget.precision.floating import Drift
from dspmodel.budget.precision.measure import Tally, headroom
from dspmodel.budget.precision.presenter import present, rounded_up
from dspmodel.config import build
from dspmodel.fixed import Format
from dspmodel.methods import METHODS
from dspmodel.methods.enhancer import Enhancer
from dspmodel.pipeline import noise
from dspmodel.pipeline.view import View

FRAMES = noise.integers("budget", (2, 12, 16), 100, 140).astype(np.uint8)


@pytest.fixture
def frames(tmp_path):
    np.save(tmp_path / "frames.npy", FRAMES)
    return tmp_path / "frames.npy"


def errors_of(frames, config=None):
    """`enhanced` less the ideal, for a config that keeps no state."""
    results = list(dspmodel.process(frames, config))
    return np.array([r.enhanced - build(r.config).ideal(r, None)["enhanced"] for r in results])


def test_the_defaults_on_the_suite_and_the_worst_input_as_a_vector_set(cli, tmp_path):
    status, out, _ = cli(
        "budget", "precision", "--json", tmp_path / "p.json", "--worst", tmp_path / "worst"
    )
    budget = json.loads((tmp_path / "p.json").read_text())
    assert (status, budget["problems"]) == (0, [])
    assert 0.5 < budget["measured_max_error"] <= budget["proven_max_error"] <= 1.5
    assert "table step" in out
    assert "dead band" in out
    (case,) = dspmodel.open_vectors(tmp_path / "worst").cases
    assert case.config == dspmodel.Config()
    errors, worst = np.abs(errors_of(case.load("input").astype(np.uint8))), budget["worst_input"]
    assert errors[tuple(worst["at"].values())] == errors.max() == worst["error"]
    assert worst["error"] >= 0.9 * budget["proven_max_error"]


def test_the_measured_figures_and_the_command_that_repeats_them(cli, frames, tmp_path):
    config = {"precision.frac_bits": 4, "precision.rounding": "floor"}
    budget = dspmodel.budget_precision(frames, config, size="64x48", max_error=9)
    errors = errors_of(FRAMES, config)
    (tap,) = (tap for tap in budget["taps"] if tap["name"] == "enhanced")
    assert budget["measured_max_error"] == tap["max_error"] == np.abs(errors).max()
    assert (tap["bias"], tap["rms_error"]) == pytest.approx(
        (errors.mean(), np.mean(errors**2) ** 0.5)
    )
    assert budget["psnr_db"] == pytest.approx(20 * np.log10(255 / tap["rms_error"]))

    runs = (dspmodel.process(FRAMES, config, backend) for backend in ("model", "ideal"))
    agree = np.mean(
        [fixed.levels == floating.levels for fixed, floating in zip(*runs, strict=True)]
    )
    assert budget["agreement"] == pytest.approx(agree)
    assert agree < 1

    assert cli(*shlex.split(budget["command"])[1:], "--json", tmp_path / "p.json").status == 0
    again = json.loads((tmp_path / "p.json").read_text())
    assert again == {"generator": "dspmodel", **budget, "command": again["command"]}


def test_missed_goals_give_status_1(cli, frames):
    goals = ["--max-error", 1.25, "--min-psnr", 70, "--min-agreement", 0.5]
    status, out, _ = cli("budget", "precision", frames, *goals)
    assert status == 1
    assert "MISSED: proven error at most 1.25" in out
    assert "MISSED: PSNR at least 70" in out
    assert "met: agreement at least 0.5" in out
    assert cli("budget", "precision", frames, *goals[:2], "--basis", "measured").status == 0


def test_a_measurement_beyond_the_proof_gives_status_1(cli, frames, monkeypatch):
    proof = build().proof()
    bounds = {**proof.bounds, "lowpass": replace(proof.bounds["lowpass"], error=(-1e-3, 1e-3))}
    wrong = replace(proof, bounds=bounds, hard_inputs=list)
    monkeypatch.setattr(Enhancer, "proof", lambda self: wrong)
    status, out, _ = cli("budget", "precision", frames)
    assert status == 1
    assert "The proof does not hold for lowpass" in out


def test_stills_of_unlike_sizes(tmp_path):
    Image.fromarray(FRAMES[0]).save(tmp_path / "a.png")
    Image.fromarray(FRAMES[1, :5]).save(tmp_path / "b.png")
    budget = dspmodel.budget_precision(tmp_path, each=True)
    assert (budget["frames"], budget["floating"]["outputs"][0]["values"]) == (2, 17 * 16)
    Image.fromarray(FRAMES[0].astype(np.uint16) * 9).save(tmp_path / "c.png")
    with pytest.raises(dspmodel.DspModelError, match=r"c\.png.*outside 0\.\.255"):
        dspmodel.budget_precision(tmp_path, each=True)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "enhancer"])
def test_other_methods_are_measured_and_said_to_have_no_proof(method):
    budget = dspmodel.budget_precision(FRAMES, {"method": method}, max_error=255)
    assert budget["proven_max_error"] is budget["worst_input"] is None
    assert budget["measured_max_error"] > 0
    assert (budget["agreement"] is not None) == (method == "adp")  # which has an edge map
    assert [goal["figure"] for goal in budget["goals"]] == ["measured_max_error"]
    assert f"Proven: nothing. There is no proof for {method}." in present(budget).findings
    for options in ({"max_error": 1, "basis": "proven"}, {"worst": "unwritten"}):
        with pytest.raises(dspmodel.DspModelError, match="no proven bound"):
            dspmodel.budget_precision(FRAMES, {"method": method}, **options)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--search"], "needs a goal"),
        (["-o", "narrow.toml"], "are for --search"),
        (["--basis", "proven"], "that is not given"),
        (["--max-error", "nan"], "should be 0..255"),
        (["--min-agreement", "99"], "such as 0.99"),
        (["--each"], "there are none"),
        (["--search", "--max-error", "2", "--hold", "frac"], "did you mean 'frac_bits'"),
    ],
)
def test_bad_requests(cli, words, message):
    status, out, err = cli("budget", "precision", *words)
    assert (status, out) == (2, "")
    assert message in err


def test_findings_are_regions_that_the_other_run_lacks(monkeypatch):
    method = build({"segment.r": []})
    see = lambda self, signals: View({"targets": signals["enhanced"]})  # noqa: E731
    monkeypatch.setattr(type(method.viewer()), "see", see)
    rest, drift = {"levels": np.zeros(1), "thresholds": np.zeros(0)}, Drift(method)
    drift.add(
        {**rest, "mf": np.array(7), "enhanced": np.array([[1, 1, 0, 1, 0, 1, 0, 0]])},
        {**rest, "mf": np.array(9), "enhanced": np.array([[0, 1, 0, 0, 0, 0, 0, 1]])},
    )
    figures = drift.figures()
    counts = {"fixed": 3, "floating": 2, "only_fixed": 2, "only_floating": 1, "pixels_differing": 4}
    assert figures["findings"] == {"name": "targets", **counts}
    (mf,) = (output for output in figures["outputs"] if output["name"] == "mf")
    assert (mf["frames_differing"], mf["max_difference"]) == (1, 2)


def test_a_tally():
    tally = Tally(Format(8, 1))
    tally.add(np.array([6, 8]), np.array([3.0, 4.5]))
    assert tally.figures() == {
        "observed_range": [3, 4],
        "observed_headroom_bits": 4,
        "max_error": 0.5,
        "rms_error": pytest.approx(0.125**0.5),
        "bias": -0.25,
        "sqnr_db": pytest.approx(10 * np.log10(29.25 / 0.25)),
    }


@pytest.mark.parametrize(
    ("ends", "spare"), [((-64, 63), 1), ((-65, 0), 0), ((0, 64), 0), ((0, 0), 7)]
)
def test_headroom_of_a_signed_byte(ends, spare):
    assert headroom(Format(8, signed=True), ends) == spare


def test_a_printed_bound_is_still_a_bound():
    assert rounded_up(1.26731) == "1.2674"
