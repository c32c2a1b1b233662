"""Faults that put right words in the wrong place: delays, strides, transposes and byte orders."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from dspmodel.fixed import Array, wrap
from dspmodel.pipeline.faults import Fault, Needs, Site
from dspmodel.pipeline.taps import INPUT, Tap


@dataclass(frozen=True)
class Move:
    name: str
    text: str
    """Has `{what}` for the signal."""
    moved: Callable[[Site, Tap, Array], Array]
    needs: Needs = "frames"

    def fault(self, name: str, what: str, sites: Mapping[str, Tap]) -> Fault:
        def at_site(tap: Tap) -> Callable[[Site, Array], Array]:
            return lambda at, values: self.moved(at, tap, values)

        wrong = {site: at_site(tap) for site, tap in sites.items()}
        return Fault(f"{name}:{self.name}", self.text.format(what=what), wrong, self.needs)


def _shifted(lines: Array, by: int, fill: str) -> Array:
    """Each line moved `by` words toward its end."""
    place = np.arange(lines.shape[1]) - by
    taken = np.take(lines, place, axis=1, mode="wrap" if fill == "rotate" else "clip")
    return taken * ((place >= 0) & (place < lines.shape[1])) if fill == "zero" else taken


def _delayed_stream(at: Site, tap: Tap, values: Array, by: int) -> Array:
    """A frame of a signal whose whole run comes `by` words late, after zeros."""
    frames, rest = divmod(by, values.size)
    parts = [at.signal(tap.name, back) for back in (frames + 1, frames)]
    stream = np.concatenate([(0 * values if part is None else part).ravel() for part in parts])
    return stream[values.size - rest :][: values.size].reshape(values.shape)


def delays(pixels: int = 0, lines: int = 0) -> Iterator[Move]:
    """A delay, or if negative an advance, with each thing that may fill the gap."""
    count, unit = (pixels, "pixel") if pixels else (lines, "line")
    verb = "delaying" if count > 0 else "advancing"
    name = f"{'late' if count > 0 else 'early'}_{abs(count)}_{unit}"
    text = f"{verb} {{what}} by {abs(count)} {unit}{'s' * (abs(count) > 1)}"
    needs: Needs = "rows" if count > 0 else "frames"

    def words(values: Array) -> int:
        return int(lines * values[0].size + pixels * values[0, 0].size)

    def within_frame(at: Site, tap: Tap, values: Array, fill: str) -> Array:
        if lines and fill == "edge":
            return values[np.clip(np.arange(len(values)) - lines, 0, len(values) - 1)]
        return _shifted(values.reshape(1, -1), words(values), fill).reshape(values.shape)

    def within_line(at: Site, tap: Tap, values: Array, fill: str) -> Array:
        return _shifted(values.reshape(len(values), -1), words(values), fill).reshape(values.shape)

    yield Move(name, text, lambda at, tap, v: _delayed_stream(at, tap, v, words(v)), needs)
    fills = {"zero": "filling with zeros", "edge": "repeating the end", "rotate": "wrapping round"}
    for fill, how in fills.items():
        yield Move(
            f"{name}_frame_{fill}",
            f"{text} in each frame, {how},",
            partial(within_frame, fill=fill),
            "frames" if fill == "rotate" else needs,
        )
        if pixels:
            in_line = partial(within_line, fill=fill)
            yield Move(f"{name}_line_{fill}", f"{text} in each line, {how},", in_line, "rows")


def _plain(name: str, text: str, move: Callable[[Array], Array], needs: Needs = "frames") -> Move:
    return Move(name, text, lambda at, tap, values: move(values), needs)


def _places(values: Array, extra: int) -> Array:
    """Where each word is in a buffer whose lines are `extra` pixels longer."""
    lines = np.arange(len(values))[:, None] * (values[0].size + extra * values[0, 0].size)
    return np.asarray(lines + np.arange(values[0].size)).ravel()


def _read_with_stride(values: Array, extra: int) -> Array:
    padded = np.append(values.ravel(), 0)
    return padded[np.minimum(_places(values, extra), values.size)].reshape(values.shape)


def _written_with_stride(values: Array, extra: int) -> Array:
    padded, places = np.zeros(values.size + 1, values.dtype), _places(values, extra)
    for line, place in zip(values, places.reshape(len(values), -1), strict=True):
        padded[np.minimum(place, values.size)] = line.ravel()
    return padded[:-1].reshape(values.shape)


def _reversed_in_words(values: Array, group: int) -> Array:
    flat, whole = values.flatten(), values.size // group * group
    flat[:whole] = flat[:whole].reshape(-1, group)[:, ::-1].ravel()
    return flat.reshape(values.shape)


def _swapped_bytes(at: Site, tap: Tap, values: Array) -> Array:
    if not 8 < tap.format.bits <= 16:
        return values
    return np.asarray(wrap((values & 255) << 8 | (values >> 8) & 255, 16, tap.format.signed))


def _either_way(strided: Callable[..., Array], verb: str) -> Iterator[Move]:
    yield _plain("upside_down", "turning {what} upside down", lambda v: v[::-1])
    yield _plain("mirrored", "mirroring {what}", lambda v: v[:, ::-1], "rows")
    yield _plain("transposed", "transposing {what}", lambda v: v.swapaxes(0, 1))
    yield _plain(
        "column_major",
        "transposing {what}, with width and height exchanged,",
        lambda v: v.reshape(v.swapaxes(0, 1).shape).swapaxes(0, 1),
    )
    for name, extra in (("short", -1), ("long", 1)):
        text = f"{verb} {{what}} with a stride one pixel too {name}"
        yield _plain(f"stride_{name}", text, partial(strided, extra=extra))


def _byte_orders(taps: Sequence[Tap]) -> Iterator[Move]:
    if any(8 < tap.format.bits <= 16 for tap in taps):
        yield Move("swapped_bytes", "swapping the bytes of {what}", _swapped_bytes, "operands")
    if all(tap.format.bits <= 8 for tap in taps):
        for group in (2, 4):
            text = f"swapping the bytes of {{what}}, packed {group} to a word,"
            yield _plain(f"swapped_bytes_{group}", text, partial(_reversed_in_words, group=group))
        text = "swapping the bytes of {what}, each in a 16-bit word,"
        yield _plain("swapped_bytes_16", text, lambda v: v << 8, "operands")


def input_faults(tap: Tap) -> Iterator[Fault]:
    is_flag = tap.format.bits == 1 and tap.name != INPUT  # which is the same flag as -1 or 256
    moves = [
        *_either_way(_read_with_stride, "reading"),
        *(() if is_flag else _byte_orders([tap])),
        *(move for move in delays(pixels=1) if move.name.endswith("frame_zero")),
        *(move for move in delays(pixels=-1) if move.name.endswith("frame_zero")),
        _plain(
            "sides_exchanged",
            "exchanging the width and height of {what}",
            lambda v: v.reshape(v.swapaxes(0, 1).shape),
        ),
    ]
    bits, signed = tap.format.bits, tap.format.signed
    if not is_flag:
        name = "unsigned" if signed else "signed"
        moves.append(
            _plain(
                name,
                f"reading {{what}} as {name}",
                partial(wrap, bits=bits, signed=not signed),
                "operands",
            )
        )
    what = "the input" if tap.name == INPUT else tap.name
    return (move.fault(tap.name, what, {tap.name: tap}) for move in moves)


def output_faults(name: str, what: str, taps: Sequence[Tap], lag: int = 0) -> Iterator[Fault]:
    """For pictures on their way to the bench. `lag` is a delay to try beyond the usual ones."""
    moves = [*_either_way(_written_with_stride, "writing"), *_byte_orders(taps)]
    for pixels in sorted({1, 2, -1, lag} - {0}):
        moves += delays(pixels=pixels)
    for lines in (1, 2, -1):
        moves += delays(lines=lines)
    moves.append(
        Move(
            "late_1_frame",
            "delaying {what} by a frame",
            lambda at, tap, values: _delayed_stream(at, tap, values, values.size),
            "rows",
        )
    )
    return (move.fault(name, what, {f"{tap.name}.out": tap for tap in taps}) for move in moves)
