"""What a mutation run needs of an implementation."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from dspmodel.frame import Size
from dspmodel.pipeline.backend import Backend
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.taps import Signals
from mutation.edits import Mutant

# Code that one config never runs cannot be tested under it, so a mutant meets each of these.
CONFIGS: dict[str, dict[str, Any]] = {
    "default": {},
    "index_past_the_end": {
        "enhance": {"r": 0.0005, "smooth_r": 4.0},
        "segment": {"r": []},
        "precision": {"frac_bits": 0, "coef_bits": 12},
    },
    "one_bit_shifts": {"segment": {"r": []}, "precision": {"frac_bits": 1, "lut_frac_bits": 0}},
    "everything_on": {
        "input": {"bits": 14, "black": 6743, "white": 7777},
        "accumulate": {"frames": 4},
        "enhance": {"smooth_r": 0.8, "mf_iterations": 1},
        "segment": {"r": [0.9, 0.5], "source": "enhanced"},
        "precision": {
            "frac_bits": 4,
            "coef_bits": 8,
            "lut_frac_bits": 0,
            "bin_frac_bits": 2,
            "rounding": "half_even",
        },
    },
    "coarse": {
        "input": {"bits": 16, "black": 3, "white": 60000},
        "enhance": {"r": 0.05, "smooth_r": 4.0, "e2": {"alpha": 3.0, "beta": 0.0}},
        "segment": {"r": [0.3]},
        "precision": {"frac_bits": 0, "coef_bits": 4, "rounding": "floor"},
    },
    "fine": {
        "input": {"bits": 10, "white": 1016},  # its gain rounds up, so white is clamped
        "enhance": {"mf_iterations": 0},
        "segment": {"r": [0.7]},
        "precision": {"frac_bits": 9, "coef_bits": 17, "lut_frac_bits": 0},
    },
}


class BuildError(Exception):
    """The mutant does not build, so it is left out of the score."""


@dataclass(frozen=True)
class Run:
    """Cases under one config. Each is its frames from reset: stimulus and required outputs."""

    method: Method
    cases: Sequence[Sequence[Signals]]

    def matches(self, fresh_backend: Callable[[], Backend]) -> bool:
        """Whether a back end gives every required output of every case."""
        required = [tap.name for tap in self.method.taps if tap.required]
        for case in self.cases:
            stimuli = ({t.name: frame[t.name] for t in self.method.stimulus} for frame in case)
            for right, given in zip(case, fresh_backend().run(stimuli), strict=True):
                if not all(np.array_equal(right[name], given[name]) for name in required):
                    return False
        return True


class Target(ABC):
    folder: ClassVar[Path]
    """The sources. A mutant is a copy of the files in here, with one changed."""
    files: ClassVar[Sequence[str]]
    """Those to mutate."""
    configs: ClassVar[dict[str, dict[str, Any]]] = CONFIGS
    sample: ClassVar[int | None] = None
    """If the mutants are too many to run, how many to draw."""
    crop: ClassVar[Size | None] = None
    """If whole real frames are too slow, the size of their middle that is used."""
    wanted: ClassVar[float] = 0.98
    """The least score that passes."""
    means: ClassVar[Sequence[Path]] = ()
    """Further files that a verdict depends on."""

    def own_runs(self) -> list[Run]:
        """If it is a bench that is scored: what it runs, in place of signoff and real frames."""
        return []

    @abstractmethod
    def mutants(self, file: str, text: str) -> Iterable[Mutant]: ...

    @abstractmethod
    def kills(self, folder: Path, run: Run) -> bool:
        """Whether the sources in `folder` give a wrong required output, crash or hang."""
