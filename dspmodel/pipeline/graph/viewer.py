"""What `run` shows of a pipeline: its required pictures, its statistics and a histogram."""

from collections.abc import Sequence

import numpy as np

from dspmodel.fixed import Array
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.taps import Signals, Tap
from dspmodel.pipeline.view import Chart, Panel, View, Viewer

_WHITE = np.iinfo(np.uint8).max
_IMAGE_BITS = 16
_MOST_PANELS = 5
_BIN_BITS = 8


def stretched(tap: Tap, words: Array) -> Panel:
    """Its least value black, and its greatest white."""
    real = tap.format.real(words)
    low, high = real.min(), real.max()
    grey = np.rint((real - low) * _WHITE / (high - low or 1)).astype(np.uint8)
    return Panel(tap.name, grey, f"{tap.format}, from {low:g} (black) to {high:g} (white)")


def _unsigned(tap: Tap, words: Array, most_bits: int) -> Array:
    """Counted up from the format's least word, and without low bits where it is too wide."""
    return np.asarray(
        (words.astype(np.int64) - tap.format.min) >> max(tap.format.bits - most_bits, 0)
    )


class TapViewer(Viewer):
    def __init__(self, method: Method) -> None:
        self._result = method.signals[method.picture]
        self._pictures = [tap for tap in method.taps if not tap.statistic]
        self._statistics = [tap for tap in method.taps if tap.statistic]
        self.needs = [tap.name for tap in method.taps]
        self.columns = [tap.name for tap in self._statistics]
        self.table = "statistics" if self._statistics else None

    def see(self, signals: Signals) -> View:
        pictures = {
            tap.name: _unsigned(tap, signals[tap.name], _IMAGE_BITS).astype(
                np.uint8 if tap.format.max - tap.format.min <= _WHITE else np.uint16
            )
            for tap in self._pictures
            if tap.required
        }
        row = {tap.name: float(tap.format.real(signals[tap.name])) for tap in self._statistics}
        return View(pictures, [row] if row else [])

    def panels(self, signals: Signals, view: View) -> Sequence[Panel]:
        return [stretched(tap, signals[tap.name]) for tap in self._pictures[-_MOST_PANELS:]]

    def chart(self, signals: Signals) -> Chart:
        tap = self._result
        bins = _unsigned(tap, signals[tap.name], _BIN_BITS).ravel()
        counts = np.bincount(bins, minlength=1 << min(tap.format.bits, _BIN_BITS))
        caption = (
            f"pixels in {len(counts)} equal bins over the range of {tap.format}, on a log scale"
        )
        return Chart(f"Histogram of {tap.name}", counts, caption=caption)
