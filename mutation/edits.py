"""Small mechanical edits of source text, one to a mutant."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

Edit = Callable[[str], Iterable[str]]
"""Gives changed forms of one line of code."""


@dataclass(frozen=True)
class Mutant:
    name: str
    """The file and the changed line. It has no line number, so it outlasts edits elsewhere."""
    file: str
    text: str


def mutate(file: str, text: str, code: Iterable[str], edits: Sequence[Edit]) -> Iterator[Mutant]:
    """`code` is the text's lines, without what must not be changed."""
    lines, seen = text.split("\n"), Counter[str]()
    for number, line in enumerate(code):
        for changed in dict.fromkeys(each for edit in edits for each in edit(line)):
            said = " ".join(changed.split()) if changed.strip(" ;") else f"without {line.strip()}"
            seen[said] += 1
            name = f"{file}: {said}" + (f" #{seen[said]}" if seen[said] > 1 else "")
            yield Mutant(name, file, "\n".join([*lines[:number], changed, *lines[number + 1 :]]))


def without_comments(text: str) -> list[str]:
    """The lines of C or SystemVerilog."""
    bare = re.sub(r"/\*.*?\*/|//[^\n]*", lambda m: "\n" * m[0].count("\n"), text, flags=re.DOTALL)
    return bare.split("\n")


def replacing(pattern: str, choices: Callable[[re.Match[str]], Iterable[str]]) -> Edit:
    """Each match in turn becomes each of its choices."""
    return lambda line: (
        line[: match.start()] + choice + line[match.end() :]
        for match in re.finditer(pattern, line)
        for choice in choices(match)
    )


def operators(table: Mapping[str, str]) -> Edit:
    """Binary operators, which our sources always set between spaces."""
    pattern = "|".join(re.escape(operator) for operator in table)
    return replacing(f"(?<= )(?:{pattern})(?= |$)", lambda match: table[match[0]].split())


def conditions(line: str) -> Iterator[str]:
    """An `if` that is always taken, and one that never is."""
    if not (start := re.search(r"\bif \(", line)):
        return
    depth = 0
    for end in range(start.end() - 1, len(line)):
        depth += (line[end] == "(") - (line[end] == ")")
        if not depth:
            yield from (line[: start.end()] + fixed + line[end:] for fixed in "10")
            return


def neighbours(match: re.Match[str]) -> list[str]:
    """A number, one more and one less."""
    return [str(number) for number in (int(match[0]) + 1, int(match[0]) - 1) if number >= 0]
