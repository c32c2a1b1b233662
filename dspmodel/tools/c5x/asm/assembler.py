"""Symbols, directives and passes. The source is assembled again until no address moves."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from dspmodel.errors import DspModelError, unknown
from dspmodel.tools.c5x import isa
from dspmodel.tools.c5x.asm import sections
from dspmodel.tools.c5x.asm.data import data_words, is_data
from dspmodel.tools.c5x.asm.encoder import MNEMONICS, encode
from dspmodel.tools.c5x.asm.expressions import Value, evaluate, within
from dspmodel.tools.c5x.asm.preprocessor import FatalError, Preprocessor
from dspmodel.tools.c5x.asm.sections import PAGE, Section
from dspmodel.tools.c5x.asm.source import (
    SourceError,
    Statement,
    expect,
    read_text,
    split_lines,
    unquoted,
)
from dspmodel.tools.c5x.program import Line, Placed, Program, Space

log = logging.getLogger(__name__)

_MOST_PASSES = 16
_MOST_ERRORS = 20
_REGISTERS = isa.MAPPED_REGISTERS | {k.lower(): v for k, v in isa.MAPPED_REGISTERS.items()}
_IS_DEFINED = re.compile(r"""\$isdefed\(\s*"?(\w+)"?\s*\)""")
_STARTER_KIT = {".ps": (Space.PROGRAM, 0x0A00), ".ds": (Space.DATA, 0x1000)}
# These guide a linker or lay out a printed listing.
_IGNORED = re.compile(
    r"\.(def|ref|globa?l|version|title|page|option|width|length|tab|list(on|off)"
    r"|(m|fc|dr|ss)?(no)?list)"
)


class AssemblyError(DspModelError):
    """One line of `file:line: cause` for each error."""


@dataclass(frozen=True)
class _Options:
    defines: Mapping[str, int]
    folders: Sequence[Path]
    origins: Mapping[str, int]


@dataclass
class _Layout:
    """What one pass learns for the next."""

    symbols: dict[str, Value] = field(default_factory=dict)
    starts: Mapping[str, int] = field(default_factory=dict)


def assemble(
    path: Path,
    defines: Mapping[str, int] | None = None,
    folders: Sequence[Path] = (),
    origins: Mapping[str, int] | None = None,
) -> Program:
    """Assemble a file. `folders` are searched for includes; `origins` fixes sections' addresses."""
    try:
        text = read_text(path)
    except SourceError as error:
        raise AssemblyError(str(error)) from None
    return assemble_text(text, str(path), defines, folders, origins)


def assemble_text(
    text: str,
    name: str = "<text>",
    defines: Mapping[str, int] | None = None,
    folders: Sequence[Path] = (),
    origins: Mapping[str, int] | None = None,
) -> Program:
    lines, options = split_lines(text, name), _Options(defines or {}, folders, origins or {})
    layout = _Layout()
    for _ in range(_MOST_PASSES):
        attempt = _Pass(lines, options, layout)
        if attempt.layout == layout:
            return attempt.finish()
        layout = attempt.layout
    attempt.finish()  # an error in the source is the likelier cause
    raise AssemblyError(f"{name}: addresses do not settle: a symbol depends on its own value")


