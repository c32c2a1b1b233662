"""`dspmodel c5x asm`, `disasm` and `run`."""

import argparse
import itertools
import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import numpy as np

from dspmodel.cli import reading
from dspmodel.errors import DspModelError
from dspmodel.fixed import Format
from dspmodel.io.dumps import ReadOptions, read_dump
from dspmodel.output import output_file
from dspmodel.presentation import Section, Table
from dspmodel.tools.c5x import debugger
from dspmodel.tools.c5x.asm import assemble
from dspmodel.tools.c5x.asm.expressions import constant
from dspmodel.tools.c5x.board import SINKS, Board, Hardware
from dspmodel.tools.c5x.chip import Chip, Stop
from dspmodel.tools.c5x.disassembler import disassemble
from dspmodel.tools.c5x.isa import WORDS
from dspmodel.tools.c5x.program import Program, Space, read_image

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary, job, arguments in (
        ("asm", "assemble a file into 16-bit little-endian words", _asm, _asm_arguments),
        ("disasm", "turn such words back into source", _disasm, _disasm_arguments),
        ("run", "run source or a .bin on one simulated C50, or two", _run, _run_arguments),
    ):
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        arguments(command)
        command.set_defaults(job=job)


def main(args: argparse.Namespace) -> int:
    status: int = args.job(args)
    return status


def _source_arguments(parser: argparse.ArgumentParser) -> None:
    add = partial(parser.add_argument, action="append", default=[])
    add("-D", dest="defines", metavar="NAME=VALUE", help="define a symbol")
    add("-I", dest="folders", metavar="DIR", type=Path, help="look for includes here")
    add("--section", metavar="NAME=ADDRESS", help="place a section")


def _asm_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", type=Path)
    add("-o", dest="output", metavar="FILE.bin", type=Path, required=True, help="program space")
    add("--data", metavar="FILE.bin", type=Path, help="write data space's words too")
    add("--listing", metavar="FILE", type=Path, help="write a listing with the symbols")
    _source_arguments(parser)


def _disasm_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE.bin", type=Path)
    add("-o", dest="output", metavar="FILE", type=Path, help="default: standard output")
    add("--origin", metavar="ADDRESS", default="0", help="of the first word; default: 0")


def _run_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", type=Path, nargs="+", help="a program for each chip")
    add("--origin", metavar="ADDRESS", default="0", help="where a .bin is loaded and starts")
    add("--input", metavar="FILE", type=Path, help="words for the source, in any dump format")
    add("--cycles", type=int, default=10_000_000, help="then status 1; default: %(default)s")
    add("--wait-states", metavar="N", type=int, default=0, help="of external RAM and ports")
    add("--link-depth", metavar="N", type=int, default=Hardware.link_depth, help="default: 512")
    add("--trace", action="store_true", help="print each instruction and what it changed")
    add("--break", dest="breaks", metavar="ADDRESS", action="append", default=[], help="or a label")
    add("--hits", metavar="N", type=int, default=1, help="stop at the Nth breakpoint; default: 1")
    add("--profile", action="store_true", help="print the cycles after each label")
    add("--dump", metavar="ADDRESS[:COUNT]", action="append", default=[], help="print data memory")
    reading.add_dump_arguments(parser)
    _source_arguments(parser)


def _assemble(path: Path, args: argparse.Namespace) -> Program:
    defines = dict(_assignment("-D", text if "=" in text else f"{text}=1") for text in args.defines)
    origins = dict(_assignment("--section", text) for text in args.section)
    for name, address in origins.items():
        _address(f"--section {name}", str(address))
    return assemble(path, defines, args.folders, origins)


def _assignment(flag: str, text: str) -> tuple[str, int]:
    name, _, value = text.partition("=")
    return name, constant(value, {}, f"{flag} {text}")


def _address(flag: str, text: str, program: Program | None = None) -> int:
    address = constant(text, program.symbols if program else {}, f"{flag} {text}")
    if not 0 <= address < WORDS:
        raise DspModelError(f"{flag}: {text} is outside 0..0FFFFh")
    return address


def _asm(args: argparse.Namespace) -> int:
    program = _assemble(args.file, args)
    if not program.words(Space.PROGRAM):
        raise DspModelError(f"{args.file}: holds no code")
    outputs = [
        (args.output, program.image()),
        (args.data, program.image(Space.DATA)),
        (args.listing, program.listing().encode()),
    ]
    paths = [path.resolve() for path, _ in outputs if path]
    if len(set(paths)) < len(paths):
        raise DspModelError("-o, --data and --listing must name different files")
    with ExitStack() as stack:
        for path, content in outputs:
            if path:
                stack.enter_context(output_file(path, "build of the assembler")).write_bytes(
                    content
                )
    for space, path in ((Space.PROGRAM, args.output), (Space.DATA, args.data)):
        words = program.words(space)
        if words and path:
            print(f"{path}: {space.name.lower()} space, {min(words):04X}h to {max(words):04X}h")
        elif words:
            log.warning("%d word(s) of data space were not written: see --data", len(words))
    return 0


