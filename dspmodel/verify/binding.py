"""Binding a record to the port's files: as they were when it ran, and as they are now."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from dspmodel.output import text_hashes
from dspmodel.verify.ports.base import Port, Problem


class Binding:
    """Made before a port is built or run. A file that it finds later is hashed before its use."""

    def __init__(self, port: Port) -> None:
        self._port, self._folder = port, Path.cwd()
        self._before: dict[str, str] = dict(port.describe().get("files", {}))
        self._saved = {name: _saved_at(name) for name in self._before}

    def close(self) -> tuple[dict[str, Any], list[Problem]]:
        """The port's record, and a problem for each of its files that has not stood still."""
        record = self._port.describe()
        files = {**record.get("files", {}), **self._before}
        problems = [
            Problem("changed", f"{name} changed during the check, so run it again")
            for name, digest in files.items()
            if not _holds(Path(name), digest)
            or (name in self._saved and self._saved[name] != _saved_at(name))
        ]
        return {**record, "files": files, "folder": str(self._folder)}, problems


def departed(port: Mapping[str, Any], folders: Sequence[Path]) -> Iterator[str]:
    """Each way in which a recorded port is not the one that is there now.

    A file is looked for from the folder in which the check ran, and from `folders`. Every copy
    that is found must be the same, since any of them may be the one that is meant.
    """
    roots = [*folders, Path(port.get("folder", ""))]
    for name, digest in port["files"].items():
        copies = [root / name for root in roots if (root / name).is_file()]
        if not copies:
            yield f"{name} cannot be found, so it may have changed"
        yield from (f"{path} has changed since" for path in copies if not _holds(path, digest))


def _holds(path: Path, digest: str) -> bool:
    return path.is_file() and digest in text_hashes(path)


def _saved_at(name: str) -> int | None:
    """It tells of an edit that was undone again."""
    return Path(name).stat().st_mtime_ns if Path(name).is_file() else None
