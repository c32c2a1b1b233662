import re
import tomllib

import numpy as np
import pytest
from hypothesis import given

from dspmodel import Config, DspModelError, process
from dspmodel.config import build, named
from dspmodel.config_text import to_toml
from dspmodel.methods import METHODS, method_class
from tests.strategies import configs


def test_defaults():
    assert Config().to_dict() == {
        "method": "enhancer",
        "statistics": "same",
        "input": {"bits": 8, "black": 0, "white": 255},
        "accumulate": {"frames": 1},
        "enhance": {
            "r": 0.5,
            "smooth_r": 0,
            "mf_iterations": 4,
            "e1": {"alpha": 12, "beta": 0.03},
            "e2": {"alpha": 6, "beta": 0.05},
        },
        "segment": {"r": [0.9, 0.5, 0.6, 0.7], "source": "input"},
        "precision": {
            "frac_bits": 7,
            "coef_bits": 15,
            "lut_frac_bits": 2,
            "bin_frac_bits": 1,
            "rounding": "half_up",
        },
    }


@pytest.mark.parametrize(("frac", "expected"), [(0, (0, 0)), (1, (1, 1)), (2, (2, 1)), (9, (2, 1))])
def test_table_and_bin_bits_follow_frac_bits_down(frac, expected):
    precision = Config({"precision.frac_bits": frac}).precision
    assert (precision.lut_frac_bits, precision.bin_frac_bits) == expected


def test_keys_are_nested_or_dotted_and_later_ones_win():
    first = Config({"enhance": {"r": 0.2, "e2": {"alpha": 3}}}, statistics="previous")
    second = first.updated({"enhance.r": np.float64(0.3), "segment.r": (1, 2)})
    assert (first.enhance.r, second.enhance.r, second.segment.r) == (0.2, 0.3, [1, 2])
    assert (second.enhance.e2.alpha, second.enhance.e2.beta) == (3, 0.05)
    assert second.statistics == "previous"


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"enhance.mf_iteration": 1}, "did you mean 'enhance.mf_iterations'"),
        ({"enhanse.r": 1}, "did you mean 'enhance.r'"),
        ({"frac_bits": 3}, "did you mean 'precision.frac_bits'"),
        ({"method": "enhanser"}, "did you mean 'enhancer'"),
        ({"preset": "lowlight"}, "did you mean 'low-light'"),
        ({"enhance.r": 0}, "enhance.r = 0: should be greater than 0"),
        ({"enhance.r": "fast"}, 'enhance.r = "fast": should be a valid number'),
        (
            {"enhance.r": 0.01, "precision.coef_bits": 4},
            "enhance.r = 0.01 gives a coefficient of 0",
        ),
        ({"enhance.smooth_r": 1e-9}, "enhance.smooth_r = 1e-09 gives a coefficient of 0"),
        ({"enhance.e1.alpha": float("inf")}, "finite"),
        ({"enhance.e2.beta": 1e-9}, "should be 0 or at least 1e-6"),
        ({"enhance": 3}, "should be a table"),
        ({"accumulate.frames": 32, "precision.coef_bits": 4}, "exceeds 2^coef_bits = 16"),
        ({"accumulate.frames": True}, "should be a valid integer"),
        ({"precision.frac_bits": 1, "precision.lut_frac_bits": 2}, "exceeds frac_bits = 1"),
        ({"segment.r": [1] * 5}, "at most 4 items"),
        ({"input.black": 9, "input.white": 9}, "black < white < 2^bits"),
        ({"input.white": 256}, "white is 256 and bits is 8"),
    ],
)
def test_bad_settings_name_the_key_and_the_cause(values, message):
    with pytest.raises(DspModelError, match=re.escape(message)):
        build(values)


@pytest.mark.parametrize(
    ("pixels", "given", "expected"),
    [
        (np.uint8([[10, 20]]), {}, (8, 0, 255)),
        (np.uint8([[1, 2]]), {"bits": 4}, (4, 0, 15)),
        (np.int64([[10, 20]]), {}, (8, 0, 255)),
        (np.uint16([[10, 20]]), {"bits": 8}, (8, 0, 255)),
        (np.uint16([[6743, 7077]]), {}, (16, 6743, 7077)),
        (np.uint16([[6743, 7077]]), {"bits": 14}, (14, 6743, 7077)),
        (np.uint16([[6743, 7077]]), {"black": 6000}, (16, 6000, 7077)),
        (np.uint16([[6743, 7077]]), {"black": 0, "white": 9000}, (16, 0, 9000)),
        (np.uint16([[500, 500]]), {}, (16, 500, 501)),
        (np.uint16([[65535]]), {}, (16, 65534, 65535)),
    ],
)
def test_the_first_frame_settles_the_window(pixels, given, expected):
    result = next(process(pixels, {"input": given}))
    assert tuple(result.config.to_dict()["input"].values()) == expected


def test_a_window_taken_from_a_frame_is_announced(caplog):
    next(process(np.uint16([[6743, 7077]])))
    assert "input.bits = 16, input.black = 6743, input.white = 7077" in caplog.text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, end):
    path = tmp_path / "camera.toml"
    path.write_bytes(f"# 8-14 µm{end}[enhance]{end}r = 0.25  {end}".encode(encoding))
    assert Config.load(path) == Config({"enhance.r": 0.25})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[enhance]\nr = = 1\n", r"bad\.toml: .*line 2"),
        ("[enhance]\nr = 7\n", r"bad\.toml: enhance"),
    ],
)
def test_errors_in_a_file_name_it(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(DspModelError, match=message):
        Config.load(tmp_path / "bad.toml")


@given(configs)
def test_toml_gives_the_config_back(values):
    assert Config(tomllib.loads(to_toml(Config(values)))) == Config(values)


@pytest.mark.parametrize("method", METHODS)
def test_every_preset_survives_toml(method):
    assert method_class(method).presets
    for preset in method_class(method).presets:
        config = Config(method=method, preset=preset)
        assert Config(tomllib.loads(to_toml(config))) == config


def test_toml_leaves_automatic_keys_open():
    keys = named(Config(tomllib.loads(to_toml(Config()))))
    assert "enhance.r" in keys
    assert not keys.keys() & {"statistics", "input.bits", "input.white", "precision.lut_frac_bits"}


@pytest.mark.parametrize("line", ['method = "enhanser"', 'preset = "plian"'])
def test_a_mistyped_name_is_traced_to_its_file(tmp_path, line):
    (tmp_path / "camera.toml").write_text(line)
    with pytest.raises(DspModelError, match=r"camera\.toml: unknown .* did you mean"):
        Config.load(tmp_path / "camera.toml")
