"""A design in Verilog, SystemVerilog or VHDL, driven through cocotb."""

import json
import os
import re
import shutil
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from dspmodel.errors import DspModelError, unknown
from dspmodel.output import output_folder
from dspmodel.tools import toolchain
from dspmodel.tools.simulators import (
    FAILED_ASSERTION,
    SIMULATORS,
    WAVEFORM,
    Design,
    Ports,
    Simulator,
)
from dspmodel.vectors import VectorSet
from dspmodel.vectors.writer import write_constants
from dspmodel.verify.ports import process
from dspmodel.verify.ports.base import Job, Port, Problem, Response, Words
from dspmodel.verify.ports.rtl.compatibility import incompatibility, unloaded_statistics
from dspmodel.verify.ports.rtl.plan import WIDTH, Plan, connect, driven, facts, input_pins
from dspmodel.verify.ports.rtl.wiring import Pin, Wiring, WiringLike, check_top

_VHDL, _VERILOG, _HEADERS = (".vhd", ".vhdl"), (".v", ".sv"), (".vh", ".svh")
_BENCH = Path(__file__).parent / "bench" / "dspmodel_bench.py"
_PACKAGE = "coefficients_pkg"
_START_SECONDS, _PIXEL_RATE = 60, 100
"""For a case's time limit: far slower than any simulator starts, and runs pixels a second."""
_HUGE = 2**62
"""Too wide for any tap, and within int64. It stands for the larger words of a very wide port."""
_PACES = {False: "at full rate", True: "with stalls"}
_SIZE_HINT = "The design is not told the frame's size. If one is built in, put `size` in --wiring."
_STALL_HINT = (
    "Stalls change what the design gives. If it is not meant to take any, add --no-stalls."
)


