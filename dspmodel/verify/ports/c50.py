"""A user's C50 firmware, or one routine of it, on the simulated board. See docs/firmware.md."""

import math
from pathlib import Path
from typing import Any

from dspmodel.errors import DspModelError
from dspmodel.methods.enhancer.backends.c50 import host
from dspmodel.methods.enhancer.backends.c50.firmware import Firmware
from dspmodel.tools.c5x.board import Board
from dspmodel.tools.c5x.chip import ChipError
from dspmodel.verify.ports.base import Job, Port, Problem, Response, Words
from dspmodel.verify.ports.process import hashes

_WORD_BITS = 16


class C50Port(Port):
    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise DspModelError(f"{path}: no such file")
        self._path = path
        self._files = {str(path)}  # and, once it is assembled, what it includes

    def describe(self) -> dict[str, Any]:
        files = hashes(map(Path, sorted(self._files)))
        return {"kind": "c50", "name": str(self._path), "files": files}

    def run(self, job: Job) -> Response:
        sinks = _sinks(job)
        if obstacle := _obstacle(job, sinks):
            return Response(problems=[Problem("unsuited", obstacle)])
        board = self._firmware(job).boot()
        for frame in range(job.frames):
            inputs = {name: values[frame, ...] for name, values in job.inputs.items()}
            board.feed(host.frame_words(job.method, inputs, host.LOAD | host.FIRST * (frame == 0)))

        due = {name: math.prod(job.shape(name)) for name in sinks}
        crash, rested = None, True
        try:
            rested = host.run_to_rest(board, job.size, sum(due.values()))
        except ChipError as error:
            crash = Problem("crash", str(error))
        given = {name: board.collect(port) for name, port in sinks.items()}
        words = [
            Words.of(name, host.tap_values(values, job.method.signals[name].format))
            for name, values in given.items()
            if values.size or not due[name]
        ]
        if crash:
            return Response(words, [crash])
        if all(given[name].size >= due[name] for name in job.outputs):
            return Response(words)
        return _unfinished(board, words, rested)

    def _firmware(self, job: Job) -> Firmware:
        wants_inner_taps = any(not job.method.signals[name].required for name in job.outputs)
        options = {"PROBES": 1} if wants_inner_taps and not job.stage else {}
        firmware = Firmware.build(self._path, job.method, job.size, options)
        self._files |= {placed.line.file for each in firmware.programs for placed in each.lines}
        return firmware


def _sinks(job: Job) -> dict[str, int]:
    if job.stage:
        return {job.stage: host.RESULT}
    return {name: port for name, port in host.SINKS.items() if name in job.method.signals}


def _obstacle(job: Job, sinks: dict[str, int]) -> str | None:
    """Why the board cannot carry this job, if it cannot."""
    for name in job.outputs:
        if name not in sinks:
            return f"the board has no sink for {name}; check that stage alone with --stage {name}"
    for name in (*job.inputs, *job.outputs):
        if (bits := job.method.signals[name].format.bits) > _WORD_BITS:
            return f"{name} has {bits} bits, and the board's ports have {_WORD_BITS}"
    return None


def _unfinished(board: Board, words: list[Words], rested: bool) -> Response:
    state = f"{host.whereabouts(board)}; {board.unread} words of the source are unread"
    if rested:
        return Response(words, notes=[f"When the firmware stopped, {state}."])
    return Response(words, [Problem("hang", f"the firmware does not finish: {state}")])
