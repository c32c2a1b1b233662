"""Plain lists and tables of words: decimal text, CSV, and what VHDL's textio writes."""

import logging
import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dspmodel.io.dumps import cells
from dspmodel.io.dumps.capture import Table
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
_BESIDE_DECIMAL_COMMAS = (b";", b"\t")  # with these delimiters, 44,0 is one number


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
    is_csv, column = request.path.suffix.lower() in _DECIMAL_SUFFIXES, request.options.column
    heading, body = cells.below_headings(_bare(text), (request.path.stem, column) if is_csv else ())
    first_row, _ = cells.first_line(body)
    delimiter = cells.delimiter_of(first_row)
    count, names = len(cells.cells_of(first_row, delimiter)), cells.cells_of(heading, delimiter)
    if delimiter in _BESIDE_DECIMAL_COMMAS and b"," in body.data:
        body = body.without(rb"(?<=\d),(?!000\b)0+\b")
    if column and column.isdigit() and column not in names:
        names = [str(number + 1) for number in range(count)]
    convention = 10 if is_csv else None
    if len(names) > 1 and (len(names) >= count if delimiter else len(names) == count):
        return Table(names, body, delimiter, {}, convention).read(request)
    if heading:
        log.info("%s: passing over the heading above line %d", request.path, body.first_line)
    return _matrix(_tokens(body, delimiter), bool(delimiter), convention, request)


def _bare(text: Text) -> Text:
    """Without comments, and with NaN as an unknown word."""
    if any(mark in text.data for mark in (b"/", b"#", b"%", b"--")):
        text = text.without(_COMMENTS)
    if b"nan" in text.data.lower():
        text = replace(text, data=re.sub(rb"(?i)\bnan\b", b"x", text.data))
    return text


def _tokens(body: Text, delimiter: bytes) -> Tokens:
    if b'"' in body.data and not re.match(rb'(?i)\s*[xbo]"', body.data):  # VHDL's x"00ff"
        body = cells.unquoted(body)
    closers = b"" if delimiter in _BESIDE_DECIMAL_COMMAS else b",;"
    tokens = body.replaced(b"_", b"").split(delimiter + closers)
    if delimiter:
        cells.check_cells(tokens, delimiter)
    return tokens


def _matrix(tokens: Tokens, delimited: bool, convention: int | None, request: Request) -> Words:
    rows = cells.row_lengths(tokens)
    wrapped = (rows[:-1] == rows[:1]).all() and (rows[-1:] <= rows[:1]).all()
    if not wrapped and (delimited or convention):
        odd = int((rows != rows[0]).argmax())
        start = int(tokens.starts[rows[:odd].sum()])
        raise tokens.text.error(start, f"has {rows[odd]} words, but the first row has {rows[0]}")
    if request.path.suffix.lower() == ".txt":
        as_we_write = request.options.trust_txt and len(rows) == len(tokens)
        convention = 10 if as_we_write or surely_decimal(tokens) else None
    words = read_words(tokens, request, convention)
    if len(rows) > 1 and rows[0] > 1 and (rows == rows[0]).all():
        return replace(words, shape=(len(rows), int(rows[0])))
    return words
