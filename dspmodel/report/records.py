"""Reading jobs' records, and holding each to the config and the vector set under review."""

import json
import os
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from dspmodel.config import Config, flatten, layered
from dspmodel.errors import DspModelError
from dspmodel.output import sha256
from dspmodel.report.section import Record, Section, brief_flags
from dspmodel.report.sections import KINDS

RecordLike = str | os.PathLike[str] | Record


@dataclass(frozen=True)
class Filed:
    kind: str
    record: Record
    path: Path | None = None

    @classmethod
    def load(cls, source: RecordLike) -> "Filed":
        path = None if isinstance(source, Mapping) else Path(source)
        try:
            record = json.loads(path.read_bytes()) if path else source
        except OSError as error:
            raise DspModelError(f"{path}: {error.strerror}") from None
        except ValueError as error:
            raise DspModelError(f"{path}: not valid JSON: {error}") from None
        kind = str(record.get("budget", record.get("job"))) if isinstance(record, Mapping) else ""
        if kind not in KINDS or not isinstance(record, Mapping):
            raise DspModelError(
                f"{path or 'a record'}: is not what --json writes for verify, qualify, "
                "a budget or compare"
            )
        return cls(kind, record, path)

    @property
    def vectors(self) -> Record:
        """What it says of the vector set that it used, if it used one."""
        vectors = self.record.get("vectors")
        return vectors if isinstance(vectors, Mapping) else {}

    @property
    def config(self) -> Record | None:
        """A comparison runs many configs, so it has none."""
        config = self.vectors.get("config", self.record.get("config"))
        return config if self.kind != "compare" and isinstance(config, Mapping) else None

    def load_config(self) -> Config:
        """The only place where a record becomes a config."""
        return layered([(str(self.path or "a record"), self.config or {})])

    def section(self, config: Record, vectors_hash: str | None) -> Section:
        """`config` and `vectors_hash` are those under review."""
        kind = KINDS[self.kind]
        try:
            section = kind.read(self.record)
            strangeness = self._strangeness(config, vectors_hash)
            if "config" in self.record and "command" not in self.record:
                section.command += f" {shlex.join(brief_flags(self.load_config()))}".rstrip()
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            origin = self.path or "a record"
            raise DspModelError(f"{origin}: not a whole record of {self.kind}: {cause}") from None
        section.title = ": ".join(filter(None, [kind.title, section.title]))
        if self.path:
            section.hashes = {str(self.path): sha256(self.path), **section.hashes}
        return section.disowned(strangeness) if strangeness else section

    def _strangeness(self, config: Record, vectors_hash: str | None) -> str:
        """Why it is not about what is under review, or nothing if it is."""
        if self.kind == "compare" or "error" in self.record:
            return ""
        if self.config is None:
            raise KeyError("config")
        theirs, ours = dict(flatten(self.config)), dict(flatten(config))
        if self.kind in ("cycles", "fpga"):  # which always count one pass
            theirs["statistics"] = ours["statistics"] = None
        keys = [key for key in ours | theirs if theirs.get(key) != ours.get(key)]
        if keys:
            some = (
                f"{k} = {json.dumps(theirs.get(k))}, not {json.dumps(ours.get(k))}"
                for k in keys[:3]
            )
            return f"This is for another config ({'; '.join(some)}{'; ...' * len(keys[3:4])})."
        if self.vectors and self.vectors["sha256"] != vectors_hash:
            return "This is for another vector set: the manifest's hash differs."
        return ""
