"""The tuned path against the reference, in C: see checkasm.c."""

from pathlib import Path

import pytest

from dspmodel.errors import DspModelError
from dspmodel.tools import toolchain
from tests.c_reference.building import SANITIZE, SOURCES, STRICT, planted


def build(compiler, flags, folder, sources=SOURCES):
    units = [
        *sources.glob("*.c"),
        *sources.glob("native/*.c"),
        Path(__file__).parent / "checkasm.c",
    ]
    program = folder / "checkasm"
    toolchain.run([compiler, "-std=c99", *STRICT, *flags, f"-I{sources}", *units, "-o", program])
    return program


@pytest.fixture(scope="module")
def optimised(tmp_path_factory):
    return build("gcc", ["-O2"], tmp_path_factory.mktemp("optimised"))


@pytest.mark.needs("gcc")
@pytest.mark.parametrize("seed", range(6))
def test_this_processor(seed, optimised):
    assert toolchain.run([optimised, str(seed)]) == "all equal\n"


@pytest.mark.needs("gcc")
def test_under_sanitizers(tmp_path):
    assert toolchain.run([build("gcc", SANITIZE, tmp_path), "6"]) == "all equal\n"


@pytest.mark.needs("gcc", "qemu-x86_64")
def test_a_processor_without_avx2_is_told_so_at_run_time(optimised):
    with pytest.raises(DspModelError, match="does not cover this processor"):
        toolchain.run(["qemu-x86_64", "-cpu", "Nehalem", optimised])


@pytest.mark.needs("aarch64-linux-gnu-gcc", "qemu-aarch64")
def test_neon(tmp_path):
    program = build("aarch64-linux-gnu-gcc", ["-O2", "-static"], tmp_path)
    for seed in range(2):
        assert toolchain.run(["qemu-aarch64", program, str(seed)]) == "all equal\n"


@pytest.mark.needs("gcc")
@pytest.mark.parametrize(
    ("file", "right", "wrong", "complaint"),
    [
        ("peak.c", "if (held > most)", "if (held >= most)", r"(peak|thresholds)\[\d\] is"),
        ("wavefront.c", "memcpy(cut, spare, size * front->remainder)",
         "memcpy(cut, spare, size * front->remainder + 1)", r"status -11|\] is"),
    ],
    ids=["tie", "overrun"],
)  # fmt: skip
def test_a_planted_fault_is_found(file, right, wrong, complaint, tmp_path):
    sources = planted(tmp_path / "sources", f"native/{file}", right, wrong)
    program = build("gcc", ["-O0"], tmp_path, sources)
    with pytest.raises(DspModelError, match=complaint):
        toolchain.run([program], cwd=tmp_path)
