"""`dspmodel init`."""

import argparse
import re
from pathlib import Path

from dspmodel.cli import options
from dspmodel.config_text import to_toml
from dspmodel.errors import DspModelError
from dspmodel.methods import METHODS
from dspmodel.output import output_file

_LONGEST_NAME = 64


def configure(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "file", metavar="FILE", nargs="?", help="dspmodel.toml; - prints it; NAME.py is a pipeline"
    )
    where.add_argument("-o", "--output", metavar="FILE", help="the same as FILE")
    options.add_config_arguments(parser)


def main(args: argparse.Namespace) -> int:
    name = args.file or args.output or "dspmodel.toml"
    path, is_pipeline = Path(name), name.lower().endswith(".py")
    if is_pipeline and (args.method or args.preset or args.config or args.set):
        raise DspModelError(f"{path}: a starter pipeline takes no config; name a .toml for that")
    text = _starter(path) if is_pipeline else to_toml(options.config_from(args), path.parent)
    if name == "-":
        print(text, end="")
        return 0
    if path.is_file() and path.stat().st_size:
        raise DspModelError(f"{path}: exists, and is never overwritten; use another name")
    with output_file(path, "config") as scratch:
        scratch.write_text(text, encoding="utf-8")
    print(f"Wrote {path}. Use it with {'--method' if is_pipeline else '--config'} {path}")
    return 0


def _starter(path: Path) -> str:
    name = re.sub(r"^[^A-Za-z]+|[^A-Za-z0-9_-]", "", path.stem)[:_LONGEST_NAME]
    text = Path(__file__).with_name("starter.py.txt").read_text(encoding="utf-8")
    return text.replace("NAME", name if name and name not in METHODS else "mine")
