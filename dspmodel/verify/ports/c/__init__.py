"""C sources against `dspmodel_port.h`, built with the user's compiler around a guarding harness."""

import errno
import math
import os
import re
import shlex
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from dspmodel.errors import DspModelError
from dspmodel.pipeline.taps import Constant
from dspmodel.tools import toolchain
from dspmodel.vectors.packages import packages
from dspmodel.verify.ports.base import Job, Port, Problem, Response, Words
from dspmodel.verify.ports.process import (
    fresh_folder,
    hashes,
    source_files,
    split_words,
    supervise,
    time_limit,
    with_includes,
)

HEADER = Path(__file__).with_name("dspmodel_port.h")
_HARNESS = HEADER.with_name("harness.c")
_COEFFICIENTS = "coefficients.h"
_UNWRITTEN = 0x5A5A5A5A  # as in the harness
_GAP_HINT = "Unknown bits from C are words that it never wrote."


class CPort(Port):
    def __init__(
        self,
        files: Iterable[str | os.PathLike[str]] | str | os.PathLike[str],
        *,
        cc: str | None = None,
        cflags: str | None = None,
        timeout: float | None = None,
    ) -> None:
        """`cc` and `cflags` are split as a shell would. They default to $CC and $CFLAGS or -O2."""
        self._files, self._timeout = source_files(files), timeout
        compiler = split_words(cc or "") or toolchain.compiler()
        self._compiler = [toolchain.require(compiler[0]), *compiler[1:]]
        self._flags = split_words(os.environ.get("CFLAGS", "-O2") if cflags is None else cflags)
        self._programs: dict[tuple[Constant, ...], Path] = {}
        self._builds = ExitStack()

    def describe(self) -> dict[str, Any]:
        return {
            "kind": "c",
            "name": " ".join(map(str, self._files)),
            "files": hashes(with_includes(self._files, self._flags)),
            "compiler": shlex.join([Path(self._compiler[0]).name, *self._compiler[1:]]),
            "flags": shlex.join(self._flags),
        }

    def run(self, job: Job) -> Response:
        program = self._program(tuple(job.method.constants))
        given = {constant.name: np.array(constant.value) for constant in job.method.constants}
        buffers = [("c", name, values.size) for name, values in given.items()]
        buffers += [
            ("i" if name in job.inputs else "o", name, math.prod(job.shape(name)[1:]))
            for name in (*job.inputs, *(tap.name for tap in job.computed))
        ]
        arguments = [job.size.width, job.size.height, job.frames, job.stage or ""]
        arguments += [word for buffer in buffers for word in buffer]
        with fresh_folder() as folder, _runnable_here():
            for name, values in {**given, **job.inputs}.items():
                values.astype(np.int32).tofile(folder / f"{name}.i32")
            problem = supervise(
                [program, *map(str, arguments)],
                folder,
                time_limit(job, self._timeout, base=10),
                {"UBSAN_OPTIONS": os.environ.get("UBSAN_OPTIONS", "") + ":halt_on_error=1"},
                leaves="finished",
            )
            words = [each for tap in job.computed if (each := _written(folder, tap.name))]
        if problem and (overrun := re.search(r"\| (overrun: .*)\Z", problem.text)):
            problem = Problem("overrun", f"buffer {overrun[1]}")
        notes = [_GAP_HINT] if any(each.unknown.any() for each in words) else []
        return Response(words, [problem] if problem else [], notes)

    def close(self) -> None:
        self._programs.clear()
        self._builds.close()

    def _program(self, constants: tuple[Constant, ...]) -> Path:
        """One build serves every case, unless it needs their `coefficients.h`."""
        if not self._programs:
            with suppress(DspModelError):
                self._programs[()] = self._build(())
        key = () if () in self._programs else constants
        if key not in self._programs:
            self._programs[key] = self._build(constants)
        return self._programs[key]

    def _build(self, constants: tuple[Constant, ...]) -> Path:
        """The compiler runs in the user's folder, so relative paths in the flags work."""
        folder = self._builds.enter_context(fresh_folder())
        if constants:
            (folder / _COEFFICIENTS).write_text(packages(constants)[_COEFFICIENTS])
        files = [path.absolute() for path in self._files]
        includes = dict.fromkeys([HEADER.parent, *(path.parent for path in files), folder])
        units = [path for path in files if path.suffix not in (".h", ".hpp", ".inc")]
        command: list[str | Path] = [*self._compiler, _HARNESS, *units, *self._flags]
        toolchain.run([*command, *(f"-I{i}" for i in includes), "-lm", "-o", folder / "port"])
        return folder / "port"


@contextmanager
def _runnable_here() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno != errno.ENOEXEC:
            raise
        raise DspModelError(
            "that compiler builds for another machine; run a cross-build with --exec"
        ) from None


def _written(folder: Path, tap: str) -> Words | None:
    """A tap's words, unless the port never touched it."""
    path = folder / f"{tap}.i32"
    values = np.fromfile(path, np.int32) if path.is_file() else np.empty(0, np.int32)
    unknown = values == _UNWRITTEN
    return (
        None
        if unknown.all()
        else Words(tap, np.where(unknown, 0, values).astype(np.int64), unknown)
    )
