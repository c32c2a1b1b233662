"""The `report` job: gathering the results, and filling in the page."""

import hashlib
import json
import os
import platform
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import Path

import jinja2

from dspmodel import __version__
from dspmodel.budget import hardware
from dspmodel.budget.precision import budget_precision
from dspmodel.command import command_line, inputs
from dspmodel.config import Config, ConfigLike, build, flatten, named
from dspmodel.errors import DspModelError
from dspmodel.io.frames import RawLayout
from dspmodel.output import output_file
from dspmodel.report import stages, subject
from dspmodel.report.records import Filed, RecordLike
from dspmodel.report.section import Section, brief_flags
from dspmodel.report.sections import KINDS
from dspmodel.report.subject import Subject
from dspmodel.stream import Source
from dspmodel.vectors import open_vectors
from dspmodel.vectors.reader import manifest_hash

_SIGNATURE = b'<meta name="generator" content="dspmodel'


def write_report(
    output: str | os.PathLike[str],
    frames: Source | None = None,
    config: ConfigLike = None,
    *,
    vectors: str | os.PathLike[str] | None = None,
    records: Iterable[RecordLike] = (),
    case: str | None = None,
    frame: int | None = None,
    title: str | None = None,
    raw: RawLayout | None = None,
) -> list[dict[str, str]]:
    """Write the review of a vector set, or of frames and a config, and return its summary.

    `records` are jobs' results, as `--json` files or as dicts. The precision budget is worked out
    here if it is not among them. The summary has a `check`, `status` and `summary` for each row.
    """
    if isinstance(records, str | os.PathLike | Mapping):
        raise DspModelError("records is a list of --json files, or of their contents")
    filed = [Filed.load(source) for source in records]
    filed.sort(key=lambda each: list(KINDS).index(each.kind))
    if isinstance(frames, Iterator):
        frames = list(frames)  # they are read twice
    config = Config(config)
    reviewed = _subject(frames, config, vectors, filed, case, frame, raw)

    paths = filter(None, (vectors, *(each.path for each in filed)))
    words = [*inputs(frames), *paths, "-o", output, config]
    command = command_line("report", *words, case=case, frame=frame, title=title, raw=raw)

    filed = [*_own_budget(frames, reviewed.config, filed, raw), *filed]
    sections = _sections(reviewed, filed)
    page = _page(title or "Sign-off review", reviewed, filed, sections, command)
    with output_file(Path(output), _SIGNATURE) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="backslashreplace", newline="\n")
    return [{"check": s.title, "status": s.status, "summary": s.summary} for s in sections]


def _subject(
    frames: Source | None,
    config: Config,
    vectors: str | os.PathLike[str] | None,
    filed: Sequence[Filed],
    case: str | None,
    frame: int | None,
    raw: RawLayout | None,
) -> Subject:
    """What the user names comes first. What is left open is taken from the records."""
    if vectors is not None:
        if frames is not None or named(config):
            raise DspModelError(
                f"{vectors}: a vector set has its own frames and config; give no others"
            )
        return subject.of_vectors(open_vectors(vectors), filed, case, frame)
    if frames is None and not named(config) and (found := subject.recorded_vectors(filed)):
        return subject.of_vectors(found, filed, case, frame)
    if not named(config):
        config = next((each.load_config() for each in filed if each.config), config)
    if frames is None:
        return subject.of_suite(config, case, frame)
    if case is not None:
        raise DspModelError("--case picks from a vector set, and frames were given; see --frame")
    return subject.of_frames(frames, config, raw, frame)


def _own_budget(
    frames: Source | None, config: Config, filed: Sequence[Filed], raw: RawLayout | None
) -> list[Filed]:
    """The precision budget, unless a record has it for this config."""
    if config.to_dict() in (each.config for each in filed if each.kind == "precision"):
        return []
    budget = budget_precision(frames, config, raw=raw)
    if frames is None:
        budget["command"] = command_line("budget precision", *brief_flags(config))
    return [Filed("precision", budget)]


def _sections(reviewed: Subject, filed: Sequence[Filed]) -> list[Section]:
    """Those of the records, and one for each check that the method has and was not run."""
    config = reviewed.config.to_dict()
    digests = [manifest_hash(reviewed.vectors)] if reviewed.vectors else []
    digests += [each.vectors.get("sha256", "") for each in filed if each.vectors]
    digest = next(iter(digests), None)
    sections = []
    for name, kind in KINDS.items():
        found = [each.section(config, digest) for each in filed if each.kind == name]
        applies = name not in ("cycles", "fpga") or hardware(build(reviewed.config), name)
        if not found and kind.absent and applies:
            found = [Section(kind.title, "not run", kind.absent, gaps=[kind.absent])]
        sections += found
    return sections


def _page(
    title: str, reviewed: Subject, filed: Sequence[Filed], sections: Sequence[Section], command: str
) -> str:
    method, config = build(reviewed.config), reviewed.config.to_dict()
    versions = {"dspmodel": __version__, "Python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in ("numpy", "scipy")}
    for each in filed:
        if each.record.get("version", __version__) != __version__:
            versions[f"dspmodel, for {each.path or each.kind}"] = each.record["version"]
    canonical = json.dumps(config, sort_keys=True, separators=(",", ":"))
    hashes = {"the config": hashlib.sha256(canonical.encode()).hexdigest(), **reviewed.hashes}
    for section in sections:
        versions |= section.versions
        hashes |= section.hashes
    made = [reviewed.vectors.manifest.command] if reviewed.vectors else []
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        title=title,
        method=method.name,
        version=__version__,
        sections=sections,
        subject=reviewed,
        stages=stages.pictures(method, reviewed.signals),
        values=stages.values(method, reviewed.signals),
        config={key: json.dumps(value) for key, value in flatten(config)},
        versions=versions,
        hashes=hashes,
        commands=[line for line in (*made, *(s.command for s in sections), command) if line],
    )
