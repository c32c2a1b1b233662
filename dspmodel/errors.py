"""The one exception that users are meant to see."""

import difflib
from collections.abc import Iterable


class DspModelError(ValueError):
    """Bad input, or a job that cannot be done. The message names the file, place and cause."""


def unknown(kind: str, name: str, known: Iterable[str]) -> DspModelError:
    """The error for a mistyped name: it suggests the nearest one, or else lists them all."""
    names = list(known)
    close = difflib.get_close_matches(name, names, n=1)
    hint = f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(names) or '(none)'}"
    return DspModelError(f"unknown {kind} '{name}': {hint}")
