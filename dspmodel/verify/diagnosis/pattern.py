"""Describing differences for a person: what made the first one, and how they all lie."""

from collections.abc import Iterator, Sequence

import numpy as np

from dspmodel.fixed import Array, Operation
from dspmodel.pipeline.runner import run_stage
from dspmodel.verify.diagnosis.samples import Record
from dspmodel.verify.evidence import Place


def operands(record: Record, place: Place) -> dict[str, int]:
    """The right values of what the stage makes this word from."""
    golden, tap = record.golden, record.job.method.signals[place.tap]
    if place.expected is None or not tap.feeds or place.frame >= record.job.frames:
        return {}
    feeds = {name: golden.value(name, place.frame) for name in tap.feeds}
    before = tap.frame_store and place.frame
    last = {tap.name: golden.value(tap.name, place.frame - 1)} if before else None
    right, here = golden.value(tap.name, place.frame), place.position
    found: dict[str, int] = {}
    sites: dict[str, None] = {}

    def watch(site: str, operation: Operation) -> Operation:
        def coefficient(value: int) -> int:
            found[site] = int(value)
            return value

        sites[site] = None
        return coefficient if site == f"{tap.name}.coefficient" else operation

    def note(name: str, values: Array, at: tuple[int, ...]) -> None:
        found[name + (f"[{','.join(map(str, at))}]" if at else "")] = int(values[at])

    run_stage(golden.method, tap, feeds, last, watch)
    for name, values in feeds.items():
        if golden.method.signals[name].statistic:
            for at in list(np.ndindex(values.shape))[:8]:
                note(name, values, at)
        elif values.shape == right.shape and not tap.statistic:
            note(name, values, here)
            for near in _neighbours(here, right.shape):
                moved = values.copy()
                moved[near] += golden.method.signals[name].format.max // 2 + 1
                if run_stage(golden.method, tap, {**feeds, name: moved}, last)[here] != right[here]:
                    # A recursion has its own result at hand, in place of all that came before.
                    recursive = f"{tap.name}.recurse" in sites
                    note(*((tap.name, right) if recursive else (name, values)), near)
    if last:
        note(f"last {tap.name}", last[tap.name], here)
    return found


def _neighbours(here: tuple[int, ...], shape: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    for down, across in ((-1, 0), (0, -1), (0, 1), (1, 0)) if len(shape) > 1 else ():
        row, column = here[0] + down, here[1] + across
        if 0 <= row < shape[0] and 0 <= column < shape[1]:
            yield (row, column, *here[2:])


def side_by_side(record: Record, name: str) -> tuple[Array, Array]:
    """The right words and the port's, flat, as far as both go."""
    given = record.words[name]
    right = record.evidence.case.load(name).ravel()
    return right[: len(given)], given[: len(right)]


def likely_lag(record: Record, name: str) -> int:
    """The delay, in words, that lines most of the port's words up with the right ones; or 0."""
    right, given = side_by_side(record, name)
    line = record.length(name) // record.job.size.height
    # Only words that are wrong can speak for a delay.
    places = np.flatnonzero(right != given)
    places = places[:: max(len(places) // 500, 1)]
    lags = sorted({rows * line + words for rows in range(5) for words in range(-8, 65)}, key=abs)

    def agreement(lag: int) -> int:
        inside = places[(places >= lag) & (places - lag < len(right))]
        return int(np.count_nonzero(given[inside] == right[inside - lag]))

    best = max(lags, key=agreement)
    return best if len(places) >= 8 and 3 * agreement(best) > 2 * len(places) else 0


def describe(records: Sequence[Record], first: Record, name: str) -> str:
    """Sentences on one tap: the size of its differences, their place, and the bits in them."""
    failing = [record for record in records if name in record.words]
    pairs = [side_by_side(record, name) for record in failing]
    right, given = (np.concatenate(words) for words in zip(*pairs, strict=True))
    masks = [r.evidence.wrong[name].unknown[: r.job.frames * r.length(name)] for r in failing]
    known = ~np.concatenate(masks)
    sentences = [*_sizes(name, right[known], given[known]), *_bits(right[known], given[known])]
    if sentences and not first.job.method.signals[name].statistic:
        sentences += _places(failing, name)
        if lag := likely_lag(first, name):
            way = "late" if lag > 0 else "early"
            sentences.append(f"Most wrong words are right ones that come {abs(lag):,} {way}.")
    passed = [record.job.name for record in records if name in record.evidence.matched]
    if sentences and passed:
        more = f" and {len(passed) - 4} more" if len(passed) > 4 else ""
        sentences.append(f"It is right in {', '.join(passed[:4])}{more}.")
    return " ".join(sentences)


def _sizes(name: str, right: Array, given: Array) -> Iterator[str]:
    errors = (given - right)[given != right]
    if errors.size:
        low, high = errors.min(), errors.max()
        by = f"{low:+,}" if low == high else f"{low:+,} to {high:+,} (mean {errors.mean():+.2f})"
        share = f"{errors.size:,} of {right.size:,} words"
        yield f"In the cases that fail, {name} is off by {by} in {share}."


def _bits(right: Array, given: Array) -> Iterator[str]:
    wrong = given != right
    if np.count_nonzero(wrong) < 4:
        return
    flipped = int(np.bitwise_or.reduce(right ^ given))
    if flipped > 0 and flipped.bit_count() == 1:
        ones = np.count_nonzero(given & flipped)
        state = {0: ", and it is always 0", len(given): ", and it is always 1"}.get(int(ones), "")
        yield f"Only bit {flipped.bit_length() - 1} differs{state}."
    for words, what in ((given, "is"), (right, "should be")):
        if np.ptp(words[wrong]) == 0:
            yield f"Every wrong word {what} {words[wrong][0]}."


def _places(failing: Sequence[Record], name: str) -> Iterator[str]:
    """The places are counted from each end, so that cases of several sizes can agree."""
    found, room = [], []
    for record in failing:
        shape = record.job.shape(name)
        places = np.unravel_index(np.flatnonzero(np.not_equal(*side_by_side(record, name))), shape)
        found.append(
            np.array([*places[:3], *(n - 1 - p for n, p in zip(shape, places, strict=True))][:6])
        )
        room.append(shape[:3])
    spans = np.concatenate(found, axis=1)
    for axis, unit in enumerate(("frame", "row", "column")):
        if spans.shape[1] < 2 or max(shape[axis] for shape in room) < 2:
            continue
        ahead, behind = spans[axis], spans[axis + 3]
        if np.ptp(ahead) == 0:
            yield f"All are in {unit} {ahead[0]}."
        elif not behind.any():
            yield f"All are in the last {unit}."
        elif (step := int(np.gcd.reduce(ahead - ahead.min()))) > 1 and np.unique(ahead).size > 3:
            lane = ", as if in one lane" * (unit == "column")
            yield f"All are in {unit} {ahead.min() % step} of every {step}{lane}."
        elif ahead.min() > 0:
            yield f"None is before {unit} {ahead.min()}."
