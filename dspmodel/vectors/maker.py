"""The `vectors` job: choosing the cases, and the command that remakes them."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from dspmodel.command import command_line, inputs
from dspmodel.config import Config, ConfigLike, build, open_method
from dspmodel.errors import DspModelError, unknown
from dspmodel.frame import Size, as_size
from dspmodel.io.dumps import format_named
from dspmodel.io.frames import RawLayout, list_inputs
from dspmodel.pipeline.method import SUITES, Case
from dspmodel.stream import Source, Stream, as_paths
from dspmodel.vectors.reader import VectorSet
from dspmodel.vectors.writer import write_set


def make_vectors(
    output: str | os.PathLike[str],
    frames: Source | None = None,
    config: ConfigLike = None,
    *,
    suite: str | None = None,
    size: Size | str | None = None,
    formats: Sequence[str] | str = "memh",
    each: bool = False,
    raw: RawLayout | None = None,
) -> VectorSet:
    """Make a vector set from frames, a suite, or both; with neither, from the smoke suite.

    The frames are one sequence and one case, or with `each` a case for each file. `size`, such as
    "640x512", is the size of all of the suite's cases.
    """
    config, size = Config(config), None if size is None else as_size(size)
    named = formats.split(",") if isinstance(formats, str) else formats
    kinds = list(dict.fromkeys(format_named(name.strip()) for name in named))
    if not kinds:
        raise DspModelError("a vector set needs at least one format")
    if frames is None:
        suite = suite or "smoke"
    if suite not in (None, *SUITES):
        raise unknown("suite", str(suite), SUITES)
    paths = as_paths(frames)
    if each and not paths:
        raise DspModelError("--each makes a case of each input file, and there are none")

    words = [*inputs(frames), "-o", "vectors", config]
    command = command_line(
        "vectors", *words, each=bool(each), raw=raw, suite=suite, size=size, format=",".join(kinds)
    )

    sources = [[path] for path in list_inputs(paths)] if each else [paths or frames]
    write_set(Path(output), _cases(sources, config, suite, size, raw), kinds, command)
    method = open_method(config)
    return VectorSet(Path(output), type(method) if method.digest else None)


def _cases(
    sources: Sequence[Source | None],
    config: Config,
    suite: str | None,
    size: Size | None,
    raw: RawLayout | None,
) -> Iterator[tuple[Config, Case]]:
    """The user's frames, then the suite with the input's window that the first frame settled."""
    settled = []
    for source in sources:
        if source is None:
            continue
        stream = Stream(source, config, raw)
        name = next((path.absolute().stem for path in as_paths(source)), "frames")
        if size not in (None, stream.size):
            raise DspModelError(f"{name}: its frames are {stream.size}, but --size is {size}")
        settled.append(stream.config)
        yield stream.config, Case(name, "The given frames.", stream.pixels())
    config = next(iter(settled), config)
    for case in build(config).suite(suite, size) if suite else ():
        yield config, case
