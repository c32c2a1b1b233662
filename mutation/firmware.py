"""The C50 firmware as a target."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar

from dspmodel.errors import DspModelError
from dspmodel.frame import Size
from dspmodel.methods.enhancer.backends.c50 import C50Backend
from dspmodel.methods.enhancer.backends.c50.firmware import own_source
from dspmodel.tools.c5x.asm import AssemblyError
from mutation.edits import Mutant, mutate, neighbours, replacing
from mutation.target import BuildError, Run, Target

_BOTH_WAYS = "ADD/SUB ADDS/SUBS ADDB/SBB MPYA/MPYS APAC/SPAC SACH/SACL CRGT/CRLT SETC/CLRC"
_ONE_WAY = "ZALR/ZALH MPYU/MPY ABS/NEG ROL/SFL EQ/NEQ NC/C"
_SWAPS = dict(re.findall(r"(\w+)/(\w+)", f"{_BOTH_WAYS} {_ONE_WAY}"))
_SWAPS |= {second: first for first, second in re.findall(r"(\w+)/(\w+)", _BOTH_WAYS)}
_INSTRUCTION = re.compile(r"(\S*\s+)[A-Z]+\b(?!_).*")
_EDITS = (
    replacing(rf"\b({'|'.join(_SWAPS)})\b", lambda match: [_SWAPS[match[0]]]),
    replacing(r"(?<= )\*0?[-+](?=,|$)", lambda match: ["*"]),
    replacing(r"(?<= )\*(?=,|$)", lambda match: ["*+"]),
    replacing(r"(?<=[ #])\d+\b", neighbours),
    replacing(r"(?<=\s)[A-Z]+\b.*", lambda match: [""]),  # an instruction left out
)


class Firmware(Target):
    folder = own_source().parent
    files = tuple(sorted(f.name for f in folder.glob("*.asm") if f.name != "one_stage.asm"))
    # The firmware has one precision. These put two, none, one and no levels on the front chip.
    configs: ClassVar[dict[str, dict[str, Any]]] = {
        "default": {},
        "everything_on": {
            "input": {"bits": 16, "black": 3000, "white": 60000},
            "accumulate": {"frames": 4},
            "enhance": {"smooth_r": 0.8, "mf_iterations": 1},
            "segment": {"r": [1.5, 0.5]},
        },
        "enhanced_source": {"segment": {"r": [0.6, 0.9, 0.7], "source": "enhanced"}},
        "no_levels": {"segment": {"r": []}},
    }
    sample = 300
    crop = Size(height=96, width=128)

    def mutants(self, file: str, text: str) -> Iterable[Mutant]:
        """Only instructions are changed: the directives around them choose and place the code."""
        lines = (line.partition(";")[0].rstrip() for line in text.split("\n"))
        code = (line if _INSTRUCTION.fullmatch(line) else "" for line in lines)
        return mutate(file, text, code, _EDITS)

    def kills(self, folder: Path, run: Run) -> bool:
        """A fault that the simulator reports, such as a pipeline hazard, counts as a crash."""
        try:
            return not run.matches(lambda: C50Backend(run.method, (), folder / own_source().name))
        except AssemblyError:
            raise BuildError from None
        except DspModelError:
            return True
