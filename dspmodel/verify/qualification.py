"""The `qualify` job: which faults of the catalogue a vector set would catch."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dspmodel import __version__
from dspmodel.errors import DspModelError
from dspmodel.fixed import Array
from dspmodel.output import progress
from dspmodel.pipeline.faults import Fault
from dspmodel.pipeline.faults.catalogue import Catalogue
from dspmodel.pipeline.faults.replay import UNDEFINED, Replay
from dspmodel.vectors import VectorCase, VectorSet, open_vectors
from dspmodel.vectors.reader import provenance


@dataclass(frozen=True)
class Qualification:
    """Every fault of the catalogue is caught, equivalent or survived, by its id."""

    vectors: VectorSet
    caught: Mapping[str, str]
    """The first case found to show each."""
    equivalent: Mapping[str, str]
    """Why each can change no required output under the set's config."""
    survived: tuple[str, ...]
    texts: Mapping[str, str]

    def to_dict(self) -> dict[str, Any]:
        faults: dict[str, dict[str, str]] = {id: {"text": text} for id, text in self.texts.items()}
        for key, notes in (("case", self.caught), ("argument", self.equivalent)):
            for id, note in notes.items():
                faults[id][key] = note
        return {
            "job": "qualify",
            "version": __version__,
            "vectors": provenance(self.vectors),
            "caught": list(self.caught),
            "equivalent": list(self.equivalent),
            "survived": list(self.survived),
            "faults": faults,
        }


def qualify(vectors: str | os.PathLike[str] | VectorSet) -> Qualification:
    """Replay every fault on a vector set, judging by the required outputs alone."""
    vectors = vectors if isinstance(vectors, VectorSet) else open_vectors(vectors)
    vectors.check()
    cases = sorted(vectors.cases, key=lambda case: case.size.height * case.size.width)
    catalogues = Catalogue.for_each(case.method for case in cases)
    distinct = list(dict.fromkeys(catalogues))
    texts = {id: fault.text for each in distinct for id, fault in each.faults.items()}
    equivalent = {id: why for id in texts if (why := _equivalence(id, distinct))}
    caught: dict[str, str] = {}
    for case, catalogue in progress(zip(cases, catalogues, strict=True), len(cases), "case"):
        case.check()
        left = (
            f for id, f in catalogue.faults.items() if id not in caught and id not in equivalent
        )
        caught |= dict.fromkeys(_shown(case, list(left)), case.name)
    survived = tuple(id for id in texts if id not in caught and id not in equivalent)
    caught = {id: caught[id] for id in texts if id in caught}
    return Qualification(vectors, caught, equivalent, survived, texts)


def _equivalence(id: str, catalogues: Iterable[Catalogue]) -> str | None:
    """It must hold under the config of every case."""
    why = None
    for catalogue in catalogues:
        if id in catalogue.faults and not (why := catalogue.equivalence(catalogue.faults[id])):
            return None
    return why


def _shown(case: VectorCase, faults: Iterable[Fault]) -> Iterator[str]:
    """The ids of the faults that change a required output of the case."""
    method = case.method
    golden = Replay(method, case.size, {tap.name: case.load(tap.name) for tap in method.stimulus})
    expected = {tap.name: case.load(tap.name) for tap in method.taps if tap.required}
    replays = {fault.id: golden.with_faults([fault]) for fault in faults}
    for frame in progress(range(case.frames), case.frames):
        right = {name: golden.value(name, frame) for name in expected}
        for name, values in expected.items():
            if not np.array_equal(right[name], values[frame]):
                raise DspModelError(
                    f"{case.path}: {name}, frame {frame}, is not what the model gives for its input"
                )
        for id, replay in list(replays.items()):
            try:
                if _differs(replay, frame, right):
                    del replays[id]
                    yield id
            except UNDEFINED:  # a port might do anything here, so this case proves nothing
                del replays[id]
            replay.forget(frame)
            replay.forget(frame - 1)
        golden.forget(frame - 1)


def _differs(replay: Replay, frame: int, right: Mapping[str, Array]) -> bool:
    outputs = ((replay.output(name, frame), values) for name, values in right.items())
    return any(a is not b and not np.array_equal(a.ravel(), b.ravel()) for a, b in outputs)
