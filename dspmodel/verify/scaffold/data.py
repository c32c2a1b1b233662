"""A bench's data: a file for each case and signal, which any language can read."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

TEMPLATES = Path(__file__).with_name("templates")


def write_words(folder: Path, case: str, name: str, words: ArrayLike) -> None:
    """Signed decimal, a word a line."""
    text = "".join(f"{word}\n" for word in np.ravel(words).tolist())
    (folder / "data" / f"{case}.{name}.txt").write_bytes(text.encode())
