"""`dspmodel scaffold`."""

import argparse
import shlex
from pathlib import Path

from dspmodel.cli import options, wiring
from dspmodel.tools.simulators import SIMULATORS
from dspmodel.vectors import open_vectors
from dspmodel.verify.scaffold import LANGUAGES, write_scaffold

_COMMANDS = {
    "sv": "iverilog -g2012 -s bench -o bench coefficients_pkg.sv YOUR_FILES bench.sv && vvp bench",
    "vhdl": "ghdl -c --std=08 coefficients_pkg.vhd YOUR_FILES bench.vhd -r bench",
    "c": "cc -I. bench.c YOUR_FILES -o bench && ./bench",
    "dpi": "cc -O2 -c *.c && verilator --binary -o bench dspmodel_pkg.sv YOUR_FILES $PWD/*.o"
    " && obj_dir/bench",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("vectors", metavar="VECTORS", type=Path, help="a vector set")
    parser.add_argument("-o", "--output", metavar="DIR", type=Path, required=True)
    parser.add_argument("--language", choices=LANGUAGES, required=True)
    options.add_model_argument(parser, "a check of its hash")
    wiring.add_scope_arguments(parser)
    add = wiring.add_wiring_arguments(parser).add_argument
    add("--rtl", metavar="FILE", nargs="+", action="extend", help="HDL to read the ports from")
    add("--simulator", choices=SIMULATORS, help="the one that reads it")
    add("--rtl-flags", metavar="FLAGS", help="for its compiler, as in --rtl-flags='-DSIM -Iinc'")


def main(args: argparse.Namespace) -> int:
    write_scaffold(
        open_vectors(args.vectors, args.method),
        args.output,
        args.language,
        *wiring.wiring_from(args),
        top=args.top or "dut",
        cases=args.cases,
        taps=args.taps,
        stage=args.stage,
        start=args.start,
        rtl=args.rtl or (),
        simulator=args.simulator,
        flags=args.rtl_flags or "",
    )
    made = "package" if args.language == "dpi" else "bench"
    print(f"Wrote a {made} to {args.output}. Run it there, with any tool; for example:")
    print(f"  cd {shlex.quote(str(args.output))} && {_COMMANDS[args.language]}")
    return 0
