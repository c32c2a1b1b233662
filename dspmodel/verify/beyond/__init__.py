"""Checks that go beyond a set's stored cases, against the model as it runs."""

from collections.abc import Sequence

from dspmodel.errors import DspModelError
from dspmodel.vectors import VectorCase, VectorSet
from dspmodel.verify.beyond.exhaustive import Exhaustive
from dspmodel.verify.beyond.soak import Soak
from dspmodel.verify.beyond.trial import Trial
from dspmodel.verify.ports.base import Port
from dspmodel.verify.scope import Scope


def plan_trials(
    vectors: VectorSet,
    cases: Sequence[VectorCase],
    scope: Scope,
    port: Port,
    soak: int | None,
    exhaustive: bool,
) -> list[Trial]:
    """Those that are asked for. What cannot be done is refused before anything runs."""
    if soak is None and not exhaustive:
        return []
    flag = "--exhaustive" if exhaustive else "--soak"
    if not port.runnable:
        raise DspModelError(
            f"{flag} needs a port that can be run on new frames: "
            "--c, --exec, --rtl, --c50 or --backend"
        )
    if not vectors.has_model:
        raise DspModelError(
            f"{flag} needs the model of the pipeline {vectors.method.name}, and a vector set holds "
            "no code: name its file with --method FILE.py"
        )
    trials: list[Trial] = [Exhaustive(vectors, cases, scope, port)] if exhaustive else []
    return trials if soak is None else [*trials, Soak(vectors, cases, scope, port, soak)]
