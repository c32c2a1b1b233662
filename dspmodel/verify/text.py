"""A verdict in words, for the terminal and for JUnit."""

from collections.abc import Iterator, Sequence

from dspmodel.verify.comparison import describe
from dspmodel.verify.verdict import CaseResult, Verdict

_PROBLEMS_SHOWN = 4


def as_text(verdict: Verdict) -> str:
    """A line for each case with its problems below it, then the cause, and last the verdict."""
    lines = [f"Checking {verdict.port['name']} against {verdict.vectors.path}"]
    lines += [problem.text for problem in verdict.problems]
    width, before = max(len(result.case.name) for result in verdict.cases), list[str]()
    for result in verdict.cases:
        problems = list(case_problems(result))
        extent = f"{result.case.frames:3} of {result.case.size}"
        label = f"{result.case.name:{width}}  {extent:16}  {result.verdict}"
        if problems and problems == before:
            lines.append(f"{label}, likewise")
        else:
            lines += [label, *("    " + line.replace("\n", "\n    ") for line in _some(problems))]
        before = problems
    notes = dict.fromkeys(note for r in verdict.cases if r.verdict != "pass" for note in r.notes)
    if advice := [*explanation(verdict), *notes]:
        lines += ["", *advice]
    return "\n".join([*lines, "", *_coverage(verdict), *verdict.caveats, verdict.summary])


def case_problems(result: CaseResult) -> Iterator[str]:
    for problem in result.problems:
        yield f"{problem.tap}: {problem.text}" if problem.tap else problem.text
    for found in result.comparisons:
        origin = f" ({found.origin})" if found.origin else ""
        yield from (f"{found.tap}{origin}: {problem.text}" for problem in found.problems)


def explanation(verdict: Verdict) -> Iterator[str]:
    """Where the port first differs, and what diagnosis made of it."""
    first, found = verdict.first, verdict.diagnosis
    if first is None:
        return
    tap = verdict.vectors.case(first.case).method.signals[first.tap]
    yield f"{first.tap}, case {first.case}, {describe(first, tap)}."
    if found is None:
        return
    if found.operands:
        yield f"It is made from {', '.join(f'{k} = {v}' for k, v in found.operands.items())}."
    yield from (cause.text for cause in found.causes)
    if not found.causes:
        yield f"The cause is unknown. {found.pattern}".strip()
    if found.shrunk:
        yield found.shrunk.text
        if found.shrunk.path:
            yield f"That case is saved as a vector set in {found.shrunk.path}"


def _coverage(verdict: Verdict) -> Iterator[str]:
    unchecked = verdict.unchecked
    if checked := dict.fromkeys(name for result in verdict.cases for name in result.checked):
        yield f"Compared: {', '.join(checked)}"
        for kind, names in unchecked.items():
            if names:
                yield f"Not compared ({kind}): {', '.join(_some(names, 12))}"
    if reading := verdict.port.get("reading"):
        yield f"Read with: {', '.join(f'{key} = {value}' for key, value in reading.items())}"
    if ignored := verdict.port.get("ignored"):
        yield f"Not named as a case or tap, so not read: {', '.join(_some(ignored, 12))}"


def _some(items: Sequence[str], limit: int = _PROBLEMS_SHOWN) -> Sequence[str]:
    if len(items) <= limit + 1:
        return items
    return [*items[:limit], f"and {len(items) - limit} more"]
