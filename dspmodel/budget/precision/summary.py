"""One config's budget: the proof beside the measurements, and the worst input."""

import itertools
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from dspmodel.budget.precision.floating import Drift, floating_run
from dspmodel.budget.precision.goals import (
    AGREEMENT,
    MEASURED,
    PROVEN,
    PSNR,
    WORD_BITS,
    proven_error,
    word_bits,
)
from dspmodel.budget.precision.measure import Tallies, Tally, headroom, with_ideal
from dspmodel.budget.precision.record import Cost, Summary, TapRecord
from dspmodel.frame import Size
from dspmodel.output import progress
from dspmodel.pipeline.accuracy import Bound, Proof
from dspmodel.pipeline.departures import proof_of
from dspmodel.pipeline.method import Case, Method
from dspmodel.pipeline.runner import ModelBackend
from dspmodel.pipeline.taps import Signals, Tap


@dataclass(frozen=True)
class Worst:
    """The input, and the place in its picture, that erred most."""

    input: Case
    error: float
    frame: int
    row: int
    column: int

    def case(self, method: Method) -> Case:
        purpose = (
            f"The worst input found: `{method.picture}` is {self.error:.4f} {method.unit} from the "
            f"ideal at frame {self.frame}, row {self.row}, column {self.column}."
        )
        return replace(self.input, name="worst", purpose=purpose)

    def figures(self, bound: float | None) -> dict[str, Any]:
        frames = list(self.input.frames)
        return {
            "error": self.error,
            "share_of_bound": None if bound is None else self.error / bound if bound else 1.0,
            "size": str(Size(*frames[0].shape[:2])),
            "frames": len(frames),
            "at": {"frame": self.frame, "row": self.row, "column": self.column},
        }


def cost_figures(method: Method, size: Size) -> Cost:
    cost = method.cost(size)
    widths = list(cost.multiplier) if cost.multiplier else None
    return {
        "memory_bits": cost.memory_bits,
        "multiplier": widths,
        "block_rams": cost.block_rams,
        "dsp_blocks": cost.dsp_blocks,
        "luts": cost.luts,
    }


def attack(method: Method, proof: Proof, cases: Iterable[Case]) -> tuple[Worst | None, list[str]]:
    """The worst of these cases, and every way in which they break the proof."""
    tallies, found = Tallies(method), []
    for case in (replace(case, frames=list(case.frames)) for case in cases):
        run = with_ideal(method, ModelBackend(method).run(case.stimuli()))
        for index, (fixed, ideal) in enumerate(run):
            tallies.add(fixed, ideal)
            name = method.picture
            errors = np.abs(tallies[name].format.real(fixed[name]) - ideal[name])
            row, column = np.unravel_index(errors.argmax(), errors.shape)[:2]
            found.append(Worst(case, float(errors.max()), index, int(row), int(column)))
    return max(found, key=lambda worst: worst.error, default=None), tallies.breaches(proof.bounds)


def summarise(
    method: Method, sequences: Iterable[Iterable[Signals]]
) -> tuple[Summary, Worst | None]:
    """The figures of `budget precision --json` that need no goal. Frames stream through once."""
    tallies, drift, count = Tallies(method), Drift(method), 0
    for frames in progress(sequences, unit="case"):
        ours, theirs = itertools.tee(progress(frames))
        run = with_ideal(method, ModelBackend(method).run(ours))
        drift.reset()
        for (fixed, ideal), floating in zip(run, floating_run(method, theirs), strict=True):
            tallies.add(fixed, ideal)
            drift.add(fixed, floating)
            count += 1

    proof, proven = proof_of(method), proven_error(method)
    bounds = proof.bounds if proof else {}
    worst, breaches = attack(method, proof, proof.hard_inputs()) if proof else (None, [])
    return {
        "picture": method.picture,
        "departures": method.departures,
        WORD_BITS: word_bits(method),
        "unit": method.unit,
        "frames": count,
        PROVEN: proven,
        MEASURED: tallies[method.picture].max_error,
        PSNR: tallies[method.picture].psnr,
        AGREEMENT: drift.agreement,
        "assumes": proof.assumes if proof else None,
        "worst_input": worst.figures(proven) if worst else None,
        "taps": [_row(tap, tallies[tap.name], bounds.get(tap.name)) for tap in method.taps],
        "filters": [
            {**asdict(recursion), "dead_band": list(recursion.dead_band)}
            for recursion in (proof.recursions if proof else ())
        ],
        "floating": drift.figures(),
        "problems": [*tallies.breaches(bounds), *breaches],
    }, worst


def _row(tap: Tap, tally: Tally, bound: Bound | None) -> TapRecord:
    return {
        "name": tap.name,
        "format": str(tap.format),
        "proven_range": list(bound.range) if bound else None,
        "proven_headroom_bits": headroom(tap.format, bound.range) if bound else None,
        **tally.figures(),
        "proven_error": list(bound.error) if bound and bound.error else None,
        PROVEN: bound.max_error if bound else None,
        "sources": dict(bound.sources or {}) if bound else {},
        "unbounded": bound.unbounded if bound else "",
    }
