"""Builds and runs a file-driven HDL harness on Icarus or Verilator. It knows of no one design.

A harness is made of `run_control`, `hex_source` and `tap_recorder` from sim/tb/harness.
"""

import functools
import os
import shutil
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

import numpy as np

from dspmodel.fixed import Array
from dspmodel.tools import toolchain
from dspmodel.tools.hexfiles import write_words

_PARTS = ("run_control.sv", "hex_source.sv", "tap_recorder.sv")


def harness_parts() -> list[Path]:
    return [toolchain.sources("sim/tb/harness") / name for name in _PARTS]


def folder_sources(folder: Path) -> list[Path]:
    """A folder's SystemVerilog, packages first."""
    return sorted(folder.absolute().glob("*.sv"), key=lambda f: (not f.stem.endswith("_pkg"), f))


@functools.cache
def version(program: str, flag: str = "-V") -> str:
    """The first line that a program prints about itself."""
    return toolchain.run([toolchain.require(program), flag]).strip().splitlines()[0]


@dataclass(frozen=True)
class Design:
    top: str
    files: Sequence[Path]
    parameters: Mapping[str, int] = field(default_factory=dict)
    defines: Sequence[str] = ()


class Simulator(ABC):
    """One design, built on first use and cached by its text, parameters and simulator."""

    program: ClassVar[str]

    def __init__(self, design: Design) -> None:
        self.design = design
        self._waves = os.environ.get("DSPMODEL_WAVES")
        key = [version(self.program), self._options(), *design.files]
        self._built = toolchain.cached(f"{self.program}-{design.top}", key, self._build)

    @contextmanager
    def run(
        self,
        inputs: Mapping[str, Array],
        clocks: int,
        flags: Sequence[str] = (),
        timeout: float | None = None,
    ) -> Iterator[Path]:
        """Run with each input as NAME.hex, and give the folder that holds the recorded taps.

        A design that is not done in `clocks` clocks, or `timeout` seconds, is an error.
        If $DSPMODEL_WAVES names a folder, the run's waveform goes there.
        """
        plusargs = [f"clocks={clocks}", *flags, *(["waves"] if self._waves else [])]
        with tempfile.TemporaryDirectory(prefix="dspmodel-") as scratch:
            folder = Path(scratch)
            for name, words in inputs.items():
                write_words(folder / f"{name}.hex", np.ravel(words))
            try:
                toolchain.run([*self._command(), *(f"+{a}" for a in plusargs)], folder, timeout)
            finally:
                self._keep_waves(folder / "waves.vcd")
            yield folder

    def _keep_waves(self, waves: Path) -> None:
        if self._waves and waves.exists():
            Path(self._waves).mkdir(parents=True, exist_ok=True)
            shutil.move(waves, Path(self._waves, f"{self.design.top}-{waves.parent.name}.vcd"))

    @abstractmethod
    def _options(self) -> list[str]:
        """For the compiler: everything but the files."""

    @abstractmethod
    def _build(self, out: Path) -> None: ...

    @abstractmethod
    def _command(self) -> list[str | Path]: ...


class Icarus(Simulator):
    program = "iverilog"

    def _options(self) -> list[str]:
        top = self.design.top
        return [
            *("-g2012", "-s", top),
            *(f"-P{top}.{name}={value}" for name, value in self.design.parameters.items()),
            *(f"-D{name}" for name in self.design.defines),
        ]

    def _build(self, out: Path) -> None:
        compiler = toolchain.require(self.program)
        toolchain.run([compiler, *self._options(), "-o", "harness.vvp", *self.design.files], out)

    def _command(self) -> list[str | Path]:
        return [toolchain.require("vvp"), "-n", self._built / "harness.vvp"]


class Verilator(Simulator):
    """It has no unknown bits, so every register and memory starts from seeded noise instead."""

    program = "verilator"
    optimisation: ClassVar[str] = "-O2"
    """For the C++ compiler."""

    def _options(self) -> list[str]:
        return [
            *("--binary", "-O3", "-Wno-fatal", "--top-module", self.design.top),
            *("--output-split", "0", "-MAKEFLAGS", f"OPT_FAST={self.optimisation} OPT_GLOBAL=-O1"),
            *(f"-G{name}={value}" for name, value in self.design.parameters.items()),
            *(f"-D{name}" for name in self.design.defines),
            *(["--trace"] if self._waves else []),
        ]

    def _build(self, out: Path) -> None:
        # Make cannot work where the path has a space in it, as a user's cache may.
        with tempfile.TemporaryDirectory(prefix="dspmodel-") as scratch:
            names = [f"{n}_{file.name}" for n, file in enumerate(self.design.files)]
            for name, file in zip(names, self.design.files, strict=True):
                shutil.copy(file, Path(scratch, name))
            compiler = toolchain.require(self.program)
            toolchain.run([compiler, *self._options(), "-o", "harness", *names], Path(scratch))
            shutil.move(Path(scratch, "obj_dir", "harness"), out)

    def _command(self) -> list[str | Path]:
        return [self._built / "harness", "+verilator+rand+reset+2", "+verilator+seed+1"]
