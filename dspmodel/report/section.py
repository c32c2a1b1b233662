"""What the page shows of one result, whichever job made it."""

import base64
import binascii
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from dspmodel.budget.precision.tables import Table
from dspmodel.config import Config, flags, flatten, open_settings

Record = Mapping[str, Any]
"""The content of a job's `--json` file."""
Status = Literal["pass", "fail", "incomplete", "measured", "not run", "unrelated"]
_MOST_HASHES = 12


@dataclass(frozen=True)
class Figure:
    media_type: str
    data: bytes
    caption: str

    @classmethod
    def of_record(cls, picture: Record) -> "Figure":
        try:
            data = base64.b64decode(picture["png_base64"], validate=True)
        except binascii.Error:
            raise ValueError("its picture is not base64") from None
        return cls("image/png", data, picture["caption"])

    @property
    def uri(self) -> str:
        return f"data:{self.media_type};base64,{base64.b64encode(self.data).decode()}"


@dataclass
class Section:
    title: str
    status: Status
    summary: str
    paragraphs: list[str] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    """What this result leaves untested."""
    command: str = ""
    versions: Mapping[str, str] = field(default_factory=dict)
    hashes: Mapping[str, str] = field(default_factory=dict)

    def disowned(self, reason: str) -> "Section":
        """Still shown, but never as a pass of what is under review."""
        return replace(
            self,
            status="fail" if self.status == "fail" else "unrelated",
            summary=f'{reason} Its outcome was "{self.status}": {self.summary}',
            gaps=[f"{reason} It says nothing of this one."],
        )


def listed_hashes(files: Mapping[str, str], name: str) -> dict[str, str]:
    """Many files get one hash between them: that of their hashes, a line each, in order of name."""
    if len(files) <= _MOST_HASHES:
        return dict(files)
    lines = "".join(f"{files[file]}\n" for file in sorted(files))
    return {f"the {len(files):,} files of {name}": hashlib.sha256(lines.encode()).hexdigest()}


def brief_flags(config: Config) -> list[str]:
    """A config's flags, less those that only repeat a default: a recorded one names every key."""
    given = dict(flatten(config.to_dict()))
    default = dict(flatten(type(open_settings(config))().model_dump()), method=Config().method)
    # The others follow these if they are left out, so they are given together.
    tied = {"input.bits": "input.", "precision.frac_bits": "precision."}
    whole = tuple(prefix for key, prefix in tied.items() if given.get(key) != default.get(key))
    usual = {k for k, v in given.items() if v == default.get(k) and not k.startswith(whole)}
    words, brief = flags(config), []
    for flag, value in zip(words[::2], words[1::2], strict=True):
        if (value.partition("=")[0] if flag == "--set" else flag.removeprefix("--")) not in usual:
            brief += [flag, value]
    return brief