def _disasm(args: argparse.Namespace) -> int:
    origin = _address("--origin", args.origin)
    lines = [f"        .ps     0{origin:X}h"] + [
        f"        {text:36}; {address:04X}  {' '.join(f'{word:04X}' for word in words)}"
        for address, words, text in disassemble(read_image(args.file, origin), origin)
    ]
    source = "".join(f"{line}\n" for line in lines)
    if args.output:
        with output_file(args.output, "disassembly") as scratch:
            scratch.write_text(source, encoding="utf-8")
    else:
        sys.stdout.write(source)
    return 0


def _run(args: argparse.Namespace) -> int:
    if not (0 < args.cycles < 1 << 63 and args.hits > 0):
        raise DspModelError("--cycles and --hits must be above 0")
    programs = [_load(path, args) for path in args.files]
    board = Board(programs, Hardware(args.wait_states, args.link_depth))
    if args.input:
        board.feed(_source_words(args.input, reading.read_options(args)))
    breakpoints = _places("--break", args.breaks, programs)
    dumps = _dumps(args.dump, programs)

    running = debugger.run_to_breakpoints(
        board, args.cycles, breakpoints, print if args.trace else None
    )
    with closing(running):
        for hit, chip in enumerate(itertools.islice(running, args.hits), 1):
            if hit < args.hits:
                print(*_state(board, chip), sep="\n")
    for chip, ranges in zip(board.chips, dumps, strict=True):
        print(*_state(board, chip), *_memory(chip, ranges), sep="\n")
        if args.profile:
            print(Section(details=[_profile(chip)]))
        for port in SINKS:
            if (words := board.collect(port, chip)).size:
                print(f"  PA{port}:", *(f"{word:04X}" for word in words.tolist()))
    return int(any(chip.cycles >= args.cycles and chip.stop is Stop.LIMIT for chip in board.chips))


def _load(path: Path, args: argparse.Namespace) -> Program:
    if path.suffix.lower() != ".bin":
        return _assemble(path, args)
    origin = _address("--origin", args.origin)
    return Program.of_words(read_image(path, origin), origin, str(path))


def _source_words(path: Path, options: ReadOptions) -> list[int]:
    dump = read_dump(path, Format(16), options)
    bad = np.flatnonzero(dump.unknown | (dump.values < -0x8000) | (dump.values > 0xFFFF))
    if bad.size:
        raise DspModelError(f"{path}: word {bad[0]} is unknown, or does not fit 16 bits")
    return [word & 0xFFFF for word in dump.values.ravel().tolist()]


def _places(flag: str, texts: list[str], programs: list[Program]) -> list[list[int]]:
    """Each chip's addresses. A symbol need be known to only one of them."""
    places: list[list[int]] = [[] for _ in programs]
    for text in texts:
        errors = []
        for found, program in zip(places, programs, strict=True):
            try:
                found.append(_address(flag, text, program))
            except DspModelError as error:
                errors.append(error)
        if len(errors) == len(programs):
            raise errors[0]
    return places


def _dumps(texts: list[str], programs: list[Program]) -> list[list[range]]:
    ranges: list[list[range]] = [[] for _ in programs]
    for text in texts:
        start, _, count = text.partition(":")
        words = _address("--dump", count or "1")
        for found, starts in zip(ranges, _places("--dump", [start], programs), strict=True):
            found += [range(first, min(first + words, WORDS)) for first in starts]
    return ranges


def _state(board: Board, chip: Chip) -> Iterator[str]:
    name = f"chip {board.chips.index(chip)}" if len(board.chips) > 1 else "the chip"
    waited = f", {chip.waited:,} of them waiting" if chip.waited else ""
    yield f"After {chip.cycles:,} cycles{waited}, {name} {board.describe(chip)}"
    yield from (f"  {' '.join(row)}" for row in debugger.registers(chip))


def _memory(chip: Chip, ranges: list[range]) -> Iterator[str]:
    for addresses in ranges:
        for start in addresses[::8]:
            words = [chip.read(Space.DATA, at) for at in range(start, addresses.stop)[:8]]
            yield f"  {start:04X}: " + " ".join("----" if w is None else f"{w:04X}" for w in words)


def _profile(chip: Chip) -> Table:
    rows = [
        {"label": label, "instructions": count, "cycles": cycles, "waiting": waited}
        | {"share": f"{(cycles + waited) / chip.cycles:.1%}"}
        for label, (count, cycles, waited) in debugger.profile(chip).items()
    ]
    return Table("Profile", rows)
