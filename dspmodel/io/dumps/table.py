"""Plain lists and tables of words: decimal text, CSV, and what VHDL's textio writes."""

import logging
import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dspmodel.fixed import Array
from dspmodel.io.dumps.capture import Table, titles
from dspmodel.io.dumps.columns import choice_field, decimal_field, joined
from dspmodel.io.dumps.options import Request
from dspmodel.io.dumps.radix import read_words, surely_decimal
from dspmodel.io.dumps.spool import Spool
from dspmodel.io.dumps.text import C_COMMENTS, Text, Tokens
from dspmodel.io.dumps.words import Words

log = logging.getLogger(__name__)

_DECIMAL_SUFFIXES = (".csv", ".tsv", ".dec")
# A spreadsheet's #N/A is a bad cell and std_logic's ---- is a word; neither is a comment.
_COMMENTS = C_COMMENTS + rb"|(?<!\S)(?:#(?!N/A|[A-Z/0]+[!?])|%|--(?=[ \t]+\S))[^\n]*"
_WORD = re.compile(r"(?i)[-+.]?\d.*|[-\da-fxzuw?_]+|[01lhxzuw]{2,}|nan|[xbo]?\".*|'[hbdo].*|#.*")
_MOST_HEADINGS = 20


def render_list(spool: Spool) -> Iterator[bytes]:
    for _, words in spool.blocks():
        yield joined(decimal_field(words), b"\n")


def render_csv(spool: Spool) -> Iterator[bytes]:
    """A line for each row of an image, or for each frame of a statistic."""
    row = math.prod(spool.frame_shape[1:] or spool.frame_shape)
    for start, words in spool.blocks():
        last = np.arange(start + 1, start + len(words) + 1) % row == 0
        yield joined(decimal_field(words), choice_field(last, b"\n", b","))


def read(text: Text, request: Request) -> Words:
    """All the words, row by row; or one column, if the columns have names or one is asked for."""
    if any(mark in text.data for mark in (b"/", b"#", b"%", b"--")):
        text = text.without(_COMMENTS)
    if b"nan" in text.data.lower():
        text = replace(text, data=re.sub(rb"(?i)\bnan\b", b"x", text.data))
    heading, body = _below_headings(text, request)
    first_row = body.data[: body.data.find(b"\n") % (len(body.data) + 1)]
    delimiter = _delimiter(first_row)
    count, names = len(titles(first_row, delimiter)), titles(heading, delimiter)
    convention = 10 if request.path.suffix.lower() in _DECIMAL_SUFFIXES else None
    if delimiter in (b";", b"\t") and b"," in body.data:
        body = body.without(rb"(?<=\d),(?!000\b)0+\b")  # 44,0 with a decimal comma
    if (column := request.options.column) and column.isdigit() and column not in names:
        names = [str(number + 1) for number in range(count)]
    if len(names) == count > 1:
        return Table(names, body, delimiter, {}, convention).read(request)
    if heading:
        log.info("%s: passing over the heading above line %d", request.path, body.first_line)
    return _matrix(body, delimiter, convention, request)


def _delimiter(line: bytes) -> bytes:
    """Empty for white space. A comma comes last, since it may be a decimal comma."""
    inner = re.sub(rb'"[^"]*"', b"0", line).strip(b" \t").removesuffix(b";")
    if re.search(rb",\s|\s,", inner) and b";" not in inner:
        return b","
    return next((mark for mark in (b";", b"\t", b"|", b",") if mark in inner), b"")


def _below_headings(text: Text, request: Request) -> tuple[bytes, Text]:
    """The last line of any titles and column names, and the data below them."""
    heading, own_names = b"", (request.path.stem, request.options.column)
    lines = re.finditer(rb"(?m)^[ \t,;\"]*[^\s,;\"][^\n]*", text.data)
    for _, line in zip(range(_MOST_HEADINGS), lines, strict=False):
        cells = [cell for cell in titles(line[0], _delimiter(line[0])) if cell] or [""]
        has_number = any(cell[:1].isdigit() for cell in cells)
        is_word = [bool(_WORD.fullmatch(cell)) for cell in cells]
        # The taps e1 and e2 are hex numbers too.
        named = not has_number and any(cell in own_names for cell in cells if len(cell) > 1)
        if (
            is_word[0]
            and (has_number or all(is_word))
            and not (named and not heading and _is_csv(request))
        ):
            return heading, text.part(line.start())
        heading = line[0]
    if heading:
        raise request.error("has no numbers at its start; it is in no dump format that we read")
    return heading, text.part(len(text.data))


def _is_csv(request: Request) -> bool:
    return request.path.suffix.lower() in _DECIMAL_SUFFIXES


def _matrix(body: Text, delimiter: bytes, convention: int | None, request: Request) -> Words:
    if b'"' in body.data and not re.match(rb'(?i)\s*[xbo]"', body.data):
        if cell := next(
            (m for m in re.finditer(rb'"[^"]*"', body.data) if re.search(rb"\w[, ]\w", m[0])), None
        ):
            raise body.error(
                cell.start(), f"{cell[0][:40].decode(errors='replace')} is not a plain number"
            )
        body = body.replaced(b'"', b"")
    if delimiter:
        _check_cells(body, delimiter)
    if b"_" in body.data:
        body = body.replaced(b"_", b"")
    trailing = b"" if delimiter in (b";", b"\t") else b",;"
    tokens = body.split(delimiter + trailing)
    rows = _row_lengths(tokens)
    even = (rows[:-1] == rows[:1]).all() and (rows[-1:] <= rows[:1]).all()
    if not even and (delimiter or convention):
        odd = int((rows != rows[0]).argmax())
        start = int(tokens.starts[rows[:odd].sum()])
        raise body.error(start, f"has {rows[odd]} words, but the first row has {rows[0]}")
    if request.path.suffix.lower() == ".txt":
        as_we_write = request.options.trust_txt and len(rows) == len(tokens)
        convention = 10 if as_we_write or surely_decimal(tokens) else None
    words = read_words(tokens, request, convention)
    if len(rows) > 1 and rows[0] > 1 and (rows == rows[0]).all():
        return replace(words, shape=(len(rows), int(rows[0])))
    return words


def _check_cells(body: Text, delimiter: bytes) -> None:
    """An empty cell, or two words in one, would shift all that follow."""
    tokens = body.split(delimiter)
    data = np.frombuffer(body.data, np.uint8)
    marks = np.flatnonzero(data == ord(delimiter))
    line_ends = np.append(-1, np.flatnonzero(data == ord("\n")))
    lines = np.searchsorted(line_ends, tokens.starts) - 1
    columns = np.searchsorted(marks, tokens.starts) - np.searchsorted(marks, line_ends)[lines]
    wanted = np.where(np.diff(lines) == 0, columns[:-1] + 1, columns[:1])
    if (bad := columns[1:] != wanted).any():
        index = int(bad.argmax())
        late = columns[index + 1] > wanted[index]
        raise tokens.error(index + 1, "follows an empty cell" if late else "is not in its own cell")


def _row_lengths(tokens: Tokens) -> Array:
    """How many words each line has, for the lines that have any."""
    line_ends = np.flatnonzero(np.frombuffer(tokens.text.data, np.uint8) == ord("\n"))
    counts = np.diff(np.searchsorted(tokens.starts, line_ends), prepend=0, append=len(tokens))
    return counts[counts > 0]
