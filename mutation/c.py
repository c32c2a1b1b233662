"""The C reference's datapath as a target."""

import faulthandler
import multiprocessing
import os
import re
import signal
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import ClassVar

from dspmodel.errors import DspModelError
from dspmodel.methods.enhancer.backends.c import CBackend
from dspmodel.tools import toolchain
from mutation.edits import (
    Mutant,
    conditions,
    mutate,
    neighbours,
    operators,
    replacing,
    without_comments,
)
from mutation.target import CONFIGS, BuildError, Run, Target

_CPU_SECONDS = 5
_NOT_BUILT = 3
_EDITS = (
    operators({"+": "- *", "-": "+", "*": "+ /", "/": "* %", "%": "/", "<<": ">>", ">>": "<<"}),
    operators({"<": "<= >", "<=": "< >", ">": ">= <", "==": "!=", "!=": "==", "+=": "-= ="}),
    operators({"&&": "||", "||": "&&"}),
    replacing(r"(?<![\w.])\d+\b", neighbours),
    replacing(r"\b(true|false)\b", lambda match: ["false" if match[0] == "true" else "true"]),
    replacing(r"\+\+(?=;)", lambda match: ["--"]),
    replacing(r"(?<=[( ])[-!](?=\w)", lambda match: [""]),
    replacing(r"\bfirst_row(?=[, ])(?! =)", lambda match: ["true", "false"]),
    replacing(r"\(int(32|64)_t\)", lambda match: ["(int16_t)" if match[1] == "32" else ""]),
    replacing(r"\bu?int32_t(?= \w+ =)", lambda match: [match[0].replace("32", "16")]),
    conditions,
    # A statement left out.
    replacing(
        r"^ +(?:[\w*>.\[\]-]+ [-+]?= .*|\w+\(.*\)|break|return|.*\+\+);\s*$", lambda _: [";"]
    ),
)


class CReference(Target):
    folder = toolchain.sources("c_reference")
    files = ("fixed.h", "stages.c", "enhancer.c")
    configs: ClassVar = {
        **CONFIGS,
        "left_shift": {"input": {"bits": 2}, "precision": {"frac_bits": 9, "lut_frac_bits": 4}},
        "ones": {"accumulate": {"frames": 16}, "precision": {"frac_bits": 1, "coef_bits": 4}},
    }

    def mutants(self, file: str, text: str) -> Iterable[Mutant]:
        """Not of the statistics after reset, which are loaded over."""
        code = (
            "" if re.match("#|typedef|const enh_statistics", line) else line
            for line in without_comments(text)
        )
        return mutate(file, text, code, _EDITS)

    def kills(self, folder: Path, run: Run) -> bool:
        """In a process of its own, since a mutant may write anywhere or never end."""
        child = multiprocessing.get_context("fork").Process(target=_check, args=(folder, run))
        child.start()
        child.join()
        if child.exitcode == _NOT_BUILT:
            raise BuildError
        return child.exitcode != 0


def _check(folder: Path, run: Run) -> None:
    os.environ["DSPMODEL_CACHE"] = str(folder / "built")
    try:
        backend = CBackend(run.method, (), folder, ["-O0"])
    except DspModelError:
        sys.exit(_NOT_BUILT)
    faulthandler.disable()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    signal.setitimer(signal.ITIMER_VIRTUAL, _CPU_SECONDS)
    sys.exit(0 if run.matches(lambda: backend) else 1)
