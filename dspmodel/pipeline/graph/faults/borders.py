"""Faults of a neighbourhood: what lies beyond the frame, and where the window sits."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from dspmodel.fixed import Alu, Array, round_shift
from dspmodel.frame import Size
from dspmodel.pipeline.faults import Declaration, Fault, FaultModel, Site, hook_of
from dspmodel.pipeline.graph.faults.datapath import where
from dspmodel.pipeline.graph.nodes.spatial import OUTSIDE, Offset, Window, folded, taken, window
from dspmodel.pipeline.graph.patterns import patchwork
from dspmodel.pipeline.graph.stage import Stage

if TYPE_CHECKING:
    from dspmodel.pipeline.graph.method import Traced

Reader = Callable[[Array, Offset, str], Array]
"""A picture as seen at one offset, given the right border."""

_WINDOWS = ("*.window",)
_FILLS = {
    "zero": "taking zeros",
    "edge": "repeating the edge pixel",
    "mirror": "mirroring without the edge pixel",
    "symmetric": "mirroring with the edge pixel",
    "circular": "wrapping round the frame",
    "centre": "taking the middle pixel",
}
_SIDES = {
    "": ("at the border", "top bottom left right"),
    "_sides": ("at the left and right borders", "left right"),
    "_ends": ("at the top and bottom borders", "top bottom"),
    **{f"_{side}": (f"at the {side} border", side) for side in ("left", "right", "top", "bottom")},
}
_TURNS: dict[str, tuple[str, Callable[[int, int], Offset]]] = {
    "flipped": ("convolving in place of correlating", lambda down, right: (-down, -right)),
    "mirrored": ("exchanging left and right", lambda down, right: (down, -right)),
    "upside_down": ("exchanging up and down", lambda down, right: (-down, right)),
    "transposed": ("exchanging rows and columns", lambda down, right: (right, down)),
}
_PROBE = Size(32, 32)


def _fold(places: Array, length: int, fill: str) -> Array:
    if fill == "circular":
        return places % length
    if fill == "symmetric":
        return np.asarray(np.minimum(places % (2 * length), -(places + 1) % (2 * length)))
    return folded(places, length, fill)


def _filled(x: Array, offset: Offset, border: str, fill: str, sides: str) -> Array:
    indices, astray = [], []
    for length, step, ends in zip(
        x.shape, offset, (("top", "bottom"), ("left", "right")), strict=True
    ):
        places = np.arange(length) + step
        wrong = ((places < 0) & (ends[0] in sides)) | ((places >= length) & (ends[1] in sides))
        indices.append(np.where(wrong, _fold(places, length, fill), folded(places, length, border)))
        astray.append(wrong)
    seen = taken(x, *indices)
    return np.where(astray[0][:, None] | astray[1], x, seen) if fill == "centre" else seen


def _raster(x: Array, offset: Offset, border: str, fill: str = "") -> Array:
    """Past a line's end comes the next line, as in a line buffer with no logic for its ends."""
    lines, columns = np.divmod(np.arange(x.shape[1]) + offset[1], x.shape[1])
    rows = folded(np.arange(len(x))[:, None] + offset[0] + lines, len(x), fill or border)
    return np.where(rows == OUTSIDE, 0, x[rows, columns])


def _moved(x: Array, offset: Offset, border: str, by: Offset) -> Array:
    return np.asarray(window(x, [(offset[0] + by[0], offset[1] + by[1])], border)[0])


def _readers() -> Iterator[tuple[str, str, Reader]]:
    for (suffix, (place, sides)), (fill, text) in product(_SIDES.items(), _FILLS.items()):
        yield f"border_{fill}{suffix}", f"{text} {place}", partial(_filled, fill=fill, sides=sides)
    text = "running on from one line into the next at the left and right borders"
    yield "border_next_line", text, _raster
    yield (
        "border_next_line_zero",
        f"{text}, with zeros beyond the frame,",
        partial(_raster, fill="zero"),
    )
    ways = {"left": (0, -1), "right": (0, 1), "up": (-1, 0), "down": (1, 0)}
    ways |= {"up_left": (-1, -1), "down_right": (1, 1)}
    for name, by in ways.items():
        text = f"centring the neighbourhood one pixel too far {name.replace('_', ' and ')}"
        yield f"off_centre_{name}", text, partial(_moved, by=by)


