"""Verilog's $readmemh and $readmemb files, ModelSim's memory files, and Xilinx's .mif."""

import re
from collections.abc import Iterator

import numpy as np

from dspmodel.io.dumps.columns import binary_field, hex_field, joined
from dspmodel.io.dumps.numerals import parse, parse_addresses
from dspmodel.io.dumps.options import Request
from dspmodel.io.dumps.radix import looks_binary, read_words
from dspmodel.io.dumps.spool import Spool
from dspmodel.io.dumps.text import C_COMMENTS, Text
from dspmodel.io.dumps.words import Words, refuse_repeats

CONVENTIONS = {
    **dict.fromkeys((".memh", ".hex", ".vmh", ".mem", ".vmem"), 16),
    **dict.fromkeys((".memb", ".vmb", ".mif", ".bin"), 2),
}
_EITHER_RADIX = (".mem", ".vmem")  # hex as a rule, but $readmemb files go by these names too
MODELSIM_HEADER = re.compile(rb"//\s*format=\w+\s+addressradix=(\w)\w*\s+dataradix=(\w)")
_MODELSIM_RADIX = {b"h": 16, b"d": 10, b"u": 10, b"o": 8, b"b": 2, b"s": 2}  # s: symbolic


def render_hex(spool: Spool) -> Iterator[bytes]:
    for _, words in spool.blocks():
        yield joined(hex_field(words, spool.number.bits), b"\n")


def render_binary(spool: Spool) -> Iterator[bytes]:
    for _, words in spool.blocks():
        yield joined(binary_field(words, spool.number.bits), b"\n")


def read(text: Text, request: Request) -> Words:
    """Words in order, or from each `@address` or ModelSim `address:` on."""
    header = MODELSIM_HEADER.search(text.data, 0, 4096)
    if header and not set(header.groups()) <= set(_MODELSIM_RADIX):
        raise text.error(header.start(), "has a radix that we do not read; save it in hex")
    text = text.without(C_COMMENTS) if b"/" in text.data else text
    if header and b":" in text.data:
        text = Text(text.path, re.sub(rb"(\w+)[ \t]*:", rb"@\1 ", text.data))
    tokens = text.replaced(b"_", b"").split()
    is_address = tokens.begin_with(b"@")
    data = tokens[~is_address] if is_address.any() else tokens
    if header:
        words = parse(data, _MODELSIM_RADIX[header[2]])
    else:
        suffix = request.path.suffix.lower()
        in_doubt = suffix in _EITHER_RADIX and looks_binary(data) and len(data.columns) > 2
        hex_wide = request.bits and len(data.columns) == (request.bits + 3) // 4
        words = read_words(
            data, request, None if in_doubt and not hex_wide else CONVENTIONS.get(suffix)
        )
    if not is_address.any():
        return words
    radix = _MODELSIM_RADIX[header[1]] if header else 16
    starts = np.append(0, parse_addresses(tokens[is_address].skip(1), radix))
    # Each word lies as far past the last address as it stands past it in the file.
    marks = np.append(-1, np.flatnonzero(is_address))
    places, runs = np.flatnonzero(~is_address), np.cumsum(is_address)[~is_address]
    addresses = starts[runs] + places - marks[runs] - 1
    refuse_repeats(addresses, request)
    if header and addresses.size:  # ModelSim saves a whole array, wherever its range starts
        addresses -= addresses.min()
    return words.placed(addresses, request)
