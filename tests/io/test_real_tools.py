"""Our files load in the tools that they are for, and those tools' files load in ours."""

import subprocess

import numpy as np
import pytest
from scipy.io import loadmat

from dspmodel.fixed import Format
from dspmodel.io.dumps import matlab, open_writer, read_dump

S13 = Format(13, 4, True)
WORDS = [-4096, -1, 0, 4095]


def write(path, number, frames):
    frames = np.asarray(frames)
    with open_writer(path, path.suffix, number, frames.shape[1:]) as writer:
        writer.write_frames(frames)
    return path


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return done.stdout + done.stderr


@pytest.mark.parametrize("shape", [(3,), (3, 0), (3, 4), (3, 4, 5), (2, 4, 5, 3)])
@pytest.mark.parametrize("number", [Format(7), S13, Format(32)])
def test_numpy_and_scipy_load_frames_first(tmp_path, monkeypatch, shape, number):
    monkeypatch.setattr(matlab, "_WORDS_IN_MEMORY", 20)  # several passes over the spool
    frames = np.random.default_rng(0).integers(number.min, number.max, shape)
    assert np.array_equal(np.load(write(tmp_path / "e1.npy", number, frames)), frames)
    loaded = loadmat(write(tmp_path / "e1.mat", number, frames))
    assert np.array_equal(loaded["e1"], frames if frames.ndim > 1 else frames[:, None])
    assert loaded["__header__"] == b"MATLAB 5.0 MAT-file, written by dspmodel"


@pytest.mark.needs("gcc")
def test_gcc_compiles_the_arrays(tmp_path):
    write(tmp_path / "2 wide.h", Format(32, 0, True), [-(2**31), 2**31 - 1])
    write(tmp_path / "int.h", Format(32), [2**32 - 1])
    write(tmp_path / "none.h", Format(8), np.empty((2, 0), int))
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "2 wide.h"\n#include "int.h"\n#include "none.h"\n'
        'int main(void) { printf("%d %d %u %d", dspmodel_x2_wide[0], dspmodel_x2_wide[1],\n'
        "dspmodel_int[0], DSPMODEL_NONE_LENGTH + dspmodel_none[0]); return 0; }\n"
    )
    run(tmp_path, "gcc", "-std=c99", "-pedantic", "-Wall", "-Wconversion", "-Werror", "main.c")
    assert run(tmp_path, "./a.out") == "-2147483648 2147483647 4294967295 0"


@pytest.mark.needs("objcopy")
def test_objcopy_agrees_on_intel_hex(tmp_path):
    frames = np.random.default_rng(0).integers(S13.min, S13.max, (1, 40_001))  # past 64 KiB
    write(tmp_path / "a.hex", S13, frames)
    run(tmp_path, "objcopy", "-I", "ihex", "-O", "binary", "a.hex", "a.bin")
    assert (tmp_path / "a.bin").read_bytes() == frames.astype("<i2").tobytes()
    run(tmp_path, "objcopy", "-I", "binary", "-O", "ihex", "a.bin", "b.hex")
    assert np.array_equal(read_dump(tmp_path / "b.hex", S13).values, frames[0])


BENCH = """
module tb;
  reg signed [12:0] h [0:3], b [0:3], m_tdata;
  reg clk = 0, m_tvalid, m_tready = 0;
  integer sent = 0, file;
  always #5 clk = !clk;
  always @(posedge clk) begin
    if (m_tvalid && m_tready) begin
      $fdisplay(file, "%d", m_tdata);
      sent = sent + 1;
    end
    m_tready <= !m_tready;
    m_tvalid <= sent < 4;
    m_tdata <= h[sent];
  end
  initial begin
    $readmemh("in.memh", h);
    $readmemb("in.memb", b);
    $writememh("out.hex", b);
    $writememb("out.mem", h);
    file = $fopen("out.txt");
    $dumpfile("out.vcd");
    $dumpvars;
    #200 $finish(0);
  end
endmodule
"""


@pytest.mark.needs("iverilog", "vvp")
def test_icarus_reads_ours_and_we_read_its(tmp_path):
    write(tmp_path / "in.memh", S13, WORDS)
    write(tmp_path / "in.memb", S13, WORDS)
    (tmp_path / "tb.v").write_text(BENCH)
    run(tmp_path, "iverilog", "tb.v")
    assert "WARNING" not in run(tmp_path, "vvp", "a.out")
    for name in ("out.hex", "out.mem", "out.txt", "out.vcd"):
        assert read_dump(tmp_path / name, S13).values.tolist() == WORDS, name
