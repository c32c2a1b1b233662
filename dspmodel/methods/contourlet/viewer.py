"""What `run` shows of contourlet enhancement."""

from collections.abc import Sequence

import numpy as np

from dspmodel.fixed import Array
from dspmodel.methods.contourlet.coefficients import Coefficients
from dspmodel.pipeline.taps import Signals
from dspmodel.pipeline.view import Panel, View, Viewer


class ContourletViewer(Viewer):
    needs = ("noise", "peak", "stretched", "gained_1", "merged_1")

    def __init__(self, coefficients: Coefficients) -> None:
        self._frac = coefficients.frac_bits

    def see(self, signals: Signals) -> View:
        return View({"enhanced": signals["enhanced"].astype(np.uint8)})

    def panels(self, signals: Signals, view: View) -> Sequence[Panel]:
        noise, kept = signals["noise"] / 2**self._frac, np.mean(signals["gained_1"] != 0)
        low = _grey(255 * signals["stretched"] / signals["peak"])
        finest = _grey(128 + 255 * signals["merged_1"] / signals["peak"])
        return [
            Panel("Enhanced", view.pictures["enhanced"], f"noise of {noise:.1f} grey levels found"),
            Panel("Low band", low, "after its curve"),
            Panel("Finest band", finest, f"{kept:.1%} of its coefficients are kept"),
        ]


def _grey(values: Array) -> Array:
    return np.asarray(np.clip(np.rint(values), 0, 255), np.uint8)
