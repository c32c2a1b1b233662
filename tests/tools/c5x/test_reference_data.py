"""Encodings from another assembler, and single steps from another simulator and from the manual."""

import gzip
import json

import pytest

from dspmodel.tools.c5x.chip import Chip
from dspmodel.tools.c5x.program import Space
from tests.tools.c5x.running import words

SPACES = {"data": Space.DATA, "prog": Space.PROGRAM}


@pytest.mark.parametrize("name", ["encodings.tsv", "encodings-manual-only.tsv"])
def test_encodings(shared, name):
    rows = [line.split("\t") for line in (shared / "c5x" / name).read_text().splitlines()]
    assert len(rows) > 30
    for text, expected, *_ in rows:
        assert words(text) == [int(word, 16) for word in expected.split()], text


def _outcome(case):
    chip, start = Chip(), case["initial"]["regs"]
    chip.state.r.stack[:] = start["stack"]
    for name in start.keys() - {"stack"}:
        chip[name] = start[name]
    chip.write(Space.PROGRAM, start["pc"], case["words"])
    for key, space in SPACES.items():
        for address, word in case["initial"][key]:
            chip.write(space, address, [word])
    while 0 <= chip["pc"] - start["pc"] < len(case["words"]) and chip.cycles < 1000:
        chip.step()
    return {
        **{name: chip[name] for name in start.keys() - {"stack"}},
        **{k: [[at, chip.read(SPACES[k], at)] for at, _ in case["final"][k]] for k in SPACES},
        "stack": list(chip.state.r.stack),
        "cycles": chip.cycles,
        "brcr": None,
    }


@pytest.mark.needs("cc")
@pytest.mark.parametrize("name", ["steps.jsonl.gz", "steps-model.jsonl.gz"])
def test_steps(shared, name):
    cases = list(
        map(json.loads, gzip.decompress((shared / "c5x" / name).read_bytes()).splitlines())
    )
    assert len(cases) > 1000
    for case in cases:
        expected = {**case["initial"]["regs"], **case["final"]["regs"], "brcr": None}
        expected |= {key: case["final"][key] for key in SPACES} | {"cycles": case["doc_cycles"]}
        assert _outcome(case) == expected, case["asm"]
