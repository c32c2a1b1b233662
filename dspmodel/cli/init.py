"""`dspmodel init`."""

import argparse
from pathlib import Path

from dspmodel.cli import options
from dspmodel.config_text import to_toml
from dspmodel.errors import DspModelError
from dspmodel.output import output_file


def configure(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("file", metavar="FILE", nargs="?", help="dspmodel.toml; - prints it")
    where.add_argument("-o", "--output", metavar="FILE", help="the same as FILE")
    options.add_config_arguments(parser)


def main(args: argparse.Namespace) -> int:
    text, name = to_toml(options.config_from(args)), args.file or args.output or "dspmodel.toml"
    if name == "-":
        print(text, end="")
        return 0
    path = Path(name)
    if path.is_file() and path.stat().st_size:
        raise DspModelError(f"{path}: exists, and a config is never overwritten; use another name")
    with output_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
    print(f"Wrote {path}. Use it with --config {path}")
    return 0
