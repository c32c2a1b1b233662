"""Tables and maps from files."""

import numpy as np
import pytest
import tifffile
from scipy.io import savemat

from dspmodel import DspModelError
from dspmodel.fixed import Format
from dspmodel.frame import Size
from dspmodel.pipeline.graph.words import read_words
from tests.pipeline.random_pipelines import method_of

NUMBER = Format(16, 4, signed=True)
WORDS = [[24, 4], [-32, 8]]


@pytest.mark.parametrize(
    "text",
    [
        "1.5,0.25\n-2,0.5\n",
        "\ufeffgain;trim\r\n1.5; 0.25\r\n\r\n\u22122; 0.5\r\n",
        '"1.5","0.25"\n"-2","0.5"',
        "# volts\n1.5\t.25 % two\n-2.\t.5\n",
        "15e-1 25e-2\n-2 5e-1\n",
        "Calibration of 3 May, firmware 1.2\n1.5,0.25\n-2,0.5\n",
        "1.49,0.22\n-1.96875,0.46875\n",
        "24,4\n-32,8\n",
        "gain_v1.2\n24\n4\n-32\n8\n",
    ],
)
def test_text_holds_real_values_or_words(tmp_path, text):
    (tmp_path / "map.csv").write_bytes(text.encode())
    assert read_words(tmp_path / "map.csv", NUMBER).ravel().tolist() == [24, 4, -32, 8]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('1.5\n"1,200.5"\n', "line 2: '1,200.5' is not a plain number"),
        ("1.200;1,5\n2;3\n", "line 1: '1,5' is not a plain number"),
        ("1,5;2,5\n", "'1,5'"),
        ("#DIV/0!,1.5\n2,3\n", "line 1: '#DIV/0!'"),
        ("gain\nNaN\n1.5\n", "line 2: 'NaN'"),
        (",1.5\n2,3\n", "line 2: has 2 numbers, and the first has 1"),
        ("1.5,2048\n", "value 1 is 2048.0, outside -2048..2047.9375"),
        ("1,32768\n", "value 1 is 32768, outside -32768..32767"),
        ("", "has no numbers"),
    ],
)
def test_text_that_could_be_misread_is_refused(tmp_path, text, cause):
    (tmp_path / "map.csv").write_text(text)
    with pytest.raises(DspModelError, match=r"map\.csv") as caught:
        read_words(tmp_path / "map.csv", NUMBER)
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("map.npy", np.save),
        ("map.tif", tifffile.imwrite),
        ("map.mat", lambda path, array: savemat(path, {"gain": array})),
    ],
)
@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.int16(WORDS), WORDS),
        (np.float32(WORDS) / 16, WORDS),
        (np.ones((2, 2)), [[16, 16], [16, 16]]),
    ],
)
def test_an_array_of_floats_holds_real_values(tmp_path, name, save, array, words):
    save(tmp_path / name, array)
    assert read_words(tmp_path / name, NUMBER).tolist() == words


def test_a_map_must_have_the_frames_shape(tmp_path):
    np.save(tmp_path / "m.npy", np.arange(6).reshape(2, 3))
    text = (
        'pipeline = Pipeline("p")\nm = pipeline.map("m", 0, "u4.0")\n'
        '@pipeline.stage("u8.0")\ndef result(input): return input + m'
    )
    method = method_of(text, maps={"m": tmp_path / "m.npy"})
    assert method.maps(Size(2, 3))["m"].tolist() == [[0, 1, 2], [3, 4, 5]]
    for size in (Size(3, 2), Size(2, 4)):
        with pytest.raises(DspModelError, match="the map m has 3x2 words"):
            method.maps(size)
