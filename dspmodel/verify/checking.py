"""The `verify` job: run the port on each case, compare, and explain what differs."""

import logging
import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from dspmodel.config import MethodLike
from dspmodel.errors import DspModelError
from dspmodel.output import progress
from dspmodel.vectors import VectorCase, VectorSet, open_vectors
from dspmodel.verify.binding import Binding
from dspmodel.verify.comparison import compare
from dspmodel.verify.diagnosis.shrink import check_destination
from dspmodel.verify.evidence import Diagnosis, Evidence, Place
from dspmodel.verify.picture import draw_difference
from dspmodel.verify.ports.base import Job, Port, Problem, Response, Words
from dspmodel.verify.scope import Names, Scope
from dspmodel.verify.verdict import CaseResult, Verdict

log = logging.getLogger(__name__)


def verify_port(
    vectors: str | os.PathLike[str] | VectorSet,
    port: Port,
    *,
    cases: Names = (),
    taps: Names = (),
    stage: str | None = None,
    start: Names = (),
    tolerance: int | Mapping[str, int] = 0,
    diagnose: bool = True,
    shrink: str | os.PathLike[str] | None = None,
    method: MethodLike | None = None,
) -> Verdict:
    """Check a port, such as `Dumps("out")` or `CPort(["port.c"])`, against a vector set.

    `cases`, `taps` and `stage` narrow the check. A stage is fed its own golden inputs, or those in
    `start` from further back. `tolerance` is in last bits, for every picture or by tap. A failure
    that has been shrunk to a tiny case is saved as a vector set in the folder `shrink`. For the set
    of a pipeline, diagnosis needs that pipeline, or its file, as `method`.
    """
    if not isinstance(port, Port):
        raise DspModelError(f"a port is such as Dumps(folder) or CPort(files), not {port!r}")
    vectors = open_vectors(vectors, method)
    scope = Scope.of(cases, taps, stage, start, tolerance)
    selected = scope.select(vectors)
    save_to = None if shrink is None else Path(shrink)
    if save_to:
        check_destination(save_to, vectors)
    verdict = Verdict(vectors, scope, problems=_damage(vectors, ""), untried=port.untried)
    with closing(port):
        port.prepare(vectors, [case.name for case in selected], scope.singled_out)
        binding, evidence = Binding(port), []
        for case in progress(selected, len(selected), unit="case"):
            if damage := _damage(vectors, case.name):
                verdict.cases.append(CaseResult(case, problems=damage))
                continue
            job = scope.job(case, alone=port.runs_stages)
            result, seen = _judge(case, job, port.run(job), scope)
            verdict.cases.append(result)
            evidence.append(seen)
        verdict.port, changes = binding.close()
        verdict.problems += changes
        _illustrate(verdict, evidence, port)
        if diagnose and verdict.first and not vectors.has_model:
            advice = "Diagnosis needs the model: name the pipeline's file with --method FILE.py."
            verdict.diagnosis = Diagnosis(pattern=advice)
        elif diagnose and verdict.first:
            verdict.diagnosis = _diagnose(evidence, verdict.first, port, save_to)
    return verdict


def _damage(vectors: VectorSet, folder: str) -> list[Problem]:
    try:
        vectors.check(folder)
    except DspModelError as error:
        return [Problem("damaged", str(error))]
    return []


def _judge(
    case: VectorCase, job: Job, response: Response, scope: Scope
) -> tuple[CaseResult, Evidence]:
    """Compare everything in scope that the port gave. Two copies of a tap must both match."""
    result = CaseResult(case, problems=list(response.problems), notes=list(response.notes))
    cut_off = any(problem.kind in ("crash", "hang", "overrun") for problem in response.problems)
    matched, wrong = set(), dict[str, Words]()
    for name, tap in case.method.signals.items():
        copies = [words for words in response.words if words.tap == name]
        if not copies or (scope.singled_out and name not in job.outputs):
            continue
        expected = case.load(name)
        if name in job.outputs:
            result.echoes |= {
                (name, n) for n, v in job.inputs.items() if np.array_equal(v, expected)
            }
        for words in copies:
            found = compare(case.name, tap, expected, words, scope.allowance(tap), cut_off)
            result.comparisons.append(found)
            if found.first or found.tolerated:
                wrong.setdefault(name, words)
            elif found.matches:
                matched.add(name)
    accounted = {words.tap for words in response.words} | {t.tap for t in response.problems}
    stopped = cut_off or any(problem.kind == "unsuited" for problem in response.problems)
    if (absent := [name for name in job.outputs if name not in accounted]) and not stopped:
        result.problems.append(Problem("missing", f"nothing was given for {', '.join(absent)}"))
    return result, Evidence(case, job, frozenset(matched - wrong.keys()), wrong)


def _illustrate(verdict: Verdict, evidence: Sequence[Evidence], port: Port) -> None:
    """Add a difference picture, and the port's own record of the first case to go wrong."""
    verdict.picture = draw_difference(evidence, verdict.cases)
    jobs = {seen.case.name: seen.job for seen in evidence}
    for result in verdict.cases:
        if result.verdict == "fail" or any(t.kind in ("hang", "crash") for t in result.problems):
            result.notes += port.trace(jobs[result.case.name])
            return


def _diagnose(
    evidence: Sequence[Evidence], first: Place, port: Port, save_to: Path | None
) -> Diagnosis | None:
    """The verdict is already settled, and nothing that goes wrong here may take it away."""
    try:
        from dspmodel.verify.diagnosis import diagnose

        return diagnose(evidence, first, port, save_to)
    except Exception as error:
        if os.environ.get("DSPMODEL_DEBUG") and not isinstance(error, DspModelError):
            raise
        log.warning("the difference could not be diagnosed: %s", error)
        return None
