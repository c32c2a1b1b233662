"""Searching noise for the faults that a suite's drawn cases leave: rare ties, clamps and bounds."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from dspmodel.frame import Size
from dspmodel.pipeline.faults import Fault
from dspmodel.pipeline.faults.catalogue import Catalogue
from dspmodel.pipeline.faults.replay import UNDEFINED, Replay, stage_of
from dspmodel.pipeline.method import Case, Method
from dspmodel.pipeline.runner import ModelBackend
from dspmodel.pipeline.taps import INPUT

_WORK = 30_000_000
"""Pixels replayed, over all faults. Work bounds the search, so that its result never varies."""
_SIDES, _STRIP = (12, 32), 4
"""Of the pieces of a trial that are tried as a case: squares, then whole rows or columns."""
Place = tuple[int, int, int]
"""A frame, a row and a column."""


def hunt(
    method: Method,
    signals: Collection[str],
    cases: Sequence[Case],
    trials: Iterable[Case],
    size: Size | None,
) -> Iterator[Case]:
    """Pieces of the `trials`, of `size` if that is given, that show what the `cases` do not.

    Only faults that lie wholly in `signals` are looked for.
    """
    catalogue = Catalogue(method)
    left = [
        fault
        for fault in catalogue.faults.values()
        if all(stage_of(site) in signals for site in (*fault.sites, *fault.lags))
    ]
    for case in sorted(
        (case for case in cases if not case.changes), key=lambda case: not case.maps
    ):
        left = _unshown(method, case, left)
    left, work = [fault for fault in left if not catalogue.equivalence(fault)], 0
    for trial in trials:
        if not left or work > _WORK:
            return
        work += len(left) * sum(frame.size for frame in trial.frames)
        for fault, place in _shown(method, trial, left):
            pieces = _pieces(trial, place, size) if any(f is fault for f in left) else ()
            if piece := next((p for p in pieces if not _unshown(method, p, [fault])), None):
                left = _unshown(method, piece, left)
                purpose = f"Found by search, to show {fault.text.rstrip(',')}."
                yield replace(piece, name=re.sub(r"\W+", "_", fault.id), purpose=purpose)


def _unshown(method: Method, case: Case, faults: Sequence[Fault]) -> list[Fault]:
    shown = {fault.id for fault, _ in _shown(method, case, faults)}
    return [fault for fault in faults if fault.id not in shown]


def _shown(method: Method, case: Case, faults: Sequence[Fault]) -> Iterator[tuple[Fault, Place]]:
    """Each fault that changes a required output, with the first place where it does."""
    run = list(ModelBackend(method).run(case.stimuli()))
    inputs = {
        tap.name: np.array([each[tap.name] for each in run], np.int64) for tap in method.stimulus
    }
    golden = Replay(method, Size(*run[0][INPUT].shape[:2]), inputs)
    required = [tap.name for tap in method.taps if tap.required]
    for fault in faults:
        replay = golden.with_faults([fault])
        try:
            for frame, name in ((n, name) for n in range(len(run)) for name in required):
                right, wrong = golden.value(name, frame), replay.output(name, frame)
                if wrong is not right and (differs := wrong.ravel() != right.ravel()).any():
                    place = (*np.unravel_index(differs.argmax(), right.shape), 0, 0)
                    yield fault, (frame, int(place[0]), int(place[1]))
                    break
        except UNDEFINED:
            continue


def _pieces(trial: Case, place: Place, size: Size | None) -> Iterator[Case]:
    """Windows with the place near their far corner, since recursions run toward it; then all."""
    frames = list(trial.frames)[: place[0] + 1]
    whole = Size(*frames[0].shape)
    strips = (Size(_STRIP, whole.width), Size(whole.height, _STRIP))
    for piece in [size] if size else [*(Size(side, side) for side in _SIDES), *strips, whole]:
        corner = (
            min(max(at - 3 * side // 4, 0), length - side)
            for at, side, length in zip(place[1:], piece, whole, strict=True)
        )
        window = tuple(slice(at, at + side) for at, side in zip(corner, piece, strict=True))
        maps = {name: words[window] for name, words in trial.maps.items()}
        yield replace(trial, frames=[frame[window] for frame in frames], maps=maps)
