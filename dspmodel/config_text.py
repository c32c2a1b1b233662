"""A config as commented TOML."""

import json
import os
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from dspmodel.config import Config, flatten, named, names_file, open_method
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.settings import AUTOMATIC


def to_toml(config: Config, folder: Path = Path()) -> str:
    """Every setting, explained, for a file in `folder`.

    Those left to be chosen automatically are commented out.
    """
    method = open_method(config)
    settings, given = method.settings, named(config)
    files = file_keys(method, lambda path: Path(os.path.relpath(path, folder)))
    presets = ", ".join(method.presets)
    lines = [
        "# A dspmodel config: pass it with --config. A key that is left out takes its default.",
        "# A key that is commented out is chosen for you, as its comment says.",
        *[f"# Other starting points: dspmodel init --preset NAME, with one of {presets}."]
        * bool(presets),
        "",
        *_keys(settings, "", given, files),
    ]
    for name, section in settings:
        if isinstance(section, BaseModel):
            about = " ".join((type(section).__doc__ or "").split())
            lines += ["", *(f"# {line}" for line in textwrap.wrap(about, 96)), f"[{name}]"]
            lines += _keys(section, f"{name}.", given, files)
    return "\n".join(lines) + "\n"


def file_keys(method: Method, moved: Callable[[Path], Path]) -> dict[str, str]:
    """The settings that name files, with each path `moved`."""
    values = dict(flatten(method.settings.model_dump())) | {"method": method.source}
    return {key: moved(Path(str(v))).as_posix() for key, v in values.items() if names_file(key, v)}


def _keys(
    section: BaseModel, prefix: str, given: dict[str, Any], files: dict[str, str]
) -> Iterator[str]:
    for name, field in type(section).model_fields.items():
        value = files.get(prefix + name, getattr(section, name))
        if isinstance(value, BaseModel) and not prefix:
            continue
        automatic = field.json_schema_extra == AUTOMATIC and prefix + name not in given
        line = f"{'# ' if automatic or value is None else ''}{name} = {_value(value)}"
        yield f"{line:26}  # {field.description}" if field.description else line


def _value(value: Any) -> str:
    if isinstance(value, BaseModel):
        return "{ " + ", ".join(f"{name} = {_value(item)}" for name, item in value) + " }"
    return json.dumps(value, ensure_ascii=False)
