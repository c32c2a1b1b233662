"""What a user or caller can say about a dump that the file does not say of itself."""

from dataclasses import dataclass
from pathlib import Path

from dspmodel.errors import DspModelError
from dspmodel.fixed import Format


@dataclass(frozen=True)
class ReadOptions:
    """Each applies to the formats that need it, so one set serves a folder of mixed dumps."""

    radix: int | None = None
    """Of bare digits. It wins over an extension, but not over a radix that the file declares."""
    radix_hint: int | None = None
    """Such as a manifest's. It counts only where content and extension leave the radix open."""
    trust_txt: bool = True
    """Whether a .txt that is laid out as we write it is decimal, even if it could be hex."""
    column: str | None = None
    """The column, signal, C array or MATLAB variable that holds the words."""
    valid: str | None = None
    ready: str | None = None
    """The handshake: by default the column's own tvalid and tready; "none" for no such signal."""
    clock: str | None = None
    big_endian: bool | None = None
    word_bits: int | None = None
    """The width of the two's complement words in the file, where it is not evident."""
    field: tuple[int, int] | None = None
    """The highest and lowest bit to take from each word."""
    unpack: int | None = None
    """Split each word into words of this many bits, the least significant first."""
    msb_first: bool = False

    def __post_init__(self) -> None:
        if not {self.radix, self.radix_hint} <= {None, 2, 8, 10, 16}:
            raise DspModelError("a radix is 2, 8, 10 or 16")
        if not all(bits is None or 1 <= bits <= 64 for bits in (self.word_bits, self.unpack)):
            raise DspModelError("--word-bits and --unpack take 1 to 64 bits")
        if self.field and not 0 <= self.field[1] <= self.field[0] < self.field[1] + 64:
            raise DspModelError("--field is HIGH:LOW, such as 10:8, and at most 64 bits wide")


@dataclass(frozen=True)
class Request:
    """A file to read, and all that is known of it beforehand."""

    path: Path
    number: Format | None
    options: ReadOptions

    @property
    def bits(self) -> int | None:
        """The width to expect of the file's words."""
        return self.options.word_bits or (self.number.bits if self.number else None)

    def error(self, message: str) -> DspModelError:
        return DspModelError(f"{self.path}: {message}")
