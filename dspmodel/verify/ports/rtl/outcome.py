"""What the bench left behind, as a response for each case."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast

import numpy as np

from dspmodel.verify.ports.base import HUGE, Problem, ProblemKind, Response, Words
from dspmodel.verify.ports.rtl.runs import MEASURES, Turn

_LINE = re.compile(r"(\d+) (?:(begun)|measured (.*)|([a-z-]+)(?: (\d+))?: (.*))\n")


@dataclass
class Outcome:
    """Of one run."""

    turn: Turn
    dumps: dict[str, bytes]
    problems: list[Problem] = field(default_factory=list)
    measures: Mapping[str, int] = field(default_factory=dict)
    """Empty if the run did not reach its end."""


def read_outcomes(folder: Path, turns: Sequence[Turn]) -> list[Outcome]:
    """Of the runs that were begun."""
    report, outcomes = folder / "report.txt", list[Outcome]()
    text = report.read_text(errors="replace") if report.is_file() else ""
    for number, begun, measured, kind, strobe, message in _LINE.findall(text):
        turn = turns[int(number)]
        if begun:
            paths = {s.name: folder / "dumps" / f"{number}.{s.name}.csv" for s in turn.plan.outputs}
            outcomes.append(
                Outcome(turn, {n: p.read_bytes() for n, p in paths.items() if p.exists()})
            )
        elif measured:
            outcomes[-1].measures = dict(zip(MEASURES, map(int, measured.split()), strict=True))
        elif strobe:
            # Its words would be compared with those of other frames.
            for signal in [sink for sink in turn.plan.sinks if not sink.pixels][
                int(strobe)
            ].signals:
                del outcomes[-1].dumps[signal.name]
                problem = Problem("protocol", f"{turn.run.pace}: {message}", signal.name)
                outcomes[-1].problems.append(problem)
        else:
            outcomes[-1].problems.append(
                Problem(cast(ProblemKind, kind), f"{turn.run.pace}: {message}")
            )
    return outcomes


def respond(outcomes: Sequence[Outcome]) -> tuple[Response, Outcome | None]:
    """The words of a case's first run, and those of the first later run that gave any others.

    Also that later run, or else the one that had a problem.
    """
    first, *later = outcomes
    usual = {tap: _words(tap, text, first.turn.run.pace) for tap, text in first.dumps.items()}
    if first.problems:
        return Response(list(usual.values()), first.problems), first
    for outcome in later:
        run, others = outcome.turn.run, []
        for tap, text in outcome.dumps.items():
            if run.whole and text != first.dumps[tap]:
                others.append(_words(tap, text, run.pace))
            elif not first.dumps[tap].startswith(text):
                others.append(_words(tap, text, run.pace).completed(usual[tap]))
        if others or outcome.problems:
            return Response([*usual.values(), *others], outcome.problems), outcome
    return Response(list(usual.values())), None


def _words(tap: str, text: bytes, pace: str) -> Words:
    lines = text.split(b"\n")[:-1]
    try:
        values = np.clip(np.array(list(map(int, lines)), np.int64), -HUGE, HUGE)
        return Words(tap, values, np.zeros(len(lines), bool), pace)
    except (ValueError, OverflowError):
        read = [int(line) if line.lstrip(b"-").isdigit() else None for line in lines]
    return Words.partly_known(tap, read, pace)
