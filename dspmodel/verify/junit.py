"""A verdict as JUnit XML: a mismatch is a failure, and what could not be checked is an error."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

from dspmodel.output import write_result
from dspmodel.verify.presenter import case_problems, explanation
from dspmodel.verify.record import Outcome, VerdictRecord

_NAME = "dspmodel verify"
_TAGS: dict[Outcome, str] = {"fail": "failure", "incomplete": "error"}
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Entries = Mapping[str, tuple[Outcome, Sequence[str]]]


def write_junit(path: Path, record: VerdictRecord) -> None:
    """A test for each case that was run."""
    entries: dict[str, tuple[Outcome, Sequence[str]]] = {}
    first = record.get("first")
    if record["troubles"]:
        entries["vector set"] = ("incomplete", [str(each["text"]) for each in record["troubles"]])
    for case in record["cases"]:
        cause = explanation(record) if first and first["case"] == case["name"] else ()
        entries[case["name"]] = (case["verdict"], [*cause, *case_problems(case)])
    _write(path, entries, record["summary"])


def write_unfinished_junit(path: Path, reason: str) -> None:
    _write(path, {"verify": ("incomplete", [reason])}, reason)


def _write(path: Path, entries: Entries, summary: str) -> None:
    outcomes = [outcome for outcome, _ in entries.values()]
    counts = {f"{tag}s": str(outcomes.count(outcome)) for outcome, tag in _TAGS.items()}
    suite = ElementTree.Element("testsuite", {"name": _NAME, "tests": str(len(entries)), **counts})
    for name, (outcome, lines) in entries.items():
        test = ElementTree.SubElement(suite, "testcase", classname="verify", name=name)
        if outcome in _TAGS:
            message = next(iter(lines), outcome)
            ElementTree.SubElement(test, _TAGS[outcome], message=message).text = "\n".join(lines)
    ElementTree.SubElement(suite, "system-out").text = summary
    ElementTree.indent(suite)
    text = _NOT_IN_XML.sub("?", ElementTree.tostring(suite, "unicode"))
    text = f'<?xml version="1.0" encoding="utf-8"?>\n{text}'
    write_result(path, text, "JUnit file", f'<testsuite name="{_NAME}"'.encode())
