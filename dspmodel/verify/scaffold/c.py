"""The C bench. It is the same for every set, and finds its cases in `data/cases.txt`."""

import math
import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from dspmodel.vectors import VectorCase
from dspmodel.verify.scaffold.data import TEMPLATES, write_words
from dspmodel.verify.scope import Scope


def write_c_bench(folder: Path, cases: Sequence[VectorCase], scope: Scope) -> None:
    shutil.copyfile(TEMPLATES / "bench.c", folder / "bench.c")
    lines = [f"{len(cases)} {scope.stage or '-'}", scope.narrowing() or "-"]
    for case in cases:
        job, buffers = scope.job(case), []
        for constant in job.method.constants:
            write_words(folder, case.name, constant.name, constant.value)
            buffers.append(f"  constant {constant.name} {np.size(constant.value)}")
        roles = dict.fromkeys(job.inputs, "input")
        for tap in job.computed:
            optional = "unchecked" if scope.singled_out else "optional"
            roles[tap.name] = "required" if tap.name in job.outputs else optional
        for name, role in roles.items():
            if role != "unchecked":
                write_words(folder, case.name, name, case.load(name))
            buffers.append(f"  {role} {name} {math.prod(job.shape(name)[1:])}")
        size = job.size
        lines += [f"{case.name} {size.width} {size.height} {job.frames} {len(buffers)}", *buffers]
    (folder / "data" / "cases.txt").write_bytes("".join(f"{line}\n" for line in lines).encode())