@cache
def _distinct(offsets: Sequence[Offset], border: str) -> set[str]:
    """The readers that differ from the right one, and from each before them, on numbered pixels."""
    side = 2 * max(abs(step) for offset in offsets for step in offset) + 3
    x = np.arange(1, side**2 + 1).reshape(side, side)
    first = {window(x, offsets, border).tobytes(): ""}
    for name, _, read in _readers():
        first.setdefault(np.stack([read(x, each, border) for each in offsets]).tobytes(), name)
    return set(first.values())


def _model(name: str, text: str, read: Reader) -> FaultModel:
    def wrong(at: Site, x: Array, offsets: Sequence[Offset], border: str) -> Array:
        return np.stack([read(x, offset, border) for offset in offsets])

    def applies(x: Array, offsets: Sequence[Offset], border: str) -> bool:
        return name in _distinct(offsets, border)

    return FaultModel(name, text + " {where}", _WINDOWS, wrong, "frames", applies)


def _stale_lines(at: Site, x: Array, offsets: Sequence[Offset], border: str) -> Array:
    before = np.zeros_like(x) if at.kept() is None else at.kept()
    at.keep(x)
    return np.asarray(at.right(np.concatenate([before, x]), offsets, border)[:, len(x) :])


MODELS = (
    *(_model(*reader) for reader in _readers()),
    FaultModel(
        "border_last_frame",
        "leaving the last frame's lines in the line buffers at the top border {where}",
        _WINDOWS,
        _stale_lines,
        "frames",
        lambda x, offsets, border: min(down for down, _ in offsets) < 0,
    ),
)


def declarations(method: "Traced", stage: Stage) -> Iterator[Declaration]:
    windows = [node for node in stage.nodes if isinstance(node, Window)]
    for node, (name, (text, turn)) in product(windows, _TURNS.items()):

        def turned(
            at: Site,
            x: Array,
            offsets: Sequence[Offset],
            border: str,
            turn: Callable[..., Offset] = turn,
        ) -> Array:
            return np.asarray(at.right(x, [turn(*offset) for offset in offsets], border))

        site = stage.sites[node]
        fault = Fault(f"{site}:{name}", f"{text} {where(stage, node)}", {f"{site}.window": turned})
        if _moves(method, stage, fault):  # to a symmetric kernel or a median it is no mistake
            yield fault
    margin = np.abs([offset for node in windows for offset in node.offsets] or [(0, 0)]).max(0)
    if margin.any() and not stage.root.scalar:
        yield from _skipped_border(method, stage, *map(int, margin))


def _moves(method: "Traced", stage: Stage, fault: Fault) -> bool:
    taps = (method.signals[name] for name in stage.feeds)
    feeds = [patchwork(t.name, _PROBE, t.format, 4)[(0, 0) if t.statistic else ...] for t in taps]
    alu = Alu(method.rounding(stage.name))
    wrong = stage(Alu(alu.rounding, hook_of(fault.sites)), *feeds)
    return not np.array_equal(stage(alu, *feeds), wrong)


def _skipped_border(method: "Traced", stage: Stage, rows: int, columns: int) -> Iterator[Fault]:
    """A loop that runs only over the pixels that have all their neighbours."""

    def wrong(at: Site, alu: Alu, *feeds: Array, place: int | None) -> Array:
        right: Array = at.right(alu, *feeds)
        outer = np.zeros_like(right)
        if place is not None:
            shift = method.signals[stage.feeds[place]].format.frac - stage.root.frac
            outer = round_shift(feeds[place], shift, "floor").copy()
        inner = (slice(rows, len(right) - rows), slice(columns, right.shape[1] - columns))
        outer[inner] = right[inner]
        return outer

    pictures = [n for n, feed in enumerate(stage.feeds) if not method.signals[feed].statistic]
    for name, text, place in (
        ("border_unwritten", f"leaving the border pixels of {stage.name} at zero", None),
        (
            "border_copied",
            f"copying {stage.feeds[pictures[0]]} to the border pixels of {stage.name}",
            pictures[0],
        ),
    ):
        yield Fault(f"{stage.name}:{name}", text, {stage.name: partial(wrong, place=place)})
