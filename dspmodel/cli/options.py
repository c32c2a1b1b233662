"""Flags that several commands share."""

import argparse
import logging
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dspmodel.config import Config, layered, open_settings, read_toml
from dspmodel.errors import DspModelError
from dspmodel.frame import Size, as_size
from dspmodel.methods import METHODS

log = logging.getLogger(__name__)


def size(text: str) -> Size:
    """An argparse type for WxH."""
    try:
        return as_size(text)
    except DspModelError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_config_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("config", "Each of these wins over those above it.")
    group.add_argument("--method", metavar="NAME", help=f"one of {', '.join(METHODS)}")
    group.add_argument("--preset", metavar="NAME", help="a starting point; `init` lists them")
    group.add_argument(
        "--config", metavar="FILE", type=Path, action="append", default=[], help="a TOML file"
    )
    group.add_argument(
        "--set", metavar="KEY=VALUE", action="append", default=[], help="such as enhance.r=0.3"
    )


def config_from(args: argparse.Namespace) -> Config:
    layers: list[tuple[str, Mapping[str, Any]]] = [
        (f"--{key}", {key: getattr(args, key)})
        for key in ("method", "preset")
        if getattr(args, key) is not None
    ]
    layers += [(str(path), read_toml(path)) for path in args.config]
    layers += [("--set", _assignment(text)) for text in args.set]
    config = layered(layers)
    if args.method not in (None, method := open_settings(config).method):
        log.warning("--method %s is overruled by a later setting: using %s", args.method, method)
    return config


def _assignment(text: str) -> dict[str, Any]:
    """KEY=VALUE, where the value is TOML or, as shells eat quotes, a bare word."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key:
        raise DspModelError(f"--set {text}: should be KEY=VALUE, such as enhance.r=0.3")
    value = re.sub(r"(?<![\w.])\.(?=\d)", "0.", value)  # .5 is not TOML
    for spelling in (value, f"[{value}]" if "," in value else value):
        try:
            return {key: tomllib.loads(f"value = {spelling}")["value"]}
        except tomllib.TOMLDecodeError:
            continue
    return {key: value}
