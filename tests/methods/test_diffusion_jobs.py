"""The jobs know nothing of the two diffusion methods, and must work on them all the same."""

import json

import numpy as np
import pytest
from PIL import Image

import dspmodel
from dspmodel.config import build
from dspmodel.pipeline.faults import Fault, hook_of
from dspmodel.pipeline.faults.catalogue import Catalogue
from dspmodel.pipeline.runner import ModelBackend
from dspmodel.study.scenes import sea_scene
from golden_vectors.sets import drawn_only

CONFIGS = {
    "grey": {"method": "perona-malik"},
    "colour": {"method": "perona-malik", "colour": True, "preset": "sensor-noise"},
    "pyramid": {"method": "adp"},
}
each_config = pytest.mark.parametrize("config", CONFIGS.values(), ids=CONFIGS)
RGB = np.stack([sea_scene(seed).pixels[100:150, 130:200] for seed in "rgb"], axis=-1)


@pytest.fixture(scope="module")
def signoff(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signoff")
    with drawn_only():
        return {
            name: dspmodel.make_vectors(folder / name, None, config, suite="signoff")
            for name, config in CONFIGS.items()
        }


def dumps(vectors, folder, hook):
    for case in vectors.cases:
        (folder / case.name).mkdir()
        results = list(ModelBackend(case.method, hook=hook).run(case.stimuli()))
        for tap in case.method.taps:
            np.save(
                folder / case.name / f"{tap.name}.npy", [result[tap.name] for result in results]
            )


@each_config
@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (3, 1), (50, 70)])
def test_run_writes_the_picture_at_any_size(config, shape, tmp_path):
    Image.fromarray(RGB[: shape[0], : shape[1]]).save(tmp_path / "in.png")
    dspmodel.run(tmp_path / "out", tmp_path / "in.png", config, taps=True)
    written = np.array(Image.open(tmp_path / "out/enhanced.png"))
    assert written.shape == (*shape, 3)[: 2 + ("colour" in config)]
    assert np.array_equal(written, np.load(tmp_path / "out/taps.npz")["enhanced"][0])


@pytest.mark.parametrize("name", CONFIGS)
def test_no_fault_survives_the_signoff_suite(name, signoff):
    found = dspmodel.qualify(signoff[name])
    assert found.survived == ()
    assert len(found.caught) > 400


def test_what_is_called_equivalent_changes_nothing(signoff):
    for vectors in signoff.values():
        (case,) = (case for case in vectors.cases if case.name == "noise")
        catalogue = Catalogue(case.method)
        harmless = [fault for fault in catalogue.faults.values() if catalogue.equivalence(fault)]
        assert harmless
        last, stimulus = case.method.taps[-2].name, next(iter(case.stimuli()))
        for fault in harmless:
            result = ModelBackend(case.method, hook=hook_of(fault.sites)).one_pass(stimulus, None)
            assert np.array_equal(result[last], case.load(last)[0]), fault.id


@pytest.mark.parametrize("size", ["1x1", "5x1", "2x3", "100x70"])
@pytest.mark.parametrize("method", ["perona-malik", "adp"])
def test_a_suite_keeps_to_the_users_size(method, size):
    narrow = {"method": method, "precision.coef_bits": 8, "input.bits": 12}
    size = dspmodel.frame.as_size(size)
    for suite in ("smoke", "signoff"):
        assert {f.shape for case in build(narrow).suite(suite, size) for f in case.frames} == {size}


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("grey", "diffusion:in_place"),
        ("colour", "diffusion:planes_mixed"),
        ("pyramid", "edges:thick"),
        ("pyramid", "level:odd_samples"),
    ],
)
def test_a_planted_fault_is_named(name, fault, cli, tmp_path):
    vectors = dspmodel.make_vectors(tmp_path / "set", [RGB], CONFIGS[name])
    own = {f.id: f for f in build(CONFIGS[name]).faults() if isinstance(f, Fault)}
    for status, sites in enumerate(({}, own[fault].sites)):
        folder = tmp_path / f"dumps_{status}"
        folder.mkdir()
        dumps(vectors, folder, hook_of(sites))
        done = cli("verify", vectors.path, "--dumps", folder, "--json", tmp_path / f"{status}.json")
        assert done.status == status
    assert fault in [
        cause["id"] for cause in json.loads((tmp_path / "1.json").read_text())["causes"]
    ]


@each_config
def test_the_precision_budget_sees_a_short_word(config):
    def error(frac_bits):
        short = {**config, "precision.frac_bits": frac_bits}
        return dspmodel.budget_precision([RGB], short)["measured_max_error"]

    assert 0 < error(7) < error(0)
