"""A config: what the user said, in layers, checked against the method's settings."""

import json
import logging
import os
import tomllib
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ValidationError

from dspmodel.errors import DspModelError, unknown
from dspmodel.frame import MAX_BITS, Frame
from dspmodel.methods import method_class
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.settings import Settings

log = logging.getLogger(__name__)


class Config:
    """The settings of one method. It is checked when made, and never changes.

    >>> Config(preset="low-light", enhance={"r": 0.3})
    >>> Config.load("camera.toml").updated({"precision.frac_bits": 5})

    Keys are those of the TOML file, nested or dotted, and read back as `config.enhance.r`.
    """

    def __init__(self, values: "ConfigLike" = None, /, **sections: Any) -> None:
        self._given: dict[str, Any] = {}
        self._origins: dict[str, str] = {}
        if isinstance(values, Config):
            self._given, self._origins = dict(values._given), dict(values._origins)
        elif values is not None:
            self._add(values, "config")
        self._add(sections, "config")
        self._check()

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a TOML file."""
        return cls._layered([(str(path), read_toml(Path(path)))])

    def updated(self, values: Mapping[str, Any]) -> "Config":
        """This config with some keys changed."""
        return Config(self, **values)

    def to_dict(self) -> dict[str, Any]:
        """Every setting of the arithmetic contract, defaults included."""
        return self._settings.model_dump(exclude=set(self._settings.host_only))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in type(self._provisional).model_fields:
            raise AttributeError(name)
        return getattr(self._settings, name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Config) and (
            self._provisional.model_dump() == other._provisional.model_dump()
        )

    def __repr__(self) -> str:
        return f"Config({self._given})"

    @classmethod
    def _layered(cls, layers: list[tuple[str, Mapping[str, Any]]]) -> Self:
        config = cls()
        for origin, values in layers:
            config._add(values, origin)
        config._check()
        return config

    def _add(self, values: Mapping[str, Any], origin: str) -> None:
        if not isinstance(values, Mapping):
            raise DspModelError(f"a config is a dict or a Config, not {type(values).__name__}")
        for key, value in flatten(values):
            self._given.pop(key, None)  # the latest goes last, and so wins over a whole section
            self._given[key], self._origins[key] = value, origin

    def _check(self) -> None:
        """Frames may yet deepen the input, so a window is held only to the widest word here."""
        window_only = "input.bits" not in self._given and any(
            key.startswith("input.") for key in self._given
        )
        self._provisional = self._validate({"input.bits": MAX_BITS} if window_only else {})

    @cached_property
    def _settings(self) -> Settings:
        return self._validate({})

    def _named(self) -> dict[str, Any]:
        """The dotted keys that are not left to defaults, with the preset spelled out."""
        given = dict(self._given)
        try:
            method = method_class(str(given.get("method", "enhancer")))
        except DspModelError as error:
            raise DspModelError(f"{self._origins['method']}: {error}") from None
        if "preset" not in given:
            return given
        name = str(given.pop("preset"))
        if name not in method.presets:
            cause = unknown(f"{method.name} preset", name, method.presets)
            raise DspModelError(f"{self._origins['preset']}: {cause}")
        return {**dict(flatten(method.presets[name])), **given}

    def _validate(self, assumed: Mapping[str, Any]) -> Settings:
        values = {"method": "enhancer", **assumed, **self._named()}
        schema = method_class(str(values["method"])).schema
        try:
            return schema.model_validate(nest(values))
        except ValidationError as error:
            raise self._explain(error.errors()[0], schema) from None

    def _explain(self, problem: Mapping[str, Any], schema: type[Settings]) -> DspModelError:
        key = ".".join(part for part in problem["loc"] if isinstance(part, str))
        blamed = [name for name in self._given if f"{name}.".startswith(f"{key}.") or not key]
        origin = ", ".join(dict.fromkeys(self._origins[name] for name in blamed)) or "config"
        if problem["type"] == "extra_forbidden":
            keys, leaf = list(_keys(schema)), blamed[0].rpartition(".")[2] if blamed else key
            misplaced = [name for name in keys if name.endswith(f".{leaf}")]
            if len(misplaced) == 1:
                return DspModelError(
                    f"{origin}: unknown key '{key}': did you mean '{misplaced[0]}'?"
                )
            return DspModelError(f"{origin}: {unknown('key', blamed[0] if blamed else key, keys)}")
        cause = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
        if problem["type"] == "model_type":
            cause = "should be a table of keys"
        if not isinstance(problem["input"], dict):
            key = f"{key} = {json.dumps(problem['input'], default=str)}"
        return DspModelError(": ".join(filter(None, [origin, key, cause])))


ConfigLike = Config | Mapping[str, Any] | None


def layered(layers: list[tuple[str, Mapping[str, Any]]]) -> Config:
    """The config of several layers, of which later ones win. Each is named, for messages."""
    return Config._layered(layers)


def named(config: Config) -> dict[str, Any]:
    """The dotted keys that the config or its preset names, as against those left to defaults."""
    return config._named()


def flags(config: Config) -> list[str]:
    """Command-line words that give the same arithmetic, with no need of a file or a preset."""
    values, host_only = config._named(), config._provisional.host_only
    words = ["--method", values.pop("method")] if "method" in values else []
    for key in sorted(key for key in values if key.partition(".")[0] not in host_only):
        value = values[key]
        text = value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
        words += ["--set", f"{key}={text}"]
    return words


def open_settings(config: Config) -> Settings:
    """The settings before any frame has settled the input's depth and window."""
    return config._provisional


def build(config: ConfigLike = None) -> Method:
    """The method with these settings."""
    settings = Config(config)._settings
    return method_class(settings.method)(settings)


def fit(config: Config, first: Frame) -> Config:
    """Settle the input's depth and window from the first frame, where the config leaves them."""
    given = config._named()
    settled = method_class(config._provisional.method).settle(given, first)
    if chosen := [f"{key} = {value}" for key, value in settled.items() if key not in given]:
        log.warning("%s: taking %s from this frame", first.origin, ", ".join(chosen))
    return config.updated(settled)


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file as editors save it: UTF-8 or UTF-16, with or without a mark, any line ends."""
    try:
        data = path.read_bytes()
        utf16 = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        text = data.decode("utf-16" if utf16 else "utf-8-sig", errors="replace")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " "))
    except OSError as error:
        raise DspModelError(f"{path}: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        raise DspModelError(f"{path}: not valid TOML: {error}") from None


def flatten(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Dotted keys, with plain Python values."""
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", _plain(value)


def nest(dotted: Mapping[str, Any]) -> dict[str, Any]:
    root: dict[str, Any] = {}
    for key, value in dotted.items():
        *sections, leaf = key.split(".")
        table = root
        for section in sections:
            if not isinstance(table.get(section), dict):
                table[section] = {}
            table = table[section]
        table[leaf] = value
    return root


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _keys(schema: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in schema.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from _keys(type(field.default), f"{prefix}{name}.")
        else:
            yield prefix + name
