"""What `run` shows of diffusion: the picture, what was removed, and which differences flow."""

from collections.abc import Sequence

import numpy as np

from dspmodel.methods.diffusion.method import Diffusing
from dspmodel.pipeline.taps import INPUT, Signals
from dspmodel.pipeline.view import Chart, Panel, View, Viewer

REMOVED_GAIN = 8


class DiffusionViewer(Viewer):
    def __init__(self, method: Diffusing) -> None:
        self._method = method

    def see(self, signals: Signals) -> View:
        return View({"enhanced": signals["enhanced"].astype(np.uint8)})

    def panels(self, signals: Signals, view: View) -> Sequence[Panel]:
        law, enhanced = self._method.law, view.pictures["enhanced"]
        removed = self._method.window.ideal(signals[INPUT]) - enhanced
        steps = len(self._method.chain) - 1
        return [
            Panel("Enhanced", enhanced, f"{steps} x {law.conductance}, k = {law.k:g}"),
            Panel(
                "Removed",
                np.clip(128 + REMOVED_GAIN * removed, 0, 255).astype(np.uint8),
                f"input less output, times {REMOVED_GAIN}; "
                f"{np.sqrt(np.mean(removed**2)):.1f} grey levels RMS",
            ),
        ]

    def chart(self, signals: Signals) -> Chart:
        law, grey = self._method.law, self._method.window.ideal(signals[INPUT])
        steps = np.concatenate([np.abs(np.diff(grey, axis=axis)).ravel() for axis in (0, 1)])
        return Chart(
            "Differences between neighbours",
            np.bincount(np.rint(steps).astype(np.int64), minlength=256),
            {f"k {law.k:g}": min(law.k, 255)},
            255 * law.weight(np.arange(256)) / law.rate,
            "pairs of input pixels at each difference, on a log scale; in green, the conductance",
        )
