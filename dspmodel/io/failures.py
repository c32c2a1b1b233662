"""Turns whatever a decoding library raises into a message that names the file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dspmodel.errors import DspModelError


@contextmanager
def decoding(path: Path, kind: str) -> Iterator[None]:
    """Guard a library's reading of `path`. On damaged files they raise exceptions of any type."""
    try:
        yield
    except DspModelError:
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        raise DspModelError(
            f"{path}: cannot be read as {kind}; it may be cut short or damaged ({cause})"
        ) from error


def first_bytes(path: Path, count: int) -> bytes:
    """The start of a file (all of it for -1), or the reason why it cannot be opened."""
    try:
        if path.exists() and not path.is_file():
            raise DspModelError(f"{path}: is not a file")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise DspModelError(f"{path}: {error.strerror}") from error
