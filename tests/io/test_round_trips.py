"""Every format reads back what it wrote, at every width and shape, and with fixed bytes."""

import tracemalloc

import numpy as np
import pytest

from dspmodel.errors import DspModelError
from dspmodel.fixed import Format
from dspmodel.io.dumps import (
    EXTENSIONS,
    format_named,
    has_dump_extension,
    open_writer,
    read_dump,
)

each_format = pytest.mark.parametrize("name", EXTENSIONS)


def write(folder, name, number, frames):
    path = folder / f"tap.{EXTENSIONS[name]}"
    with open_writer(path, name, number, frames.shape[1:]) as writer:
        for frame in frames:
            writer.write(frame)
    return path


def read_back(folder, name, number, frames):
    dump = read_dump(write(folder, name, number, frames), number)
    assert not dump.unknown.any()
    assert dump.values.dtype == np.int64
    return dump.values.tolist()


@each_format
def test_every_width_keeps_its_extremes(tmp_path, name):
    random = np.random.default_rng(1)
    for number in (Format(bits, 0, signed) for bits in range(1, 33) for signed in (False, True)):
        frames = random.integers(number.min, number.max, (2, 2, 3), endpoint=True)
        frames[0, 0] = number.min, number.max, 0
        assert read_back(tmp_path, name, number, frames) == frames.ravel().tolist(), number


@each_format
def test_flat_frames_are_not_taken_for_another_radix(tmp_path, name):
    cases = [(2, -1), (8, 10), (8, 11), (9, 101), (13, -1), (13, 0x0B11), (16, 10000), (16, 1651)]
    for bits, value in cases:
        for count in (1, 5):
            frames = np.full((1, count), value)
            assert read_back(tmp_path, name, Format(bits, 0, True), frames) == [value] * count


@each_format
@pytest.mark.parametrize(
    "shape", [(3,), (2, 0), (0, 4), (2, 4), (1, 1, 5), (2, 5, 1), (2, 2, 2, 3)]
)
def test_every_shape(tmp_path, name, shape):
    frames = np.arange(np.prod(shape)).reshape(shape) * 37 - 100
    assert read_back(tmp_path, name, Format(16, 7, True), frames) == frames.ravel().tolist()


@each_format
def test_a_dump_longer_than_a_block(tmp_path, name):
    frames = np.random.default_rng(2).integers(-4096, 4096, (3, 151, 157))
    assert read_back(tmp_path, name, Format(13, 4, True), frames) == frames.ravel().tolist()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("memh", b"001\n1fe\n0ff\n100\n"),
        ("memb", b"000000001\n111111110\n011111111\n100000000\n"),
        ("txt", b"1\n-2\n255\n-256\n"),
        ("csv", b"1,-2\n255,-256\n"),
        ("raw", b"\x01\x00\xfe\xff\xff\x00\x00\xff"),
        ("hex", b":080000000100FEFFFF0000FFFC\n:00000001FF\n"),
        ("dat", b"1651 1 0 1 4\n0x0001\n0xFFFE\n0x00FF\n0xFF00\n"),
        (
            "coe",
            b"memory_initialization_radix=16;\nmemory_initialization_vector=\n001,\n1fe,\n0ff,\n100;\n",
        ),
        (
            "mif",
            b"WIDTH=9;\nDEPTH=4;\nADDRESS_RADIX=HEX;\nDATA_RADIX=HEX;\nCONTENT BEGIN\n"
            b"0 : 001;\n1 : 1FE;\n2 : 0FF;\n3 : 100;\nEND;\n",
        ),
    ],
)
def test_the_bytes_written(tmp_path, name, content):
    frames = np.array([[[1, -2], [255, -256]]])
    assert write(tmp_path, name, Format(9, 0, True), frames).read_bytes() == content


@each_format
def test_bytes_do_not_depend_on_the_arrays_type_or_layout(tmp_path, name):
    frames = np.arange(24).reshape(2, 3, 4)
    first = write(tmp_path, name, Format(12), frames).read_bytes()
    assert write(tmp_path, name, Format(12), frames.astype(">u2", order="F")).read_bytes() == first


@pytest.mark.parametrize("name", ["memh", "npy"])
def test_memory_does_not_grow_with_the_frames(tmp_path, name):
    def peak(count):
        tracemalloc.start()
        write(tmp_path, name, Format(15), np.broadcast_to(7, (count, 256, 256)))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak(40) < 1.5 * peak(4)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        ([0, 256], "256 is outside 0..255"),
        ([-1, 0], "-1 is"),
        ([0.5, 1], "integers"),
        ([1], "shape"),
    ],
)
def test_a_bad_frame_leaves_no_file(tmp_path, frame, message):
    with (
        pytest.raises(DspModelError, match=message),
        open_writer(tmp_path / "tap.memh", "memh", Format(8), (2,)) as writer,
    ):
        writer.write(frame)
    assert not list(tmp_path.iterdir())


def test_format_names(tmp_path):
    aliases = ["ihex", "C", "dec", "bin", "ti", "$readmemh", ".npy"]
    assert list(map(format_named, aliases)) == ["hex", "h", "txt", "raw", "dat", "memh", "npy"]
    with pytest.raises(DspModelError, match="did you mean 'coe'"):
        format_named("coee")
    with pytest.raises(DspModelError, match="choose from memh, memb, coe"):
        format_named("parquet")
    assert all(has_dump_extension(tmp_path / f"a.{end.upper()}") for end in EXTENSIONS.values())
    assert not has_dump_extension(tmp_path / "manifest.json")
