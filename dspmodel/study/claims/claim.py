"""The outcome of trying one claim, and the frames that it is tried on."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from dspmodel.fixed import Array
from dspmodel.io.frames import list_inputs
from dspmodel.methods.common.method import window_of
from dspmodel.presentation import Section, Table
from dspmodel.stream import Stream

Paths = Sequence[str | os.PathLike[str]]


@dataclass(frozen=True)
class Claim:
    id: str
    """As "speckle.ranking"."""
    method: str
    statement: str
    """What the paper says, as one sentence."""
    frames: str
    """What it was tried on, as "8 real frames"."""
    holds: bool
    finding: str
    """What was measured, as a sentence or two with the deciding figures."""
    table: Sequence[Mapping[str, str | float]]
    """The measurements. Every row has the same keys, which are the headings."""


def present(claim: Claim) -> Section:
    verdict = f"{'HOLDS' if claim.holds else 'DOES NOT HOLD'} on {claim.frames}: {claim.statement}"
    return Section(details=[verdict, f"    {claim.finding}", Table("Measured", claim.table)])


def data_folders(paths: Paths, names: Sequence[str]) -> list[Path]:
    """The named subfolders of a folder laid out as the test data is; other paths as they are."""
    found = []
    for path in map(Path, paths):
        folders = [root / name for root in (path, path / "data") for name in names]
        found += [folder for folder in folders if folder.is_dir()] or [path]
    return found


def stills(paths: Paths, names: Sequence[str]) -> Iterator[tuple[Path, Array]]:
    """The first frame of each file in `data_folders`, windowed to grey 0..255 in float64."""
    for file in list_inputs(data_folders(paths, names)) if paths else ():
        stream = Stream(file)
        yield file, window_of(stream.method).ideal(next(stream.pixels()))
