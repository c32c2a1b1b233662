"""Tables with named columns: Vivado ILA and SignalTap exports, and any other."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dspmodel.io.dumps.numerals import parse, with_width
from dspmodel.io.dumps.options import Request
from dspmodel.io.dumps.radix import read_words
from dspmodel.io.dumps.signals import BIT_RANGE, Stream
from dspmodel.io.dumps.text import Text, Tokens
from dspmodel.io.dumps.words import Words

ILA_HEADER = re.compile(rb"(?im)^[ \t,;\"']*Sample in Buffer[ \"']*([,;\t|])")
SIGNALTAP_HEADER = re.compile(
    rb"(?im)^[ \t,;\"]*Data:[\s,;\"]*?\n([ \t\"]*time unit[^,;\t]*([,;\t]))"
)
_RADIX = {"hex": 16, "bin": 2, "oct": 8, "uns": 10, "sig": 10, "dec": 10}  # by how its name starts


def cells(line: bytes, delimiter: bytes) -> list[str]:
    """One line's cells, without quotes, and without the empty ones at its end."""
    text = line.decode(errors="replace")
    if not delimiter:
        return text.replace('"', " ").split()
    if '"' in text:
        row = next(csv.reader([text], delimiter=delimiter.decode(), skipinitialspace=True))
    else:
        row = text.split(delimiter.decode())
    while row and not row[-1].strip():
        row.pop()
    return row


@dataclass(frozen=True)
class Table:
    """Rows of samples under the names of their columns."""

    names: Sequence[str]
    body: Text
    delimiter: bytes
    radixes: Mapping[str, str]
    """What the file says of a column's radix, in its own words."""
    convention: int | None = None

    def read(self, request: Request) -> Words:
        """The stream that `request` asks for."""
        stream = Stream.among([name for name in self.names if name], "column", request)
        columns = self._columns(stream.names)
        return stream.transfers(lambda name: self._words(name, columns[name], request), request)

    def _columns(self, wanted: Sequence[str]) -> dict[str, Tokens]:
        indices = {name: self.names.index(name) for name in wanted}
        columns: dict[str, list[bytes]] = {name: [] for name in wanted}
        offset = 0
        for line in self.body.data.split(b"\n"):
            row = cells(line, self.delimiter)
            if row and not max(indices.values()) < len(row) == len(self.names):
                raise self.body.error(offset, f"has {len(row)} cells, not {len(self.names)}")
            for name, index in indices.items():
                cell = row[index].strip() if row else ""
                if row and not cell:
                    raise self.body.error(offset, f"{name} is empty")
                columns[name].append(cell.encode())
            offset += len(line) + 1
        tokens = {
            name: Tokens.of_cells(self.body.path, column, self.body.first_line)
            for name, column in columns.items()
        }
        return {name: column[column.lengths > 0] for name, column in tokens.items()}

    def _words(self, name: str, tokens: Tokens, request: Request) -> Words:
        span = BIT_RANGE.search(name)
        width = abs(int(span[1]) - int(span[2])) + 1 if span else None
        declared = self.radixes.get(name, "").strip().lower()
        if declared and (declared[:3] not in _RADIX or "magnitude" in declared):
            raise request.error(f"{name} is in radix '{declared}'; export it in hex")
        if declared:
            words = parse(tokens, _RADIX[declared[:3]])
        else:
            words = read_words(tokens, request, self.convention, width)
        return with_width(words, width, declared.startswith("sig")) if width else words


def titles(line: bytes, delimiter: bytes) -> list[str]:
    return [cell.strip() for cell in cells(line, delimiter)]


def _first_line(text: Text) -> tuple[bytes, Text]:
    """The first line that is not blank, and what follows it."""
    line = re.match(rb"(?:[ \t,;]*\n)*([^\n]*)\n?", text.data)
    assert line  # the pattern matches even nothing
    return line[1], text.part(line.end())


def read_ila(text: Text, request: Request) -> Words:
    """Newer versions of Vivado put a row of radixes below the names."""
    header = ILA_HEADER.search(text.data)
    assert header  # it is how the file was recognised
    line, body = _first_line(text.part(header.start()))
    names, radixes = titles(line, header[1]), {}
    line, rest = _first_line(body)
    if b"radix" in line.lower():
        line = re.sub(rb"(?i)radix\s*-\s*", b"", line)
        radixes, body = dict(zip(names, titles(line, header[1]), strict=False)), rest
    return Table(names, body, header[1], radixes).read(request)


def read_signaltap(text: Text, request: Request) -> Words:
    """Each line under `Groups:` names a bus, its bits and its radix."""
    header = SIGNALTAP_HEADER.search(text.data)
    assert header  # it is how the file was recognised
    delimiter = header[2]
    groups = [titles(line, delimiter) for line in text.data[: header.start()].split(b"\n")]
    radixes = {group[0].rstrip(" ="): group[-1] for group in groups if len(group) > 2}
    line, body = _first_line(text.part(header.start(1)))
    # A row that is X throughout is a place in the buffer that was never filled.
    body = body.without(rb"(?m)^[-\d. \"]+(?:[,;\t][ \"]*X+[ \"]*)+[,;\t ]*$")
    return Table(titles(line, delimiter), body, delimiter, radixes).read(request)
