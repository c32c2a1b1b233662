"""Faults that follow from a method's declared signals: their words, timing and layout."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from dspmodel.fixed import Alu, Array, wrap
from dspmodel.pipeline.faults import Fault, Site
from dspmodel.pipeline.faults.layout import Move, delays, input_faults, output_faults
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.taps import Tap


def signal_faults(method: Method) -> Iterator[Fault]:
    for tap in method.taps:
        yield from _words(tap)
        yield from _misaligned(method, tap)
        if tap.frame_store:
            yield from _memory(tap)
    loaded = [tap for tap in method.stimulus if tap.loads]
    for tap in loaded:
        yield from _timing(tap.name, str(tap.loads), [tap])
    if len(loaded) > 1:
        yield from _timing("statistics", "the statistics", loaded)
    for tap in method.stimulus:
        if not tap.statistic:
            yield from input_faults(tap)
    pictures = [tap for tap in method.taps if tap.required and not tap.statistic]
    for tap in pictures:
        yield from output_faults(f"{tap.name}.out", tap.name, [tap])
    if len(pictures) > 1:
        yield from output_faults("outputs", "the output", pictures)


def _words(tap: Tap) -> Iterator[Fault]:
    bits, signed, site = tap.format.bits, tap.format.signed, f"{tap.name}.word"
    if bits > 1:
        narrow = {site: lambda at, values: wrap(values, bits - 1, signed)}
        text = f"holding {tap.name} in a word one bit too narrow"
        yield Fault(f"{tap.name}:narrow", text, narrow, "operands")
    if not tap.statistic and (bits > 1 or tap.required):  # a flag is the same flag as -1
        other = {site: lambda at, values: wrap(values, bits, not signed)}
        text = f"reading {tap.name} as {'unsigned, which loses its sign' if signed else 'signed'}"
        yield Fault(f"{tap.name}:{'un' * signed}signed", text, other, "operands")


def _misaligned(method: Method, tap: Tap) -> Iterator[Fault]:
    """One argument of a stage has been through too many registers or too few."""

    def wrong(at: Site, alu: Alu, *feeds: Array, place: int, move: Move) -> Array:
        if place == len(tap.feeds):  # the last frame's, which is None after reset
            moved = feeds[place] if feeds[place] is None else move.moved(at, tap, feeds[place])
        else:
            moved = move.moved(at, method.signals[tap.feeds[place]], feeds[place])
        return np.asarray(at.right(alu, *feeds[:place], moved, *feeds[place + 1 :]))

    moves = {m.name: m for m in (*delays(pixels=1), *delays(pixels=-1), *delays(lines=1))}
    # At the end of a frame, an early signal shows what the idle pipeline holds.
    within = ["early_1_pixel_frame_zero", "early_1_pixel_frame_edge"]
    arguments = [
        (place, feed, ["late_1_pixel", "late_1_line", *within])
        for place, feed in enumerate(tap.feeds)
        if len(tap.feeds) > 1 and not (tap.statistic or method.signals[feed].statistic)
    ]
    if tap.frame_store and not tap.statistic:
        arguments.append((len(tap.feeds), "history", ["late_1_pixel_frame_zero", *within]))
    for place, what, names in arguments:
        for move in map(moves.__getitem__, names):
            text = move.text.format(what=f"{what} on its way into {tap.name}")
            sites = {tap.name: partial(wrong, place=place, move=move)}
            yield Fault(f"{tap.name}:{what}_{move.name}", text, sites, move.needs)


def _memory(tap: Tap) -> Iterator[Fault]:
    def from_zero(at: Site, *arguments: Array | None) -> Array:
        first = at.right(*arguments)
        return np.asarray(at.right(*arguments[:-1], 0 * first) if arguments[-1] is None else first)

    text = f"starting {tap.name} from zero after reset"
    yield Fault(f"{tap.name}:from_zero", text, {tap.name: from_zero}, "operands")
    forgets = {tap.name: lambda at, *arguments: at.right(*arguments[:-1], None)}
    text = f"starting {tap.name} afresh in every frame"
    yield Fault(f"{tap.name}:forgets", text, forgets, "operands")


def _timing(name: str, what: str, taps: list[Tap]) -> Iterator[Fault]:
    """Which frame's statistics go in."""

    def lagged(label: str, whose: str, lag: int) -> Fault:
        text = f"using {what} {whose}"
        return Fault(f"{name}:{label}", text, lags={tap.name: lag for tap in taps})

    def filled(label: str, text: str, frames: float, values: list[int]) -> Fault:
        def wrong(at: Site, given: Array, value: int) -> Array:
            return np.full_like(given, value) if at.frame < frames else given

        sites = {tap.name: partial(wrong, value=v) for tap, v in zip(taps, values, strict=True)}
        return Fault(f"{name}:{label}", text, sites, "operands")

    yield filled("stuck", f"leaving {what} as after reset", np.inf, [tap.reset for tap in taps])
    if not any(tap.lag for tap in taps):
        yield lagged("late", "a frame late: the last frame's, in place of the frame's own", 1)
        return
    yield lagged("early", "a frame early: the frame's own, in place of the last frame's", 0)
    yield lagged("two_late", "a frame late: from two frames before", 2)
    if any(tap.reset for tap in taps):
        yield filled("reset_0", f"resetting {what} to 0", 1, [0] * len(taps))
