"""A method with wide signed words, a calibration map, no [precision] and no bound on its result."""

from functools import cached_property
from typing import ClassVar

import numpy as np
import pytest

import dspmodel
from dspmodel.fixed import Format
from dspmodel.methods import METHODS
from dspmodel.pipeline.accuracy import Bound, Proof
from dspmodel.pipeline.method import Case, Method
from dspmodel.pipeline.settings import Settings
from dspmodel.pipeline.taps import Tap
from dspmodel.pipeline.view import View, Viewer

CONFIG = {"method": "scaled"}
HARD = Case("ties", "", [np.array([[-4, 8, 3]])], maps={"gain": np.array([[1, 3, 2]])})


class Blind(Viewer):
    def see(self, signals):
        return View({})


class Scaled(Method):
    name, schema, picture, unit = "scaled", Settings, "product", "kelvin"
    presets: ClassVar = {}
    stimulus = (Tap("input", Format(12, 0, True), ""), Tap("gain", Format(8, 4), ""))
    taps = (Tap("product", Format(32, 2, True), "", ("input", "gain"), required=True),)
    constants = ()
    input_panel = None
    viewer = Blind

    @cached_property
    def stages(self):
        return {"product": lambda alu, pixels, gain: alu.round(pixels * gain, 2)}

    def maps(self, size):
        return {"gain": np.full(size, 17)}

    def operations(self):
        return 2

    def rounding(self, tap):
        return "half_up"

    def ideal(self, stimulus, last):
        return {"product": stimulus["input"] / 16 * stimulus["gain"]}

    def suite(self, name, size):
        return [Case("exact", "", [np.array([[-4, 8]])], maps={"gain": np.array([[5, 7]])})]

    def proof(self):
        bound = Bound((-32640, 32625), unbounded="the select on line 9 may go either way")
        return Proof("Any input.", {"product": bound}, (), lambda: [HARD])


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(METHODS, "scaled", f"{__name__}:Scaled")


def test_ranges_are_proven_and_the_error_is_measured(cli, tmp_path):
    words = ["budget", "precision", "--method", "scaled", "--max-error", 1000]
    status, out, _ = cli(*words, "--worst", tmp_path / "worst")
    assert status == 0
    assert "grey" not in out
    assert "-32640 .. 32625" in out
    assert "No bound on product: the select on line 9 may go either way." in out
    assert "Goal met: measured error at most 1000." in out
    assert "Worst input found: 0.1250 kelvin." in out
    (case,) = dspmodel.open_vectors(tmp_path / "worst").cases
    assert case.load("gain").tolist() == [[[1, 3, 2]]]
    assert "no [precision]" in cli(*words, "--search").err
    assert "no proven bound" in cli(*words, "--basis", "proven").err


def test_frames_get_the_configs_maps_and_psnr_follows_the_format():
    budget = dspmodel.budget_precision([[1, 1]], CONFIG)
    assert budget["measured_max_error"] == 1 / 16
    assert budget["psnr_db"] == pytest.approx(20 * np.log10((2**30 - 0.25) * 16))


def test_it_is_compared_with_the_built_in_methods():
    rows = dspmodel.compare(np.arange(256).reshape(16, 16).astype(np.uint8), CONFIG)["rows"]
    assert {"enhancer", "scaled"} <= {row["name"] for row in rows}


def test_its_report(tmp_path):
    rows = dspmodel.write_report(tmp_path / "r.html", config=CONFIG)
    assert [row["check"] for row in rows] == ["Port", "Vector set", "Precision"]
    assert "kelvin" in rows[2]["summary"]
    assert "grey" not in (tmp_path / "r.html").read_text().partition("<body>")[2]