class _Pass:
    def __init__(self, lines: list[Line], options: _Options, last: _Layout) -> None:
        self._options, self._last = options, last
        self._symbols = {name: Value(value) for name, value in options.defines.items()}
        self._labels: dict[str, int] = {}
        self._has_mmregs = False
        self._errors: dict[Line, str] = {}
        self._warnings: list[str] = []
        self._placed: list[Placed] = []
        self._entry: int | None = None
        self._sections: dict[str, Section] = {}
        self._resumed: dict[Space, Section] = {}  # the latest .ps and .ds
        self._source = Preprocessor(self._number, self._report, options.folders)
        self._section = self._open(".text", Space.PROGRAM)
        self._run(lines)
        self.layout = _Layout(self._symbols, sections.place(self._sections.values()))

    def _run(self, lines: list[Line]) -> None:
        try:
            for line, statement in self._source.statements(lines):
                if statement.operation.lower() == ".end":
                    self._label(statement.label)
                    break
                self._assemble(line, statement)
        except (FatalError, SourceError) as error:
            line = error.line if isinstance(error, FatalError) else self._source.line
            raise AssemblyError(_message(line, str(error))) from None

    def finish(self) -> Program:
        for line, cause in sections.conflicts(self._sections.values()):
            self._report(line, cause)
        for warning in self._warnings:
            log.warning("%s", warning)
        if self._errors:
            messages = [_message(line, cause) for line, cause in self._errors.items()]
            more = [f"and {len(messages) - _MOST_ERRORS} more"] * (len(messages) > _MOST_ERRORS)
            raise AssemblyError("\n".join(messages[:_MOST_ERRORS] + more))
        for name in self._options.origins.keys() - self._sections.keys():
            raise unknown("section", name, self._sections)
        code = [p.address for p in self._placed if p.words and p.space is Space.PROGRAM]
        default_entry = 0 if 0 in code or not code else code[0]
        return Program(
            self._placed,
            default_entry if self._entry is None else self._entry,
            {name: value.number for name, value in self._symbols.items() if "$" not in name},
            self._labels,
        )

    def _report(self, line: Line, cause: str) -> None:
        self._errors.setdefault(line, cause)

    def _assemble(self, line: Line, statement: Statement) -> None:
        try:
            words = tuple(self._words(statement)) if any(statement) else ()
        except SourceError as error:
            self._report(self._source.line, str(error))
            words = ()
        self._placed.append(Placed(line, self._section.space, self._section.end, words))
        self._section.size += len(words)

    def _words(self, statement: Statement) -> list[int]:
        label, operation, operands = statement
        directive = operation.lower()
        if self._define(label, directive, operands):
            return []
        self._switch(directive, operands)
        if directive == ".bes":
            words = self._directive(".space", operands)
            self._label(label, len(words) - 1)
            return words
        self._label(label)
        if directive.startswith("."):
            return self._directive(directive, operands)
        if operation.upper() in MNEMONICS:
            if not (label or operands) and self._source.line.text.startswith(operation):
                self._warnings.append(
                    f"{self._source.line.place}: {operation} is taken as an instruction, though "
                    "it is in column 1; as a label it needs a colon"
                )
            return encode(operation.upper(), operands, self._lookup)
        if operation:
            raise SourceError(_suggestion("instruction", operation.upper(), MNEMONICS))
        return []

    def _define(self, label: str, directive: str, operands: tuple[str, ...]) -> bool:
        """Carry out a directive that gives its label a value of its own, if this is one."""
        if directive not in (".set", ".equ", ".usect"):
            return False
        if not label:
            raise SourceError(f"{directive} needs a name in column 1")
        if directive == ".usect":
            name, size, blocked = expect(operands, 2, 3)
            self._reserve(unquoted(name), label, size, blocked)
        else:
            self._set(label, evaluate(expect(operands, 1, 1)[0], self._lookup))
        return True

    def _switch(self, directive: str, operands: tuple[str, ...]) -> None:
        """Change section, if the directive does."""
        match directive:
            case ".text" | ".data":
                space = Space.PROGRAM if directive == ".text" else Space.DATA
                self._section = self._resumed.get(space) or self._open(directive, space)
            case ".sect":
                self._section = self._open(unquoted(expect(operands, 1, 1)[0]), Space.PROGRAM)
            case ".asect":
                name, address = expect(operands, 2, 2)
                self._section = self._open(unquoted(name), Space.PROGRAM, self._address(address))
            case ".ps" | ".ds":
                space, default = _STARTER_KIT[directive]
                if expect(operands, 0, 1)[0] or space not in self._resumed:
                    start = self._address(operands[0]) if operands else default
                    name = f"{directive} at {self._source.line.place} ({len(self._sections)})"
                    self._resumed[space] = self._open(name, space, start)
                self._section = self._resumed[space]

    def _directive(self, directive: str, operands: tuple[str, ...]) -> list[int]:
        match directive:
            case ".space":
                bits = self._number(expect(operands, 1, 1)[0])
                return [0] * -(-within(bits, 0, 16 * isa.WORDS, "the count of bits") // 16)
            case ".align" | ".even":
                size = expect(operands, 0, 1)[0]
                return self._align(
                    self._number(size) if size else 2 if directive == ".even" else PAGE
                )
            case ".bss":
                self._reserve(".bss", *expect(operands, 2, 3))
            case ".entry":
                self._entry = self._address(expect(operands, 0, 1)[0] or "$")
            case ".mmregs":
                self._has_mmregs = True
            case ".emsg":
                raise SourceError(", ".join(map(unquoted, operands)))
            case ".wmsg" | ".mmsg":
                self._warnings.append(
                    f"{self._source.line.place}: {', '.join(map(unquoted, operands))}"
                )
            case _ if is_data(directive):
                return data_words(directive, operands, self._number)
            case ".text" | ".data" | ".sect" | ".asect" | ".ps" | ".ds":
                pass
            case _ if not _IGNORED.fullmatch(directive):
                raise SourceError(f"unknown directive '{directive}'")
        return []

    def _align(self, words: int) -> list[int]:
        section = self._section
        section.alignment = max(section.alignment, within(words, 1, isa.WORDS, "the alignment"))
        return [0x8B00 if section.space is Space.PROGRAM else 0] * (-section.end % words)

    def _open(self, name: str, space: Space, start: int | None = None) -> Section:
        if name not in self._sections:
            fixed = self._options.origins.get(name, start)
            first = self._last.starts.get(name, 0) if fixed is None else fixed
            self._sections[name] = Section(name, space, self._source.line, first, fixed is not None)
        if self._sections[name].space is not space:
            raise SourceError(f"section {name} is already in the other address space")
        return self._sections[name]

    def _reserve(self, name: str, symbol: str, size: str, blocked: str) -> None:
        """Take room in an uninitialised section; within one page, if `blocked`."""
        section = self._open(name, Space.DATA)
        words = within(self._number(size), 0, isa.WORDS, "the size")
        if blocked and self._number(blocked):
            section.alignment = PAGE
            if section.end % PAGE + words > PAGE:
                section.size += -section.end % PAGE
        self._set(symbol, Value(section.end, is_address=True))
        section.size += words

    def _label(self, name: str, offset: int = 0) -> None:
        if name:
            self._set(name, Value(self._section.end + offset, is_address=True))
            if self._section.space is Space.PROGRAM and "$" not in name:
                self._labels[name] = self._section.end + offset

    def _set(self, name: str, value: Value) -> None:
        given = self._options.defines.get(name)
        if given is not None and given != value.number:
            raise SourceError(f"'{name}' was given from outside as {given}, not {value.number}")
        if given is None and name in self._symbols:
            raise SourceError(f"'{name}' is already defined")
        self._symbols[name] = value

    def _lookup(self, name: str) -> Value:
        if name == "$":
            return Value(self._section.end, is_address=True)
        if name in self._symbols:
            return self._symbols[name]
        if name in self._last.symbols:
            if self._last.symbols[name].is_guess:
                self._report(self._source.line, f"the value of '{name}' cannot be worked out")
            return self._last.symbols[name]._replace(is_forward=True)
        if name in _REGISTERS and self._has_mmregs:
            return Value(_REGISTERS[name])
        hint = ": .mmregs defines the registers' names" if name in _REGISTERS else ""
        self._report(self._source.line, f"'{name.partition('$')[0]}' is not defined{hint}")
        return Value(1, is_forward=True, is_guess=True)  # go on, so that the line keeps its size

    def _number(self, text: str) -> int:
        text = _IS_DEFINED.sub(lambda match: str(int(match[1] in self._symbols)), text)
        return evaluate(text, self._lookup).number

    def _address(self, text: str) -> int:
        return within(self._number(text), 0, isa.WORDS - 1, "an address")


def _suggestion(kind: str, name: str, known: frozenset[str]) -> str:
    message = str(unknown(kind, name, known))
    return message.partition(": choose from")[0]


def _message(line: Line, cause: str) -> str:
    return f"{line.place}: {cause}"
