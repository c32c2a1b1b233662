"""A method's C reference as a DPI-C package, with a scoreboard for the user's own bench."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import jinja2

from dspmodel.errors import DspModelError
from dspmodel.pipeline.runner import backend_class, backends_for, refuse_departures
from dspmodel.pipeline.taps import INPUT
from dspmodel.vectors import VectorCase, VectorSet
from dspmodel.vectors.writer import write_constants
from dspmodel.verify.scaffold.c import TEMPLATES
from dspmodel.verify.scope import Scope

PACKAGE = "dspmodel_pkg.sv"


def write_dpi_package(
    folder: Path, vectors: VectorSet, cases: Sequence[VectorCase], scope: Scope
) -> None:
    """For the set's config. Its frames are not used, since the user's bench brings its own."""
    if scope.stage or scope.cases:
        raise DspModelError(
            "the DPI scoreboard takes your own frames, whole: drop --stage and --case"
        )
    method = vectors.method
    reference = backend_class("c", method) if "c" in backends_for(method) else None
    if not (sources := getattr(reference, "dpi_sources", None)):
        raise DspModelError(
            f"{method.name} has no C reference for DPI; in Python, use dspmodel.verify.Scoreboard"
        )
    refuse_departures(method, "the C reference")
    for path in sources():
        shutil.copyfile(path, folder / path.name)
    write_constants(folder, method.constants, ["memh"])
    template = jinja2.Template(
        (TEMPLATES / f"{PACKAGE}.jinja").read_text(),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
    )
    text = template.render(
        taps=[tap.name for tap in method.taps],
        statistics=[tap.name for tap in method.taps if tap.statistic],
        required=scope.outputs(cases[0]),
        own_statistics=any(tap.loads and not tap.lag for tap in method.stimulus),
        input_bits=method.signals[INPUT].format.bits,
    )
    (folder / PACKAGE).write_bytes(text.encode())
