"""The `qualify` job: which faults of the catalogue a vector set would catch."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from typing_extensions import TypedDict

from dspmodel import __version__
from dspmodel.command import command_line
from dspmodel.config import MethodLike
from dspmodel.errors import DspModelError
from dspmodel.fixed import Array
from dspmodel.output import progress
from dspmodel.pipeline.faults import Fault
from dspmodel.pipeline.faults.catalogue import Catalogue
from dspmodel.pipeline.faults.replay import UNDEFINED, Replay
from dspmodel.presentation import Section, Table
from dspmodel.vectors import VectorCase, VectorSet, open_vectors
from dspmodel.vectors.reader import Provenance, provenance

MOST_SURVIVORS = 40


class QualifyRecord(TypedDict):
    job: Literal["qualify"]
    version: str
    vectors: Provenance
    caught: list[str]
    equivalent: list[str]
    survived: list[str]
    faults: dict[str, dict[str, str]]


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

    def __repr__(self) -> str:
        return f"<Qualification: {len(self.caught):,} caught, {len(self.survived):,} survived>"

    def __str__(self) -> str:
        return str(present(self.to_dict(), MOST_SURVIVORS))

    def to_dict(self) -> QualifyRecord:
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


def qualify(
    vectors: str | os.PathLike[str] | VectorSet, *, method: MethodLike | None = None
) -> Qualification:
    """Replay every fault on a vector set, judging by the required outputs alone.

    The set of a pipeline needs that pipeline, or its file, as `method`.
    """
    vectors = open_vectors(vectors, method)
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


def present(record: QualifyRecord, most: int | None = 200) -> Section:
    """With `most` survivors by name and the other faults counted, or with None every fault."""
    faults, survived, path = record["faults"], record["survived"], record["vectors"]["path"]
    caught, equivalent, rows = record["caught"], record["equivalent"], []
    for fate, ids, key, one, many in (
        ("caught", caught, "case", "case {}", "{1:,} first by {0}"),
        ("equivalent", equivalent, "argument", "{}", "{1:,}: {0}"),
    ):
        lines = [f"{id}: {faults[id]['text']} ({one.format(faults[id][key])})" for id in ids]
        if most is not None:
            lines = [
                many.format(*each) for each in Counter(faults[id][key] for id in ids).most_common()
            ]
        rows += [(fate, line) for line in lines]
    rows += [("survived", f"{id}: {faults[id]['text']}") for id in survived[:most]]
    if most is not None and survived[most:]:
        rows.append(("survived", f"{len(survived) - most:,} more: --all lists them"))
    summary = (
        f"{len(caught):,} of {len(caught) + len(survived):,} faults caught, {len(survived):,} "
        f"survived; {len(equivalent):,} more cannot differ under this config"
    )
    gap = f"A port with any of the {len(survived):,} surviving faults would pass these vectors."
    return Section(
        path,
        "fail" if survived else "pass",
        summary,
        details=[Table("", [{"fate": f"{fate:10}", "faults": line} for fate, line in rows])],
        gaps=[gap] * bool(survived) + ["Faults outside the catalogue were not tried."],
        closing=[f"{summary}."],
        command=command_line("qualify", path, method=record["vectors"].get("method")),
    )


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
