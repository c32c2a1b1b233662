"""The RTL's datapath as a target, on Icarus. The rest of the core is in plumbing.py."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import ClassVar

import numpy as np

from dspmodel.errors import DspModelError
from dspmodel.frame import Size
from dspmodel.pipeline.taps import INPUT
from dspmodel.tools import toolchain
from dspmodel.tools.simulators import Design, Icarus, folder_sources
from mutation.edits import (
    Mutant,
    conditions,
    mutate,
    neighbours,
    operators,
    replacing,
    without_comments,
)
from mutation.target import BuildError, Run, Target

_SECONDS = 900
_MODULES = (
    "round step window accumulated row_lowpass column_lowpass update_ram detail gain enhanced "
    "activity levels histogram divider mf threshold datapath"
)
_BEHAVIOUR = r"\bassign\b| <= |\bif \(|localparam logic|\.\w+_i *\(.*[!?&|^']"
_EDITS = (
    operators({"+": "-", "-": "+", "*": "+", "<<": ">>", ">>": "<<", "&": "|", "^": "|"}),
    operators(
        {"<": "<= >", ">": ">= <", ">=": ">", "==": "!=", "!=": "==", "&&": "||", "||": "&&"}
    ),
    replacing(r"(?<='d)\d+|(?<='sd)\d+|(?<=\[)\d+(?=\])|(?<=[( ])\d+(?=[); ])(?!\)')", neighbours),
    replacing(r"(?<='b)[01]\b|(?<=')[01]\b", lambda match: [str(1 - int(match[0]))]),
    replacing(r"!(?=\w)", lambda match: [""]),
    replacing(r" \? (.+) : (.+?)(?=\)?[;,]\s*$)", lambda match: [f" ? {match[2]} : {match[1]}"]),
    conditions,
)


class Rtl(Target):
    folder = toolchain.sources("sim/rtl")
    files = tuple(f"enh_{module}.sv" for module in _MODULES.split())
    sample: ClassVar[int | None] = 300
    crop = Size(24, 32)

    def mutants(self, file: str, text: str) -> Iterable[Mutant]:
        """Of what the modules do, leaving their declarations alone."""
        code = (line if re.search(_BEHAVIOUR, line) else "" for line in without_comments(text))
        return mutate(file, text, code, _EDITS)

    def kills(self, folder: Path, run: Run) -> bool:
        c = {constant.name: np.array(constant.value) for constant in run.method.constants}
        parameters = {
            "InputBits": run.method.settings.input.bits,
            "MaxLevels": min(c["level_count"] + 1, 4),
            "HasAverage": int(c["frac_bits"] > 0),  # so that one config is built without
            "Pixels": max(case[0][INPUT].size for case in run.cases),
        }
        for name in ("frac_bits", "coef_bits", "lut_frac_bits", "bin_frac_bits", "rounding"):
            parameters[name.title().replace("_", "")] = c[name]
        sources = [*folder_sources(folder), Path(__file__).with_name("bench.sv")]
        try:
            bench = Icarus(Design("bench", sources, parameters), folder)
        except DspModelError as error:
            raise BuildError(str(error)) from None
        (folder / "script.txt").write_text("\n".join(map(str, _script(run))))
        try:
            said = toolchain.run(bench.command(), folder, _SECONDS)
        except DspModelError:
            return True
        return "every word matched" not in said


def _script(run: Run) -> Iterator[int]:
    """In the order in which bench.sv reads."""
    c = {constant.name: np.array(constant.value).tolist() for constant in run.method.constants}
    yield from (c["black"], c["white"], c["window_gain"], c["window_shift"] - 7 + c["frac_bits"])
    yield from (c["k_accumulate"], c["k_lowpass"], c["k_smooth"], c["mf_iterations"])
    yield from (c["segment_enhanced"], c["level_count"], _packed(c["k_levels"], c["coef_bits"]))
    yield from (*c["table1"], *c["table2"])
    for case in run.cases:
        for number, frame in enumerate(case):
            yield from (int(number == 0), *frame[INPUT].shape[::-1])
            for name in ("mf_in", "thresholds_in", "mf", "thresholds"):
                yield _packed(frame[name].ravel().tolist(), 8)
            results = frame["levels"] << 8 | frame["enhanced"]
            yield from np.stack([frame[INPUT], results], -1).ravel().tolist()


def _packed(words: Iterable[int], bits: int) -> int:
    return sum(word << bits * n for n, word in enumerate(words))
