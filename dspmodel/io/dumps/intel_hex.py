"""Intel HEX: the standard's addressed bytes, and Quartus's one word to an address."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dspmodel.fixed import Array
from dspmodel.io.dumps.binary import words_of_bytes
from dspmodel.io.dumps.options import Request
from dspmodel.io.dumps.spool import Spool, word_bytes
from dspmodel.io.dumps.text import Text, Tokens
from dspmodel.io.dumps.words import Words, refuse_repeats

log = logging.getLogger(__name__)

RECORD = re.compile(rb"(?m)^[ \t]*:[0-9A-Fa-f]{10}")
_DATA, _END, _SEGMENT, _LINEAR, _LAST_TYPE = 0, 1, 2, 4, 5
_RECORD_BYTES, _PAGE_BYTES = 16, 1 << 16


def render(spool: Spool) -> Iterator[bytes]:
    """The bytes of the raw format, 16 to a record."""
    for page, (_, words) in enumerate(spool.blocks(_PAGE_BYTES // spool.dtype.itemsize)):
        if page:
            yield _records(_LINEAR, np.array([divmod(page, 256)], np.uint8))
        data = words.view(np.uint8)
        whole = len(data) - len(data) % _RECORD_BYTES
        yield _records(_DATA, data[:whole].reshape(-1, _RECORD_BYTES))
        if whole < len(data):
            yield _records(_DATA, data[np.newaxis, whole:], whole)
    yield _records(_END, np.empty((1, 0), np.uint8))


def _records(kind: int, payloads: Array, start: int = 0) -> bytes:
    count, length = payloads.shape
    high, low = divmod(start + length * np.arange(count), 256)
    fields = np.column_stack([np.full(count, length), high, low, np.full(count, kind), payloads])
    records = np.column_stack([fields, -fields.sum(axis=1)]).astype(np.uint8)
    lines = records.tobytes().hex("\n", -(length + 5)).upper().replace("\n", "\n:")
    return f":{lines}\n".encode() if count else b""


def read(text: Text, request: Request) -> Words:
    """From the lowest address on: it is where the block was loaded."""
    addresses, payloads = _data_records(text.without(rb"(?:[;#]|//|--)[^\n]*").split(), request)
    starts = np.array(addresses, np.int64) - min(addresses, default=0)
    lengths = np.array([len(payload) for payload in payloads], np.int64)
    data = np.frombuffer(b"".join(payloads), np.uint8)
    size = int(lengths.max(initial=1))
    if size > 1 and (lengths == size).all() and (np.diff(np.sort(starts)) == 1).any():
        refuse_repeats(starts, request)  # Quartus's form
        words = words_of_bytes(data.reshape(-1, size), request.options.big_endian is not False)
        return replace(words, grain=8).placed(starts, request)
    places = np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(len(data))
    refuse_repeats(places, request)
    memory = Words.of(data).placed(places, request)
    if request.bits is None:
        log.warning("%s: read as 8-bit words; give --bits if they are wider", request.path)
    size = word_bytes(request.bits or 8)
    if len(memory.values) % size:
        raise request.error(
            f"{len(memory.values)} bytes is not a whole number of {size}-byte words"
        )
    words, holes = (
        words_of_bytes(part.astype(np.uint8).reshape(-1, size), bool(request.options.big_endian))
        for part in (memory.values, memory.unknown)
    )
    return replace(words, unknown=holes.values)


def _data_records(lines: Tokens, request: Request) -> tuple[list[int], list[bytes]]:
    addresses: list[int] = []
    payloads: list[bytes] = []
    base = 0
    for index, line in enumerate(lines.strings()):
        try:
            record = bytes.fromhex(line[1:].decode())
        except ValueError:
            record = b""
        if line[:1] != b":" or len(record) < 5 or len(record) != record[0] + 5:
            raise lines.error(index, "is not a whole Intel HEX record")
        kind, payload = record[3], record[4:-1]
        if sum(record) % 256:
            raise lines.error(index, "has a wrong checksum")
        if kind > _LAST_TYPE or (kind in (_SEGMENT, _LINEAR) and len(payload) != 2):
            raise lines.error(index, "is of no known record type")
        if kind == _END:
            if index + 1 < len(lines):
                raise lines.error(index + 1, "follows the end-of-file record")
            return addresses, payloads
        if kind in (_SEGMENT, _LINEAR):
            base = int.from_bytes(payload) << (4 if kind == _SEGMENT else 16)
        elif kind == _DATA and payload:
            addresses.append(base + int.from_bytes(record[1:3]))
            payloads.append(payload)
    raise request.error("is cut short: it has no end-of-file record")
