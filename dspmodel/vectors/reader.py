"""Reading a vector set. No value is handed out before its file's hash has been checked."""

import hashlib
import math
import os
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from typing_extensions import TypedDict

from dspmodel.config import build, layered
from dspmodel.errors import DspModelError, unknown
from dspmodel.fixed import Array
from dspmodel.frame import Size
from dspmodel.io.dumps import EXTENSIONS, read_dump
from dspmodel.output import sha256
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.taps import Signals
from dspmodel.vectors.manifest import NAME, CaseEntry, read_manifest


def open_vectors(path: str | os.PathLike[str]) -> "VectorSet":
    """Open a set by its folder or its manifest."""
    folder = Path(path)
    return VectorSet(folder.parent if folder.name == NAME else folder)


class VectorSet:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.manifest = read_manifest(path)
        self.config = layered([(str(path / NAME), self.manifest.config)])
        self.cases = [VectorCase(self, entry) for entry in self.manifest.cases]
        names = [case.name for case in self.cases]
        folders = {name.partition("/")[0] for name in self.manifest.files if "/" in name}
        if sorted(names) != sorted(folders):
            raise DspModelError(f"{path / NAME}: its cases and its files do not agree")

    def case(self, name: str) -> "VectorCase":
        for case in self.cases:
            if case.name == name:
                return case
        raise unknown("case", name, (case.name for case in self.cases))

    def check(self, folder: str = "") -> None:
        """Refuse a missing or changed file of one case, or of the coefficients at the top."""
        for name in self.manifest.files:
            if name.rpartition("/")[0] == folder:
                self.checked(name)

    def checked(self, name: str) -> Path:
        """The path of a file that is as it was made, but perhaps for a checkout's line ends."""
        path, entry = self.path / name, self.manifest.files.get(name)
        if entry is None:
            raise DspModelError(f"{self.path / NAME}: does not list {name}")
        if not path.is_file():
            raise DspModelError(f"{path}: is missing from the vector set")
        is_text = entry.format not in ("raw", "npy", "mat")
        if sha256(path) != entry.sha256 and not (is_text and _unix_hash(path) == entry.sha256):
            raise DspModelError(
                f"{path}: its SHA-256 hash is not the manifest's, so the vector set is damaged"
                + (f"; remake it with: {self.manifest.command}" if self.manifest.command else "")
            )
        return path


class VectorCase:
    """Frames that are run from reset, and what every tap must be."""

    def __init__(self, vectors: VectorSet, entry: CaseEntry) -> None:
        self._vectors = vectors
        self.name, self.purpose, self.frames = entry.name, entry.purpose, entry.frames
        self.size = Size(entry.height, entry.width)
        self.path = vectors.path / entry.name
        self.config = layered([(f"{vectors.path / NAME}, case {entry.name}", entry.config)])

    @cached_property
    def method(self) -> Method:
        return build(self.config)

    def shape(self, name: str) -> tuple[int, ...]:
        return (self.frames, *self.method.signals[name].shape(self.size))

    def check(self) -> None:
        """Refuse a missing or changed file."""
        self._vectors.check(self.name)

    def load(self, name: str) -> Array:
        """A tap or stimulus, as int64 of (frames, ...)."""
        if name not in self.method.signals:
            raise unknown("tap", name, self.method.signals)
        formats = self._vectors.manifest.formats
        kind = "npy" if "npy" in formats else formats[0]
        path = self._vectors.checked(f"{self.name}/{name}.{EXTENSIONS.get(kind, kind)}")
        values = read_dump(path, self.method.signals[name].format).values
        if values.size != math.prod(shape := self.shape(name)):
            raise DspModelError(f"{path}: has {values.size} words, but the manifest gives {shape}")
        return values.reshape(shape)

    def signals(self, names: Iterable[str] | None = None) -> Iterator[Signals]:
        """The named signals, or all of them, frame by frame."""
        whole = {
            name: self.load(name) for name in (self.method.signals if names is None else names)
        }
        for frame in range(self.frames):
            yield {name: values[frame, ...] for name, values in whole.items()}

    def stimuli(self) -> Iterator[Signals]:
        """Frame by frame, the input and the statistics that go in: all that a port may see."""
        return self.signals(tap.name for tap in self.method.stimulus)


def manifest_hash(vectors: VectorSet) -> str:
    """It identifies the set, since the manifest holds every other file's hash."""
    return sha256(vectors.path / NAME)


class Provenance(TypedDict):
    """What a job's record says of the set that it used."""

    path: str
    sha256: str
    command: str
    config: dict[str, Any]


def provenance(vectors: VectorSet) -> Provenance:
    return {
        "path": str(vectors.path),
        "sha256": manifest_hash(vectors),
        "command": vectors.manifest.command,
        "config": vectors.manifest.config,
    }


def _unix_hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
