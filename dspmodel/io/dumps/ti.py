"""TI Code Composer data files: `1651 format address page length`, in hex, then a word a line."""

import re
from collections.abc import Iterator
from dataclasses import replace

from dspmodel.io.dumps.columns import hex_field, joined
from dspmodel.io.dumps.numerals import parse
from dspmodel.io.dumps.options import Request
from dspmodel.io.dumps.radix import read_words
from dspmodel.io.dumps.spool import Spool
from dspmodel.io.dumps.text import Text
from dspmodel.io.dumps.words import Words

HEADER = re.compile(
    rb"(?i)\s*1651[ \t]+([1-49])(?:[ \t]+(?:0x)?([0-9a-f]+)){3}(?:[ \t]+[0-9a-f]+)?[ \t]*(?:\n|\Z)"
)
_HEX, _NEW_SCHEME = b"1", b"9"


def render(spool: Spool) -> Iterator[bytes]:
    """Memory words of 16 bits, or 32 for a wider format, sign-extended."""
    yield b"1651 1 0 1 %x\n" % spool.count
    for _, words in spool.blocks():
        yield joined(b"0x", hex_field(words, 16 if spool.number.bits <= 16 else 32, True), b"\n")


def read(text: Text, request: Request) -> Words:
    header = HEADER.match(text.data)
    assert header  # it is how the file was recognised
    style, length = header[1], int(header[2], 16)
    tokens = text.part(header.end()).split()
    # A length of 0 leaves it open. The new scheme counts target words, and may list their parts.
    parts = (1, 2, 4) if style == _NEW_SCHEME else (1,)
    if length and len(tokens) not in [length * part for part in parts]:
        raise request.error(f"has {len(tokens)} words, but its header says {length} ({length:#x})")
    prefixed = tokens.begin_with(b"0") & tokens.begin_with(b"xX", at=1)
    if style == _HEX or (style == _NEW_SCHEME and prefixed.any()):
        words = parse(tokens.skip(2 * prefixed), 16)
        # Code Composer wants a 0 before four bare digits.
        return replace(words, width=16) if words.width == 20 and not prefixed.any() else words
    if style == _NEW_SCHEME:  # the meaning of its sixth field depends on the target
        return read_words(tokens, request, None if tokens.uniform else 10)
    return parse(tokens, 10)
