"""Finds a stream among named signals, and keeps the samples at which it moved a word."""

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dspmodel.errors import unknown
from dspmodel.io.dumps.options import Request
from dspmodel.io.dumps.words import Words

log = logging.getLogger(__name__)

BIT_RANGE = re.compile(r"\s*\[(\d+)(?::|\.\.)(\d+)\]$")


def bare(name: str) -> str:
    """A signal's name without its range of bits."""
    return BIT_RANGE.sub("", name).strip().lower()


def _leaf(name: str) -> str:
    return re.split(r"[./|]", bare(name))[-1]


def find(names: Sequence[str], wanted: str, kind: str, request: Request) -> str:
    """The one name that is `wanted`, or else ends in it, as a path ends in its leaf."""
    ending = re.compile(rf"(?:^|[./|:_]){re.escape(bare(wanted))}$")
    found = (
        [name for name in names if name == wanted]
        or [name for name in names if bare(name) == bare(wanted)]
        or [name for name in names if _leaf(name) == bare(wanted)]
        or [name for name in names if ending.search(bare(name))]
    )
    if not found:
        raise request.error(str(unknown(kind, wanted, names[:200])))
    if len(found := _outermost(found)) > 1:
        raise request.error(f"'{wanted}' is ambiguous: it could be {_listed(found)}")
    return found[0]


def choose(names: Sequence[str], kind: str, request: Request) -> str:
    """The only name; else the one asked for; else the one named as the file, or a lone tdata."""
    if not names:
        raise request.error(f"has no {kind}")
    if len(names) == 1 and (kind in ("array", "variable") or not request.options.column):
        return names[0]
    if request.options.column:
        return find(names, request.options.column, kind, request)
    namesakes = [name for name in names if _leaf(name) == request.path.stem.lower()]
    streams = [name for name in names if bare(name).endswith("tdata")]
    if len(likely := _outermost(namesakes or streams)) == 1:
        return likely[0]
    buses = [name for name in names if BIT_RANGE.search(name)]
    raise request.error(
        f"is ambiguous: it has {len(names)} {kind}s. "
        f"Choose one with --column, such as {_listed(likely or buses or names)}"
    )


def _outermost(names: Sequence[str]) -> list[str]:
    """A signal appears again, by the same name, in each module that it is passed into."""
    paths = {name: bare(name).split(".") for name in names}
    depths: dict[str, int] = {}
    for path in paths.values():
        depths[path[-1]] = min(len(path), depths.get(path[-1], len(path)))
    return [name for name, path in paths.items() if len(path) == depths[path[-1]]]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")


@dataclass(frozen=True)
class Handshake:
    """The names of a data signal and of those that qualify it."""

    data: str
    valid: str | None
    ready: str | None
    keep: str | None

    @classmethod
    def among(cls, names: Sequence[str], kind: str, request: Request) -> "Handshake":
        """Unless they are named, `x_tdata` goes with `x_tvalid`, `x_tready` and `x_tkeep`."""
        data, options = choose(names, kind, request), request.options

        def partner(role: str, wanted: str | None) -> str | None:
            if wanted:
                return None if wanted.lower() == "none" else find(names, wanted, kind, request)
            before, found, after = bare(data).rpartition("data")
            return next((n for n in names if found and bare(n) == before + role + after), None)

        valid = partner("valid", options.valid)
        ready = partner("ready", options.ready or (None if valid else "none"))
        stream = cls(data, valid, ready, partner("keep", None if valid else "none"))
        when = " and ".join(name for name in (valid, ready) if name)
        log.info("%s: reading %s %s", request.path, data, f"when {when}" if when else "throughout")
        return stream

    @property
    def names(self) -> list[str]:
        return [name for name in (self.data, self.valid, self.ready, self.keep) if name]

    def transfers(self, samples: Callable[[str], Words], request: Request) -> Words:
        """The words that were handed over.

        An unknown handshake may have been a transfer, so it gives an unknown word, except at the
        start, before reset has given it a value.
        """
        data = samples(self.data)
        moved, in_doubt = np.ones(len(data.values), bool), np.zeros(len(data.values), bool)
        for name in filter(None, (self.valid, self.ready)):
            flag = samples(name)
            known = flag.unknown == 0
            if (flag.values[known] > 1).any():
                raise request.error(f"{name} is not a single bit, so it cannot be valid or ready")
            moved &= np.where(known, flag.values != 0, np.logical_or.accumulate(known))
            in_doubt |= ~known
        words = replace(data, unknown=np.where(in_doubt, -1, data.unknown)).take(moved)
        keep = samples(self.keep).take(moved) if self.keep else None
        # A tkeep that is unused is left undriven or tied low.
        if keep is None or keep.unknown.any() or not keep.values.any():
            return words
        return replace(words, keep=keep.values)
