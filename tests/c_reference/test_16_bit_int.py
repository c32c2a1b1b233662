"""The reference on an AVR in simavr, where `int` has 16 bits: see avr_bench.c."""

import re
from pathlib import Path

import numpy as np
import pytest

from dspmodel.stream import Stream
from dspmodel.tools import toolchain
from tests.c_reference.building import SOURCES, STRICT, planted
from tests.strategies import random_config, random_frames

pytestmark = pytest.mark.needs("avr-gcc", "simavr")

CHIP = "atmega1284p"
WIDEST = {
    "input": {"bits": 16, "black": 0, "white": 65535},
    "accumulate": {"frames": 2},
    "enhance": {"r": 4.0, "smooth_r": 4.0, "e1": {"alpha": 1000.0}},
    "segment": {"source": "enhanced"},
    "precision": {"frac_bits": 9, "coef_bits": 17, "lut_frac_bits": 3, "bin_frac_bits": 4},
}


def braces(value):
    return "{" + ",".join(map(braces, value)) + "}" if np.iterable(value) else str(int(value))


def case_header(method, results, rows):
    frames = np.array([result.input for result in results])
    count, height, width = frames.shape
    constants = {constant.name: constant.value for constant in method.constants}
    tables = {name: constants.pop(name) for name in ("table1", "table2")}
    fields = ",".join(f".{name} = {braces(value)}" for name, value in constants.items())
    statistics = ",".join(
        f"{{{result.mf_in}, {braces([*result.thresholds_in, 1][:4])}}}" for result in results
    )
    return "\n".join(
        [
            '#include "enhancer.h"',
            f"enum {{ FRAMES = {count}, HEIGHT = {height}, WIDTH = {width}, ROWS = {rows} }};",
            *(f"static const ENH_ENTRY {k}[] = {braces(v)};" for k, v in tables.items()),
            f"static const enh_config config = {{{fields}, .table1 = table1, .table2 = table2}};",
            f"static const uint16_t pixels[][ROWS][WIDTH] = {braces(frames[:, :rows])};",
            f"static const enh_statistics statistics_in[] = {{{statistics}}};",
        ]
    )


def checksum(words):
    total = 0
    for word in words.ravel().tolist():
        total = (total * 33 + word) % 2**32
    return total


def agrees(config, frames, folder, sources=SOURCES, rows=None):
    stream = Stream(frames, config)
    results = list(stream.results())
    (folder / "case.h").write_text(case_header(stream.method, results, rows or frames.shape[1]))
    flags = [f"-mmcu={CHIP}", "-std=gnu99", "-O2", "-DENH_ENTRY=__flash int32_t", *STRICT]
    units = [*sources.glob("*.c"), Path(__file__).parent / "avr_bench.c"]
    toolchain.run(["avr-gcc", *flags, "-I.", f"-I{sources}", *units, "-o", "bench.elf"], folder)
    printed = toolchain.run(["simavr", "-m", CHIP, "-f", "16000000", "bench.elf"], folder, 300)
    expected = [
        value
        for result in results
        for tap in stream.method.taps
        for value in (np.ravel(result[tap.name]) if tap.statistic else [checksum(result[tap.name])])
    ]
    actual = [int(word, 16) for word in re.findall(r"=([0-9a-f]{8})", printed)]
    assert len(actual) == len(expected), printed
    return actual == expected


@pytest.mark.parametrize("seed", range(8))
def test_random_configs(seed, tmp_path):
    config = random_config(seed)
    # Two of the largest tables would not fit the 64 KB that __flash addresses.
    config["precision"]["lut_frac_bits"] = min(config["precision"]["lut_frac_bits"], 3)
    assert agrees(config, random_frames(seed, config, (3, 7, 9)), tmp_path)


@pytest.mark.parametrize("config", [{}, WIDEST], ids=["default", "widest"])
def test_full_scale_steps(config, tmp_path):
    top = 65535 if config else 255
    frames = np.random.default_rng(0).integers(0, 2, (2, 8, 12)) * top
    assert agrees(config, frames, tmp_path)


def test_histogram_counts_past_65535(tmp_path):
    row = np.array([3, *[200] * 30, 255], np.uint8)
    frames = np.tile(row, (1, 2200, 1))
    config = {"segment.r": [], "enhance.mf_iterations": 1}
    assert agrees(config, frames, tmp_path, rows=1)


def test_arithmetic_that_needs_a_wider_int_is_found(tmp_path):
    product = "counts * config->window_gain"
    sources = planted(tmp_path / "c", "stages.c", product, "(int)counts * (int)config->window_gain")
    assert not agrees({}, random_frames(1, {}, (1, 6, 6)), tmp_path, sources)
