"""`verify`'s verdict, with its difference picture."""

from collections.abc import Iterator
from pathlib import Path

from dspmodel.budget.precision.tables import Table
from dspmodel.output import sha256
from dspmodel.report.section import Figure, Record, Section, listed_hashes


def read(record: Record) -> Section:
    if "error" in record:
        reason = f"The check did not finish: {record['error']}"
        return Section("", "incomplete", reason, gaps=[reason], command=record["command"])
    verdict, port = record["verdict"], record["port"]
    if verdict not in ("pass", "fail", "incomplete"):
        raise ValueError(f"'{verdict}' is not a verdict")
    rows = [
        (case["name"], f"{case['frames']} of {case['size']}", case["verdict"], _findings(case))
        for case in record["cases"]
    ]
    section = Section(
        port["name"],
        verdict,
        record["summary"].removeprefix(f"{verdict.upper()}: "),
        paragraphs=[f"Checked against {record['vectors']['path']}.", *_explanation(record)],
        figures=[Figure.of_record(record["picture"])] if record["picture"] else [],
        tables=[Table("Cases", ("case", "frames", "verdict", "findings"), rows)],
        gaps=list(_gaps(record)),
        command=record.get("command", ""),
        hashes=listed_hashes(port["files"], port["name"]),
    )
    if changed := _changed(port["files"]):
        return section.disowned(f"This is for another port: {changed[0]} has changed since.")
    return section


def _findings(case: Record) -> str:
    troubles = [*case["troubles"], *(t for tap in case["taps"] for t in tap["troubles"])]
    texts = [f"{t['tap']}: {t['text']}" if t["tap"] else t["text"] for t in troubles]
    more = [f"and {len(texts) - 3} more"] if texts[3:] else []
    return "\n".join(texts[:3] + more) or f"{sum(tap['words'] for tap in case['taps']):,} words"


def _explanation(record: Record) -> Iterator[str]:
    yield from (trouble["text"] for trouble in record["troubles"])
    if not (first := record.get("first")):
        return
    axes = ("case", "frame", "row", "column", "plane", "index")
    where = ", ".join(f"{axis} {first[axis]}" for axis in axes if first.get(axis) is not None)
    expected, actual = (first[key] for key in ("expected", "actual"))
    yield (
        f"The first difference is in {first['tap']}, {where}: "
        f"expected {'nothing more' if expected is None else expected}, "
        f"got {'no known value' if actual is None else actual}."
    )
    yield from (cause["text"] for cause in record["causes"])
    if not record["causes"]:
        yield f"The cause is unknown. {record['pattern'] or ''}"
    if record["shrunk"]:
        yield record["shrunk"]["text"]


def _gaps(record: Record) -> Iterator[str]:
    for kind, names in record["unchecked"].items():
        if names:
            yield f"These {kind} were not compared: {', '.join(names)}."
    yield from record["caveats"]
    if stage := record["narrowed"]["stage"]:
        yield f"Only the stage {stage} was checked, on the model's inputs to it."
    if any(record["tolerance"].values()):
        yield "A tolerance was allowed, so the port was not shown to be bit-exact."
    if record["verdict"] == "incomplete":
        yield f"The check did not finish. {record['summary']}."


def _changed(files: Record) -> list[str]:
    """The port's files that are still there, and are no longer what was checked."""
    paths = {name: Path(name) for name in files}
    return [name for name, path in paths.items() if path.is_file() and sha256(path) != files[name]]
