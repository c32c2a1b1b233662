"""A search for the input whose picture is farthest from the ideal.

A frame is a sheet of tiles. Each round keeps the tiles with the largest error in them, and fills
the sheet with copies in which a few words are changed.
"""

import numpy as np

from dspmodel.fixed import Array
from dspmodel.frame import Size
from dspmodel.pipeline.graph.method import Traced
from dspmodel.pipeline.graph.patterns import patchwork
from dspmodel.pipeline.graph.suites import drawn
from dspmodel.pipeline.method import Case, Method
from dspmodel.pipeline.noise import integers
from dspmodel.pipeline.runner import ModelBackend
from dspmodel.pipeline.taps import INPUT

_TILE, _ACROSS = 8, 12
_SIZE = Size(_TILE * _ACROSS, _TILE * _ACROSS)
_ROUNDS, _PARENTS = 60, 12
_FRAMES = 8
"""For a method that keeps anything from frame to frame."""
_ONE_IN = 16
"""Words that change in a copy."""


def hard_inputs(method: Method, front: Traced) -> list[Case]:
    """The best sheet; and the drawn cases, which have the long runs that a recursion needs."""
    return [_bred(method), *drawn(front, "signoff")]


def _bred(method: Method) -> Case:
    has_memory = any(tap.frame_store or tap.lag for tap in method.signals.values())
    pictures = [tap for tap in method.stimulus if not tap.statistic]
    counts = {tap.name: _FRAMES if has_memory and tap.name == INPUT else 1 for tap in pictures}

    def fresh(seed: str) -> dict[str, Array]:
        return {
            tap.name: np.stack(
                [
                    patchwork(f"{seed}/{tap.name}/{n}", _SIZE, tap.format, _TILE)
                    for n in range(counts[tap.name])
                ]
            )
            for tap in pictures
        }

    sheet, found = fresh("worst"), []
    for number in range(_ROUNDS // (4 if has_memory else 1)):
        maps = {name: words[0] for name, words in sheet.items() if name != INPUT}
        case = Case("worst", "", list(sheet[INPUT]), maps=maps)
        errors = _tiles(_errors(method, case)[None]).max((1, 2, 3))
        found.append((errors.max(), case))
        parents = np.resize(np.argsort(-errors, kind="stable")[:_PARENTS], len(errors))
        for name, others in fresh(f"worst/{number}").items():
            tiles, limits = _tiles(sheet[name])[parents], method.signals[name].format
            dice = integers(f"worst/{number}/{name}", tiles.shape, 0, 4 * _ONE_IN - 1)
            dice[:_PARENTS] = _ONE_IN
            changed = np.select(
                [dice == 0, dice == 1, dice < 4], [tiles + 1, tiles - 1, _tiles(others)], tiles
            )
            sheet[name] = _sheet(np.clip(changed, limits.min, limits.max))
    return max(found, key=lambda each: each[0])[1]


def _errors(method: Method, case: Case) -> Array:
    """At each pixel, the largest in any frame."""
    ideal, errors, tap = None, [], method.signals[method.picture]
    for fixed in ModelBackend(method).run(case.stimuli()):
        ideal = method.ideal(fixed, ideal)
        errors.append(np.abs(tap.format.real(fixed[tap.name]) - ideal[tap.name]))
    return np.asarray(np.max(errors, axis=0))


def _tiles(frames: Array) -> Array:
    """As (tiles, frames, rows, columns)."""
    cut = frames.reshape(-1, _ACROSS, _TILE, _ACROSS, _TILE).transpose(1, 3, 0, 2, 4)
    return cut.reshape(_ACROSS**2, -1, _TILE, _TILE)


def _sheet(tiles: Array) -> Array:
    laid = tiles.reshape(_ACROSS, _ACROSS, -1, _TILE, _TILE).transpose(2, 0, 3, 1, 4)
    return laid.reshape(-1, *_SIZE)
