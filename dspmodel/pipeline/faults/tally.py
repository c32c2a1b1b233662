"""The fate of every fault, as cases are added to a set."""

import itertools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from dspmodel.pipeline.faults import Fault, Sizes
from dspmodel.pipeline.faults.catalogue import Catalogue
from dspmodel.pipeline.faults.showing import Run, Showing
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.taps import INPUT

_PLENTY = 16
"""Faults from one frame. More than this say only that the frame came early."""


class Tally:
    def __init__(self, methods: Sequence[Method], sizes: Sizes) -> None:
        """`methods` are those of the set's cases, and `sizes` the frames that a port takes."""
        self.catalogues = dict(zip(methods, Catalogue.for_each(methods), strict=True))
        self._distinct = list(dict.fromkeys(self.catalogues.values()))
        self._sizes = sizes
        self.texts = {id: f.text for each in self._distinct for id, f in each.faults.items()}
        self.caught: dict[str, str] = {}
        """The first case found to show each."""
        self.argued: dict[str, str] = {}
        """Why each can change no required output, under the config of any case."""

    def left(self, method: Method) -> list[Fault]:
        faults = self.catalogues[method].faults
        return [f for id, f in faults.items() if id not in self.caught and id not in self.argued]

    def open(self) -> list[str]:
        return [id for id in self.texts if id not in self.caught and id not in self.argued]

    def replay(self, runs: Mapping[str, Run], until: float = np.inf) -> None:
        """Credit each case with what it shows, and argue what can be argued.

        The next frame is always that of the case that has lately shown most for its cost. The
        arguments come after the first, which spares most faults the cost of one.
        """
        going = {name: Showing(run) for name, run in runs.items()}
        hopes = {name: _hope(run) for name, run in runs.items()}
        for step in itertools.count():
            if step == 1:
                self.argued = {id: why for id in self.open() if (why := self._argument(id))}
            if not going or not self.open():
                return
            name = max(going, key=lambda name: hopes[name] / going[name].run.cost)
            found = going[name].step(self.left(runs[name].method), until)
            self.credit(name, found)
            hopes[name] = (hopes[name] + min(len(found), _PLENTY)) / 2
            if going[name].is_over or runs[name].work.done > until:
                del going[name]

    def credit(self, name: str, faults: Iterable[Fault]) -> None:
        self.caught |= {fault.id: name for fault in faults}

    def _argument(self, id: str) -> str | None:
        why = None
        for each in (each for each in self._distinct if id in each.faults):
            if not (why := each.equivalence(each.faults[id]) or each.beyond(id, self._sizes)):
                return None
        return why


def _hope(run: Run) -> float:
    """How many faults a case's first frame may show, from how busy it is."""
    corner = run.inputs[INPUT][0, :32, :32]
    return 2 << min(len(np.unique(np.diff(corner.ravel()))) // 64, 3)
