"""Xilinx coefficient files, for block memory and for the FIR compiler."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dspmodel.io.dumps.columns import choice_field, hex_field, joined
from dspmodel.io.dumps.numerals import RADIX_NAMES, parse
from dspmodel.io.dumps.options import Request
from dspmodel.io.dumps.radix import read_words
from dspmodel.io.dumps.spool import Spool
from dspmodel.io.dumps.text import Text
from dspmodel.io.dumps.words import Words

VECTOR = re.compile(rb"(?im)^[^;\n]*?(?:memory_initialization_vector|coefdata)\s*=")
_RADIX = re.compile(rb"(?im)^[^;\n]*?radix\s*=\s*(\d{1,9})")


def render(spool: Spool) -> Iterator[bytes]:
    yield b"memory_initialization_radix=16;\nmemory_initialization_vector=\n"
    for start, words in spool.blocks():
        last = np.arange(start, start + len(words)) == spool.count - 1
        yield joined(hex_field(words, spool.number.bits), choice_field(last, b";", b","), b"\n")
    if not spool.count:
        yield b";\n"


def read(text: Text, request: Request) -> Words:
    """A semicolon ends a statement and starts a comment."""
    text = Text(text.path, re.sub(rb"(?i);(?=[ \t]*(?:memory_init|coefdata))", b" ", text.data))
    if not (vector := VECTOR.search(text.data)):
        raise request.error("has no memory_initialization_vector or coefdata")
    body = text.part(vector.end())
    if b";" in body.data.rstrip()[:-1]:
        body = body.without(rb"(?m)^[ \t]*;[^\n]*(?=\n[\s;]*[-\w])")  # comments among the words
    if (end := body.data.find(b";")) < 0:
        raise request.error("is cut short: no ';' ends its vector")
    if extra := re.search(rb"(?m)^[ \t]*[-\w][^=\n]*$", body.data[end:]):
        raise body.error(end + extra.start(), "there are more words after the ';'")
    tokens = body.part(0, end).split(b",")
    declared = _RADIX.search(text.data)
    if declared and int(declared[1]) not in RADIX_NAMES:
        raise text.error(declared.start(), f"radix {int(declared[1])} is not 2, 10 or 16")
    words = parse(tokens, int(declared[1])) if declared else read_words(tokens, request)
    return replace(words, patterns=not (words.values < 0).any())  # a memory holds patterns
