"""From the words in a file to values: addresses, packed fields and the sign."""

from dataclasses import dataclass, replace

import numpy as np

from dspmodel.fixed import Array, Format
from dspmodel.io.dumps.options import Request

MAX_WORDS = 1 << 27  # that a few addresses may stand for; a slip of a digit must not fill memory
INT64_BITS = 62  # wider words are held as Python integers


@dataclass(frozen=True)
class Dump:
    """The words of a file, in order."""

    values: Array
    """Flat int64; 0 where unknown. A value too wide for the format asked for is left as it is."""
    unknown: Array
    """True for a word with an x, z or U in it, and for an address that the file leaves out."""
    shape: tuple[int, ...] | None = None
    """Of an array or image; (lines, words a line) for a table."""
    number: Format | None = None
    """The format asked for, or else the one that the file shows, if it does."""


@dataclass(frozen=True)
class Words:
    """What a format's reader finds, before any sign is given to it."""

    values: Array
    unknown: Array
    """For each word, a mask of its unknown bits."""
    patterns: bool = False
    """Whether these are bit patterns, which may be two's complement, rather than numbers."""
    width: int | None = None
    grain: int = 1
    """`width` was rounded up to a multiple of this: 4 if it comes from counting hex digits."""
    signed: bool = False
    shape: tuple[int, ...] | None = None
    keep: Array | None = None
    """AXI-Stream's tkeep: for each word, a mask of the bytes that count."""

    @classmethod
    def of(cls, array: Array) -> "Words":
        """The numbers in an integer array."""
        wide = array.dtype.kind == "u" and array.itemsize == 8
        values = array.astype(object if wide else np.int64, order="C").ravel()
        width = array.itemsize * 8 if array.itemsize < 8 else None
        signed = array.dtype.kind == "i"
        return cls(values, np.zeros_like(values), width=width, signed=signed, shape=array.shape)

    def take(self, index: Array) -> "Words":
        return replace(self, values=self.values[index], unknown=self.unknown[index], shape=None)

    def placed(self, addresses: Array, request: Request, depth: int | None = None) -> "Words":
        """A memory with each word at its address, the last of any two, and unknown elsewhere."""
        depth = int(addresses.max(initial=-1)) + 1 if depth is None else depth
        if depth > max(MAX_WORDS, len(addresses)):
            raise request.error(f"its addresses span {depth} words, which is too many for a dump")
        latest = np.full(depth, -1)
        np.maximum.at(latest, addresses, np.arange(len(addresses)))
        values, unknown = np.append(self.values, 0), np.append(self.unknown, -1)
        return replace(self, values=values, unknown=unknown).take(latest)


def refuse_repeats(addresses: Array, request: Request) -> None:
    """In a dump, a second word for an address would hide the first."""
    ordered = np.sort(addresses, kind="stable")
    if (repeated := ordered[1:][ordered[1:] == ordered[:-1]]).size:
        raise request.error(f"address {int(repeated[0]):#x} is given more than once")


def to_dump(words: Words, request: Request) -> Dump:
    """Select the bits that were asked for, and give them their sign."""
    options, number = request.options, request.number
    if options.unpack:
        words = _unpacked(words, options.unpack, request)
    elif words.keep is not None:
        words = words.take(words.keep != 0)
    if options.field:
        words = _field(words, *options.field, request)
    unknown = np.asarray(words.unknown != 0)
    values = np.where(unknown, 0, words.values)
    if number and number.signed and (width := _signed_width(words, values, request)):
        values = values.astype(object) if width > INT64_BITS else values
        values = np.where(values >> (width - 1) == 1, values - (1 << width), values)
    if (
        values.dtype == object
        and values.size
        and not -(1 << 63) <= values.min() <= values.max() < 1 << 63
    ):
        raise request.error(
            f"its words are {words.width or 'over 63'} bits wide. If each packs several values, "
            "give their width and order, as in --unpack 8:msb; or choose bits with --field 15:0"
        )
    if number is None and words.width:
        number = Format(words.width, signed=words.signed)
    return Dump(values.astype(np.int64, copy=False), unknown, words.shape, number)


def _signed_width(words: Words, values: Array, request: Request) -> int | None:
    """The width whose top bit is the sign; None if the values stand as they are.

    It is one width for the whole file. Were it chosen word by word, a port that lost its sign
    (0000ff80 among 32-bit words) would read the same as one that kept it (ffffff80).
    """
    if request.options.word_bits:
        return request.options.word_bits
    if not words.patterns or request.number is None:
        return None
    bits = request.number.bits
    no_wider = words.width is None or words.width - words.grain < bits
    return bits if no_wider and int(values.max(initial=0)) >> bits == 0 else words.width


def _bits(array: Array, low: int, count: int) -> Array:
    array = array.astype(object) if low + count > INT64_BITS else array
    return np.asarray((array >> low) & ((1 << count) - 1))


def _field(words: Words, high: int, low: int, request: Request) -> Words:
    if words.width and words.width <= low:
        raise request.error(f"--field {high}:{low} lies outside its {words.width}-bit words")
    width = high - low + 1
    values, unknown = _bits(words.values, low, width), _bits(words.unknown, low, width)
    return Words(values, unknown, patterns=True, width=width, shape=words.shape)


def _unpacked(words: Words, bits: int, request: Request) -> Words:
    if words.width is None:
        raise request.error("does not show how wide its words are, so they cannot be unpacked")
    lows = range(0, words.width - bits + 1, bits)
    spare = words.width % bits
    if not lows or spare >= words.grain or (words.values >> (words.width - spare) > 0).any():
        raise request.error(f"its {words.width}-bit words do not split into {bits}-bit words")
    lows = lows[::-1] if request.options.msb_first else lows

    def lanes(array: Array, count: int = bits, unit: int = 1) -> Array:
        return np.stack([_bits(array, low // unit, count) for low in lows], axis=-1).ravel()

    unpacked = Words(lanes(words.values), lanes(words.unknown), patterns=True, width=bits)
    return unpacked if words.keep is None else unpacked.take(lanes(words.keep, 1, 8) != 0)
