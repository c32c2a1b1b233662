"""c_reference/diffusion: as a back end, as a sanitized program, and with a 16-bit int."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import dspmodel
from dspmodel.config import build
from dspmodel.frame import Size
from dspmodel.methods.adp.c import CBackend
from dspmodel.pipeline.runner import open_backend
from dspmodel.tools import toolchain
from dspmodel.verify import verify_port
from dspmodel.verify.ports.backend import BackendPort
from golden_vectors.sets import drawn_only
from tests.c_reference.building import SANITIZE, SOURCES, STRICT, planted
from tests.c_reference.test_16_bit_int import CHIP, braces, checksum
from tests.diffusion_strategies import METHODS, WIDEST, random_config, random_frames

pytestmark = pytest.mark.needs("gcc", "make")
each_method = pytest.mark.parametrize("method", METHODS)


@pytest.fixture(scope="module")
def diffuse(tmp_path_factory):
    folder, flags = tmp_path_factory.mktemp("build"), f"CFLAGS={' '.join(SANITIZE)}"
    toolchain.run(["make", "-s", "-C", SOURCES / "diffusion", "CC=gcc", flags, f"BUILD={folder}"])

    def run(method, case, size, out):
        out.mkdir()
        command = [folder / "diffuse", method, case, str(size), out]
        return subprocess.run(command, capture_output=True, text=True)

    return run


@each_method
def test_the_back_end_matches_the_model(method):
    for seed in range(150):
        config = random_config(method, seed)
        frames = random_frames(seed, config, (1, 37, 41) if seed % 4 == 0 else None)
        results = (dspmodel.process(frames, config, name) for name in ("model", "c"))
        for model, c in zip(*results, strict=True):
            assert [name for name in model if not np.array_equal(model[name], c[name])] == [], seed


@each_method
def test_the_program_passes_signoff_and_random_configs(method, diffuse, tmp_path):
    with drawn_only():
        sets = [dspmodel.make_vectors(tmp_path / "set", None, {"method": method}, suite="signoff")]
    for seed in range(12):
        config = random_config(method, seed)
        sets.append(
            dspmodel.make_vectors(tmp_path / f"{seed}", random_frames(seed, config), config)
        )
    for n, case in enumerate(case for vectors in sets for case in vectors.cases):
        done = diffuse(method, case.path, case.size, out := tmp_path / f"out_{n}")
        assert (done.returncode, done.stderr) == (0, "")
        for file in (f"{tap.name}.memh" for tap in case.method.taps):
            assert (out / file).read_bytes() == (case.path / file).read_bytes(), file


@pytest.mark.parametrize(
    ("method", "size", "message"),
    [
        ("perona-malik", "4x3", "too few words"),
        ("adp", "5x3", "too few words"),
        ("adp", "-4x3", "WIDTHxHEIGHT"),
        ("adp", "4x4097", "WIDTHxHEIGHT"),
        ("other", "4x3", "usage"),
    ],
)
def test_the_program_refuses_and_leaves_nothing(method, size, message, diffuse, tmp_path):
    dspmodel.make_vectors(tmp_path / "set", None, {"method": "adp"})
    done = diffuse(method, tmp_path / "set/example", size, tmp_path / "out")
    assert done.returncode == 2
    assert message in done.stderr
    assert not list((tmp_path / "out").iterdir())


@each_method
@pytest.mark.parametrize(
    ("field", "value"), [("coef_bits", 14), ("lut_frac_bits", 5), ("white", 0), ("window_shift", 3)]
)
def test_the_library_refuses_constants_outside_the_contract(method, field, value):
    backend = open_backend("c", build({"method": method}))
    setattr(backend.config, field, value)
    with pytest.raises(dspmodel.DspModelError, match="refused"):
        backend.one_pass({"input": np.zeros((2, 2))}, None)


def test_a_planted_slip_is_caught_and_named(tmp_path):
    folder = planted(tmp_path / "c", "diffusion/adp.c", "distance < least", "distance <= least")
    vectors = dspmodel.make_vectors(tmp_path / "set", None, {"method": "adp"})
    port = BackendPort("slip", open=lambda method, wanted: CBackend(method, wanted, folder))
    causes = verify_port(vectors, port).to_dict()["causes"]
    assert "link_*:last" in [cause["id"] for cause in causes]


def test_the_library_needs_no_floats_no_library_and_no_writable_statics(tmp_path):
    flags = ["-std=c99", "-ffreestanding", "-fno-stack-protector", "-mgeneral-regs-only", "-r"]
    units = [f"-I{SOURCES}", *SOURCES.glob("diffusion/*.c")]
    toolchain.run(["gcc", *flags, "-nostdlib", *units, "-o", "all.o"], tmp_path)
    symbols = toolchain.run(["nm", "all.o"], tmp_path)
    assert {line.split()[-2] for line in symbols.splitlines()} <= {"T", "t", "R", "r"}


def agrees_on_avr(config, folder, sources=SOURCES):
    method = build(config)
    shape = method.signals["input"].shape(Size(7, 9))
    frame = np.random.default_rng(0).integers(method.window.black, method.window.white + 1, shape)
    result = next(dspmodel.process([frame], config))
    constants = {c.name: c.value for c in (*method.step.constants(), *method.window.constants())}
    weights = braces(constants.pop("weights"))
    fields = "".join(f".{name} = {value}, " for name, value in constants.items())
    (folder / "case.h").write_text(
        f"#define PYRAMID {int(method.name == 'adp')}\n"
        f"enum {{ WIDTH = 9, HEIGHT = 7, PLANES = {method.planes} }};\n"
        f"enum {{ STEPS = {len(method.chain) - 1} }};\n"
        f"static const DIF_ENTRY weights[] = {weights};\n"
        f"static const dif_config config = {{{fields}.weights = weights}};\n"
        f"static const uint16_t pixels[] = {braces(frame.ravel())};\n"
    )
    flags = [f"-mmcu={CHIP}", "-std=gnu99", "-O2", "-DDIF_ENTRY=__flash int32_t", *STRICT, "-I."]
    units = [*sources.glob("diffusion/*.c"), Path(__file__).parent / "avr_diffusion.c"]
    includes = [f"-I{sources}", f"-I{sources / 'diffusion'}"]
    toolchain.run(["avr-gcc", *flags, *includes, *units, "-o", "bench.elf"], folder)
    printed = toolchain.run(["simavr", "-m", CHIP, "-f", "16000000", "bench.elf"], folder, 300)
    actual = [int(word, 16) for word in re.findall(r"=([0-9a-f]{8})", printed)]
    assert len(actual) == len(method.taps), printed
    return actual == [checksum(result[tap.name]) for tap in method.taps]


@pytest.mark.needs("avr-gcc", "simavr")
@pytest.mark.parametrize(
    "config",
    [
        *(random_config(method, seed) for method in METHODS for seed in range(3)),
        {**WIDEST, "method": "perona-malik", "diffuse.k": 1e6, "diffuse.rate": 0.25},
        {**WIDEST, "method": "adp", "pyramid.k": 200.0},
    ],
)
def test_with_a_16_bit_int(config, tmp_path):
    assert agrees_on_avr(config, tmp_path)


@pytest.mark.needs("avr-gcc", "simavr")
def test_arithmetic_that_needs_a_wider_int_is_found(tmp_path):
    right, wrong = "(int64_t)d * config->weights", "(int)d * (int)config->weights"
    sources = planted(tmp_path / "c", "diffusion/diffusion.c", right, wrong)
    assert not agrees_on_avr({"method": "perona-malik"}, tmp_path, sources)