class RtlPort(Port):
    def __init__(
        self,
        files: Iterable[str | os.PathLike[str]] | str | os.PathLike[str],
        top: str,
        *wiring: WiringLike,
        simulator: str | None = None,
        flags: str = "",
        timeout: float | None = None,
        waves: str | os.PathLike[str] | None = None,
    ) -> None:
        """Each `wiring` is a file or a dict of the same keys. `flags` go to the compiler."""
        check_top(top)
        self._files, self._top = process.source_files(files), top
        self._wiring, self._flags = Wiring.load(*wiring), process.split_words(flags)
        self._units = [path for path in self._files if path.suffix.lower() in _VERILOG + _VHDL]
        sources = [p for p in self._files if p in self._units or p.suffix.lower() in _HEADERS]
        self._data = [path for path in self._files if path not in sources]
        self._sources = process.with_includes(sources, self._flags)
        self._text = "\n".join(path.read_text(errors="replace") for path in self._sources).lower()
        self._simulator = _choose(simulator, self._units)
        self._setup = process.source_files(filter(None, [self._wiring.setup]))
        self._timeout = timeout
        self.untried = () if self._wiring.stalls else ("stalls",)
        self._waves = Path(waves) if waves else toolchain.cache_root() / "waves" / top
        self._models: dict[str, tuple[Simulator, Ports]] = {}
        self._builds = ExitStack()

    def prepare(self, vectors: VectorSet, cases: Sequence[str], taps: Sequence[str]) -> None:
        self._vectors = vectors
        golden = {(vectors.path / case.name).resolve() for case in vectors.cases}
        for path in self._data:
            if path.resolve().parent in golden:
                raise DspModelError(f"{path}: a design may not be given the files of a case")

    def describe(self) -> dict[str, Any]:
        return {
            "kind": "rtl",
            "name": f"{self._top} on {self._simulator}",
            "files": process.hashes([*self._sources, *self._data, *self._setup]),
            "simulator": self._simulator,
            "flags": self._flags,
            "wiring": self._wiring.model_dump(),
        }

    def run(self, job: Job) -> Response:
        """At full rate, where a pipeline's hazards show, and then again with random stalls."""
        model, ports = self._model(job)
        plan = self._plan(job, ports)
        if reason := incompatibility(self._vectors, job, plan, self._wiring, self._loaded(job)):
            return Response(problems=[Problem("unsuited", reason)])
        self.loads_statistics = not unloaded_statistics(job, plan)
        self.runnable = self._knows_size(plan)
        first = self._simulate(job, model, plan, stalls=False)
        crashed = any(problem.kind == "crash" for problem in first.problems)
        notes = [] if self.runnable or crashed else [_SIZE_HINT]
        if first.problems or not self._wiring.stalls:
            return replace(first, notes=notes)
        second = self._simulate(job, model, plan, stalls=True)
        full_rate = {words.tap: words for words in first.words}
        others = [words for words in second.words if not _same(words, full_rate[words.tap])]
        if others or second.problems:
            notes.append(_STALL_HINT)
        return Response([*first.words, *others], second.problems, notes)

    def trace(self, job: Job) -> Sequence[str]:
        model, ports = self._model(job)
        try:
            with output_folder(self._waves, "verify") as folder:
                for stalls in sorted({False, self._wiring.stalls}):
                    path = folder / f"{job.name}-{'stalls' if stalls else 'full-rate'}.vcd"
                    self._simulate(job, model, self._plan(job, ports), stalls, path)
                names = sorted(path.name for path in folder.iterdir())
        except DspModelError as error:
            return [f"No waveform was saved: {error}"]
        return [f"Waveform: {self._waves / name}" for name in names]

    def close(self) -> None:
        self._models.clear()
        self._builds.close()

    @property
    def _takes_package(self) -> bool:
        """Whether the design uses the set's package of coefficients, and brings none itself."""
        return _PACKAGE in self._text and not re.search(rf"package\s+{_PACKAGE}\b", self._text)

    def _loaded(self, job: Job) -> list[str]:
        """The constants that the design gets through files, or through the user's set-up."""
        return [
            constant.name
            for constant in job.method.constants
            for stem in ["scalars" if isinstance(constant.value, int) else constant.name]
            if self._takes_package or self._setup or f"{stem.lower()}.memh" in self._text
        ]

    def _model(self, job: Job) -> tuple[Simulator, Ports]:
        """The design with this job's parameters. A build never outlives the check."""
        parameters = self._wiring.parameter_values(facts(job))
        key = repr([parameters, self._takes_package and job.method.constants])
        if key not in self._models:
            model = self._build(job, parameters)
            self._models[key] = model, model.ports()
        return self._models[key]

    def _build(self, job: Job, parameters: dict[str, str]) -> Simulator:
        folder = self._builds.enter_context(process.fresh_folder())
        is_vhdl = self._simulator == "ghdl"
        self._furnish(folder, job)
        package = [folder / f"{_PACKAGE}.{'vhd' if is_vhdl else 'sv'}"] * self._takes_package
        includes = dict.fromkeys(f"-I{p.absolute().parent}" for p in self._files if not is_vhdl)
        units = [*package, *(path.absolute() for path in self._units)]
        design = Design(self._top, units, parameters, [*self._flags, *includes])
        try:
            return SIMULATORS[self._simulator](design, folder, cocotb=True, waves=True)
        except DspModelError as error:
            hint = "\n--simulator verilator takes more SystemVerilog."
            raise DspModelError(f"{error}{hint * ('iverilog failed' in str(error))}") from None

    def _furnish(self, folder: Path, job: Job) -> None:
        """The files that a design may read: the case's coefficients, and its own data."""
        write_constants(folder, job.method.constants, self._vectors.manifest.formats)
        for path in self._data:
            shutil.copyfile(path, folder / path.name)

    def _plan(self, job: Job, ports: Ports) -> Plan:
        plan = connect(job, self._wiring, ports)
        connected = {pin.port for pin in input_pins(plan)}
        loose = [p for p, way in ports.items() if way == "input" and p not in connected]
        if loose and not self._setup:
            raise DspModelError(
                f"nothing drives {', '.join(loose)} of {self._top}: "
                f"add --pin ROLE={loose[0]} or --tie {loose[0]}=VALUE"
            )
        return replace(plan, ties=[*((Pin(port), 0) for port in loose), *plan.ties])

    def _knows_size(self, plan: Plan) -> bool:
        """If not, it may well have a size built in, and a shrunk case would prove nothing."""
        told = "width" in self._wiring.placeholders() or WIDTH in (s.name for s in plan.static)
        return told or bool(self._wiring.size) or any(s.flags for s in plan.sources)

    def _simulate(
        self, job: Job, model: Simulator, plan: Plan, stalls: bool, waveform: Path | None = None
    ) -> Response:
        script = {
            **asdict(plan),
            "values": {signal.name: driven(job, signal).tolist() for signal in plan.inputs},
            "frames": job.frames,
            "stalls": stalls,
            "seed": self._wiring.seed,
            "latency": self._wiring.hang_limit(max((s.beats for s in plan.sources), default=0)),
            "setup": next((str(path.absolute()) for path in self._setup), None),
            "case": process.description(job),
        }
        with process.fresh_folder() as folder:
            self._furnish(folder, job)
            (folder / "plan.json").write_text(json.dumps(script))
            ending = process.supervise(
                model.command(waves=bool(waveform)),
                folder,
                process.time_limit(job, self._timeout, _START_SECONDS + job.frames, _PIXEL_RATE),
                model.variables([_BENCH.stem], _BENCH.parent),
                leaves="outcome.json",
                complaint=FAILED_ASSERTION,
            )
            if waveform and (folder / WAVEFORM).is_file():
                shutil.move(folder / WAVEFORM, waveform)
            endings = [replace(ending, text=f"the simulation {ending.text}")] if ending else []
            try:
                outcome = json.loads((folder / "outcome.json").read_text())
            except (OSError, ValueError):
                return Response(problems=endings)
        response = _response(outcome, _PACES[stalls])
        return replace(response, problems=[*response.problems, *endings])


def _choose(name: str | None, units: Sequence[Path]) -> str:
    """Icarus comes before Verilator, since it builds at once and sees unknown bits."""
    is_vhdl = {path.suffix.lower() in _VHDL for path in units}
    if len(is_vhdl) != 1:
        raise DspModelError(
            f"--rtl takes either Verilog ({', '.join(_VERILOG)}) or VHDL ({', '.join(_VHDL)}); "
            "for a mix, run the bench of `dspmodel scaffold` in your own simulator"
        )
    if name is None:
        verilog = "icarus" if toolchain.find("iverilog") else "verilator"
        return "ghdl" if True in is_vhdl else verilog
    if name not in SIMULATORS:
        raise unknown("simulator", name, SIMULATORS)
    if (name == "ghdl") not in is_vhdl:
        raise DspModelError(f"{name} does not simulate the language of {units[0]}")
    return name


def _response(outcome: dict[str, Any], pace: str) -> Response:
    for kind, text in outcome["troubles"]:
        if kind == "wiring":
            raise DspModelError(text)
    problems = [Problem(kind, f"{pace}: {text}") for kind, text in outcome["troubles"]]
    if any(problem.kind == "unsuited" for problem in problems):
        return Response(problems=problems)
    words = [
        Words(
            tap,
            np.array([min(max(value or 0, -_HUGE), _HUGE) for value in values], np.int64),
            np.array([value is None for value in values], bool),
            pace,
        )
        for tap, values in outcome["words"].items()
    ]
    return Response(words, problems)


def _same(a: Words, b: Words) -> bool:
    return np.array_equal(a.values, b.values) and np.array_equal(a.unknown, b.unknown)
