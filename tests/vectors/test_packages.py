"""The generated sources compile in real tools, and hold the model's constants."""

import pytest

from dspmodel import make_vectors
from dspmodel.config import build
from dspmodel.tools.toolchain import run

CONFIG = {"input.bits": 1, "precision": {"frac_bits": 9, "coef_bits": 17}, "enhance.e1.alpha": 99}
C = build(CONFIG).coefficients
EXPECTED = [C.window.shift, C.k_lowpass, C.k_levels[0], C.table1[0], C.table2[2040]]

C_BENCH = """#include <stdio.h>
#include "coefficients.h"
int main(void) {
    printf("%ld %ld %ld %ld %ld", (long)DSPMODEL_WINDOW_SHIFT, (long)DSPMODEL_K_LOWPASS,
           (long)dspmodel_k_levels[0], (long)dspmodel_table1[0],
           (long)dspmodel_table2[DSPMODEL_TABLE2_LENGTH - 1]);
    return 0;
}"""
PACKAGE_BENCH = """module bench;
  import coefficients_pkg::*;
  initial $display("%0d %0d %0d %0d %0d", WINDOW_SHIFT, K_LOWPASS, k_levels(0), table1(0),
                   table2(TABLE2_LENGTH - 1));
endmodule
"""
MEMORY_BENCH = """module bench;
  reg signed [31:0] scalars[0:14];
  reg [16:0] k[0:3];
  reg signed [17:0] table1[0:2040], table2[0:2040];
  initial begin
    $readmemh("scalars.memh", scalars);
    $readmemh("k_levels.memh", k);
    $readmemh("table1.memh", table1);
    $readmemh("table2.memh", table2);
    $display("%0d %0d %0d %0d %0d", scalars[8], scalars[10], k[0], table1[0], table2[2040]);
  end
endmodule
"""
VHDL_BENCH = """use work.coefficients_pkg.all;
entity bench is end;
architecture a of bench is begin
  assert false report " " & integer'image(WINDOW_SHIFT) & " " & integer'image(K_LOWPASS)
    & " " & integer'image(K_LEVELS(0)) & " " & integer'image(TABLE1(0))
    & " " & integer'image(TABLE2(TABLE2'high)) severity note;
end;
"""


def bench(name, text, *commands):
    return pytest.param(name, text, commands, marks=pytest.mark.needs(commands[0].split()[0]))


@pytest.mark.parametrize(
    ("name", "text", "commands"),
    [
        bench("b.c", C_BENCH, "gcc -std=c99 -Wall -Wextra -Wconversion -Werror b.c", "./a.out"),
        bench("b.sv", PACKAGE_BENCH, "iverilog -g2012 coefficients_pkg.sv b.sv", "vvp a.out"),
        bench("b.v", MEMORY_BENCH, "iverilog b.v", "vvp a.out"),
        bench("b.vhd", VHDL_BENCH, "ghdl -a coefficients_pkg.vhd b.vhd", "ghdl --elab-run bench"),
    ],
    ids=["c", "systemverilog", "readmemh", "vhdl"],
)
def test_a_bench_reads_the_constants(tmp_path, name, text, commands):
    make_vectors(tmp_path, [[0, 1]], CONFIG)
    (tmp_path / name).write_text(text)
    *_, printed = [run(command.split(), cwd=tmp_path) for command in commands]
    assert [int(word) for word in printed.split()[-5:]] == EXPECTED
    assert "WARNING" not in printed


@pytest.mark.needs("verilator")
def test_the_package_passes_verilators_lint(tmp_path):
    make_vectors(tmp_path, [[0, 1]], CONFIG)
    (tmp_path / "bench.sv").write_text(PACKAGE_BENCH)
    lint = ["verilator", "--lint-only", "-Wall", "coefficients_pkg.sv", "bench.sv"]
    assert "%Warning" not in run(lint, cwd=tmp_path)
