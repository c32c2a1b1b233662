"""A config as commented TOML."""

import json
import textwrap
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from dspmodel.config import Config, named, open_settings
from dspmodel.methods import method_class
from dspmodel.pipeline.settings import AUTOMATIC


def to_toml(config: Config) -> str:
    """Every setting, explained. Those left to be chosen automatically are commented out."""
    settings, given = open_settings(config), named(config)
    presets = ", ".join(method_class(settings.method).presets)
    lines = [
        "# A dspmodel config: pass it with --config. A key that is left out takes its default.",
        "# A key that is commented out is chosen for you, as its comment says.",
        f"# Other starting points: dspmodel init --preset NAME, with one of {presets}.",
        "",
        *_keys(settings, "", given),
    ]
    for name, section in settings:
        if isinstance(section, BaseModel):
            about = " ".join((type(section).__doc__ or "").split())
            lines += ["", *(f"# {line}" for line in textwrap.wrap(about, 96)), f"[{name}]"]
            lines += _keys(section, f"{name}.", given)
    return "\n".join(lines) + "\n"


def _keys(section: BaseModel, prefix: str, given: dict[str, Any]) -> Iterator[str]:
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, BaseModel) and not prefix:
            continue
        automatic = field.json_schema_extra == AUTOMATIC and prefix + name not in given
        line = f"{'# ' if automatic or value is None else ''}{name} = {_value(value)}"
        yield f"{line:26}  # {field.description}" if field.description else line


def _value(value: Any) -> str:
    if isinstance(value, BaseModel):
        return "{ " + ", ".join(f"{name} = {_value(item)}" for name, item in value) + " }"
    return json.dumps(value)
