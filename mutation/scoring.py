"""Running a target's mutants, and holding the survivors to their committed explanations."""

import hashlib
import inspect
import shutil
import tempfile
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Literal

from dspmodel.output import progress
from dspmodel.tools import toolchain
from mutation.edits import Mutant
from mutation.target import BuildError, Run, Target

Fate = Literal["killed", "survived", "unbuilt"]


class Lab:
    """One target, with its sources as they were at the start. Verdicts are kept between runs."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self._sources = {f.name: f.read_text() for f in target.folder.iterdir() if f.is_file()}
        self._verdicts = toolchain.cache_root() / "mutation"
        self._verdicts.mkdir(parents=True, exist_ok=True)
        # The means of running a mutant are as much a part of a verdict as the mutant is.
        means = [Path(inspect.getfile(each)) for each in (type(target), Run)]
        means += [*Path(__file__).parent.glob("*.sv"), *target.means]
        self._key = _digest([*sorted(self._sources.items()), *(f.read_text() for f in means)])

    def mutants(self) -> list[Mutant]:
        """A sample is drawn by the hash of each name, so it is the same in every run."""
        target = self.target
        every = [m for file in target.files for m in target.mutants(file, self._sources[file])]
        drawn = set(sorted(every, key=lambda mutant: _digest([mutant.name]))[: target.sample])
        return [mutant for mutant in every if mutant in drawn]

    def fates(self, mutants: Sequence[Mutant], runs: Sequence[Run]) -> dict[str, Fate]:
        """Each mutant meets the runs in turn, until one kills it."""
        keyed = [(run, _digest(_contents(run))) for run in runs]
        first = self.target.files[0]
        if self._fate(Mutant("", first, self._sources[first]), keyed) != "survived":
            raise RuntimeError(f"{self.target.folder} fails before anything is changed in it")
        return {m.name: self._fate(m, keyed) for m in progress(mutants, len(mutants), "mutant")}

    def _fate(self, mutant: Mutant, runs: Sequence[tuple[Run, str]]) -> Fate:
        with tempfile.TemporaryDirectory(prefix="mutant-") as scratch:
            for name, text in {**self._sources, mutant.file: mutant.text}.items():
                Path(scratch, name).write_text(text)
            for run, key in runs:
                verdict = self._verdicts / _digest([self._key, mutant.file, mutant.text, key])
                if not verdict.is_file():
                    Path(scratch, "verdict").write_text(self._try(Path(scratch), run))
                    shutil.move(Path(scratch, "verdict"), verdict)
                if (said := verdict.read_text()) != "survived":
                    return "killed" if said == "killed" else "unbuilt"
        return "survived"

    def _try(self, folder: Path, run: Run) -> Fate:
        try:
            return "killed" if self.target.kills(folder, run) else "survived"
        except BuildError:
            return "unbuilt"


def explanations(name: str) -> dict[str, str]:
    """For each explained survivor, whether it is "equivalent" or "missed"."""
    text = Path(__file__).with_name("survivors").joinpath(f"{name}.toml").read_text()
    entries = tomllib.loads(text)
    return {
        mutant: kind
        for kind in ("equivalent", "missed")
        for entry in entries.get(kind, ())
        for mutant in entry["mutants"]
        if entry["why"]
    }


def disagreements(fates: Mapping[str, Fate], explained: Mapping[str, str]) -> Iterator[str]:
    for name, fate in fates.items():
        if fate == "survived" and name not in explained:
            yield f"survives with no explanation: {name}"
    for name in explained:
        if fates.get(name) != "survived":
            yield f"explained, but {fates.get(name, 'not a mutant')}: {name}"


def _contents(run: Run) -> Iterator[object]:
    yield run.method.settings.model_dump_json(exclude=set(run.method.settings.host_only))
    for case in run.cases:
        yield len(case)
        yield from ((v.shape, v.tobytes()) for frame in case for v in frame.values())


def _digest(parts: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(repr(part).encode())
    return digest.hexdigest()[:32]
