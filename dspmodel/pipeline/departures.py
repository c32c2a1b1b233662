"""What a config declares that its design does otherwise than the contract (docs/departures.md)."""

from collections.abc import Iterator
from dataclasses import replace
from fnmatch import filter as matching
from pathlib import Path

from dspmodel.errors import DspModelError, unknown
from dspmodel.pipeline.accuracy import Bound, Proof
from dspmodel.pipeline.faults.replay import downstream, entries, stage_of
from dspmodel.pipeline.graph.words import read_words
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.settings import Settings

_WIDEST = 31
"""Bits of a word, beside its sign: a port's interface has an int32 for each."""


def read_tables(method_class: type[Method], settings: Settings) -> dict[str, list[int]]:
    """The words of each table that a file gives. A recorded config has them, not its name."""
    files = {name: keys.file for name, keys in settings.tables.items() if keys.file is not None}
    if not files:
        return {}
    plain = method_class.of(settings.model_copy(update={"tables": {}}))
    formats, read = {each.name: each.format for each in plain.constants}, {}
    for name in files.keys() & set(plain.tables):
        if settings.tables[name].words is not None:
            raise DspModelError(f"tables.{name}: give its file or its words, not both")
        if not (words := read_words(Path(files[name]), formats[name]).ravel().tolist()):
            raise DspModelError(f"{files[name]}: holds no words")
        read[f"tables.{name}.words"] = words
    return read


def check(method: Method) -> None:
    """Refuse a departure that names nothing, or that could do nothing where it is named."""
    if mistake := next(_mistakes(method), None):
        raise DspModelError(mistake)
    _ = method.declared_faults


def _mistakes(method: Method) -> Iterator[str]:
    settings, taps = method.settings, {tap.name: tap for tap in method.taps}
    for name in settings.tables.keys() - set(method.tables):
        yield f"tables.{name}: {unknown('table', name, method.tables)}"
    for pattern, keys in settings.stages.items():
        names = set(matching(taps, pattern))
        if not names:
            yield f"stages.{pattern}: {unknown('stage', pattern, taps)}"
        if keys.state_frac_bits is not None and not names & method.recursions:
            those = ", ".join(name for name in taps if name in method.recursions) or "none"
            yield f"stages.{pattern}.state_frac_bits: it keeps no state; those that do are {those}"
        if keys.state_rounding and all(settings.stage(n).state_frac_bits is None for n in names):
            yield f"stages.{pattern}.state_rounding: it is for state_frac_bits, which is not given"
        if pattern in taps and (keys.state_frac_bits or 0) > (frac := taps[pattern].format.frac):
            yield f"stages.{pattern}.state_frac_bits = {keys.state_frac_bits}: the stage has {frac}"
    for tap in taps.values():
        if not 1 <= tap.format.bits <= _WIDEST + tap.format.signed:
            yield f"stages.{tap.name}.frac_bits: {tap.format} does not fit an int32"
    for table in (each for each in method.constants if each.name in settings.tables):
        low, high = table.format.min, table.format.max
        for index, word in enumerate(settings.tables[table.name].words or ()):
            if not low <= word <= high:
                yield f"tables.{table.name}: word {index} is {word}, outside {low}..{high}"


def proof_of(method: Method) -> Proof | None:
    """The method's proof, less all that a fault which is declared by its id can reach."""
    if (proof := method.proof()) is None:
        return None
    bounds = dict(proof.bounds)
    for fault in method.declared_faults:
        why = f"the departure {fault.id} is taken by its id, so its cost is measured, not proven"
        for name in (
            downstream(method, entries(fault)) | set(map(stage_of, fault.sites))
        ) & bounds.keys():
            number = method.signals[name].format
            bounds[name] = Bound(
                (number.min / 2**number.frac, number.max / 2**number.frac), unbounded=why
            )
    return replace(proof, bounds=bounds)
