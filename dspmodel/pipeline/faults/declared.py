"""Faults that a config declares by their ids, and so are part of its model."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, cast

import numpy as np

from dspmodel.errors import DspModelError, unknown
from dspmodel.fixed import Array
from dspmodel.frame import Size
from dspmodel.pipeline.faults import Fault
from dspmodel.pipeline.faults.catalogue import Catalogue
from dspmodel.pipeline.faults.replay import UNDEFINED, Replay
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.taps import INPUT, Signals, check_words

_FRAMES_KEPT = 4
"""No fault looks further back than this."""


def looked_up(method: Method) -> list[Fault]:
    faults = Catalogue(method, declared=()).faults
    for id in method.settings.departures:
        if id not in faults:
            near = str(unknown("fault", id, faults)).partition("choose from")[0]
            raise DspModelError(f"departures: {near.rstrip(': ')} (`qualify --all` lists the ids)")
    return [faults[id] for id in dict.fromkeys(method.settings.departures)]


class _Recent(dict[int, Array]):
    """The last few frames of a signal, which a replay indexes as it does all of them."""

    def __getitem__(self, index: Any) -> Array:
        return super().__getitem__(index[0] if isinstance(index, tuple) else index)


def run_with_faults(method: Method, stimuli: Iterable[Signals]) -> Iterator[Signals]:
    """As `Backend.run`. It reads one frame ahead, since a fault may advance a stream into that."""
    stimuli = iter(stimuli)
    if (first := next(stimuli, None)) is None:
        return
    size = Size(*first[INPUT].shape[:2])
    absent = [tap for tap in method.stimulus if tap.name not in first]
    usual = {tap.name: np.full(tap.shape(size), tap.reset) for tap in absent if tap.loads}
    usual |= method.maps(size) if len(usual) < len(absent) else {}
    # A statistic follows what was measured, unless a fault says otherwise.
    lagged = {name for fault in method.declared_faults for name in fault.lags}
    replaced = {site for fault in method.declared_faults for site in fault.sites}
    free = (
        t for t in absent if t.loads and t.name not in lagged and (t.lag or t.name not in replaced)
    )
    fed_back = Fault("statistics:fed_back", "", lags={tap.name: tap.lag for tap in free})

    inputs = {tap.name: _Recent() for tap in method.stimulus}
    replay = Replay(method, size, cast(Mapping[str, Array], inputs), [fed_back])
    for frame, stimulus in enumerate(itertools.chain([first], stimuli, [None])):
        if stimulus is not None:
            for name, recent in inputs.items():
                recent[frame] = np.asarray({**usual, **stimulus}[name], np.int64)
                recent.pop(frame - _FRAMES_KEPT - 1, None)
            replay.frames = frame + 1
        if frame:
            yield _signals(replay, frame - 1)
            replay.drop(frame - _FRAMES_KEPT)


def _signals(replay: Replay, frame: int) -> Signals:
    method, signals = replay.method, {}
    where = f"with the departures {', '.join(method.settings.departures)}, frame {frame}"
    for name, tap in method.signals.items():
        try:
            given = not tap.feeds and not tap.loads
            words = replay.inputs[name][frame] if given else replay.output(name, frame)
            signals[name] = words.reshape(tap.shape(replay.size))
        except UNDEFINED:
            raise DspModelError(
                f"{where}: {name} is undefined, as a read outside a table is"
            ) from None
        check_words(tap, signals[name], where)
    return signals
