"""All that a port gave in one case, against what it should have."""

import numpy as np

from dspmodel.vectors import VectorCase
from dspmodel.verify.comparison import compare
from dspmodel.verify.evidence import Evidence
from dspmodel.verify.ports.base import Job, Problem, Response, Words
from dspmodel.verify.scope import Scope
from dspmodel.verify.verdict import CaseResult


def judge(
    case: VectorCase, job: Job, response: Response, scope: Scope, start: int = 0
) -> tuple[CaseResult, Evidence]:
    """Compare everything in scope that the port gave. Two copies of a tap must both match.

    `start` is the number of the first frame, where the case is a piece of a longer one.
    """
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
            found = compare(case.name, tap, expected, words, scope.allowance(tap), cut_off, start)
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
