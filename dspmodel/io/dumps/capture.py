"""Tables with named columns: Vivado ILA and SignalTap exports, and any other."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dspmodel.io.dumps.cells import cells_of, delimiter_of, first_line, split_row
from dspmodel.io.dumps.numerals import parse, with_width
from dspmodel.io.dumps.options import Request
from dspmodel.io.dumps.radix import read_words
from dspmodel.io.dumps.signals import BIT_RANGE, Handshake
from dspmodel.io.dumps.text import Text, Tokens
from dspmodel.io.dumps.words import Words

ILA_HEADER = re.compile(rb"(?i)Sample in (?:Buffer|Window)")
SIGNALTAP_HEADER = re.compile(rb"(?im)^[ \t\"]*time unit:")
_RADIX = {"hex": 16, "bin": 2, "oct": 8, "uns": 10, "sig": 10, "dec": 10}  # by how its name starts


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
        stream = Handshake.among([name for name in self.names if name], "column", request)
        columns = self._columns(stream.names)
        return stream.transfers(lambda name: self._words(name, columns[name], request), request)

    def _columns(self, wanted: Sequence[str]) -> dict[str, Tokens]:
        if twice := [name for name in wanted if self.names.count(name) > 1]:
            raise self.body.error(0, f"is ambiguous: two columns are called {twice[0]}")
        indices = {name: self.names.index(name) for name in wanted}
        columns: dict[str, list[bytes]] = {name: [] for name in wanted}
        count, offset = len(self.names), 0
        for line in self.body.data.split(b"\n"):
            row = split_row(line, self.delimiter) if line.strip(b' \t,;"') else []
            if row and (len(row) < count or "".join(row[count:]).strip()):
                raise self.body.error(offset, f"has {len(row)} cells, not {count}")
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


def _from_line_of(marker: re.Pattern[bytes], text: Text) -> Text:
    found = marker.search(text.data)
    return text.part(text.data.rfind(b"\n", 0, found.start() if found else 0) + 1)


def read_ila(text: Text, request: Request) -> Words:
    """Newer versions of Vivado put a row of radixes below the names."""
    line, body = first_line(_from_line_of(ILA_HEADER, text))
    delimiter = delimiter_of(line)
    names, radixes = cells_of(line, delimiter), {}
    line, rest = first_line(body)
    if re.search(rb"(?i)radix|signed", line):
        line = re.sub(rb"(?i)radix\s*-\s*", b"", line)
        radixes, body = dict(zip(names, cells_of(line, delimiter), strict=False)), rest
    return Table(names, body, delimiter, radixes).read(request)


def read_signaltap(text: Text, request: Request) -> Words:
    """Each line under `Groups:` names a bus, its bits and its radix."""
    table = _from_line_of(SIGNALTAP_HEADER, text)
    line, body = first_line(table)
    delimiter = delimiter_of(line)
    lines_above = text.data.removesuffix(table.data).splitlines()
    groups = [cells_of(above, delimiter) for above in lines_above]
    radixes = {group[0].rstrip(" ="): group[-1] for group in groups if len(group) > 2}
    # A row that is X throughout is a place in the buffer that was never filled.
    body = body.without(rb"(?m)^[-\d. \"]+(?:[,;\t][ \"]*X+[ \"]*)+[,;\t \"]*$")
    return Table(cells_of(line, delimiter), body, delimiter, radixes).read(request)
