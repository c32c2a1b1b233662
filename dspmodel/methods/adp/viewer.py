"""What `run` shows of the pyramid: the segmentation, its edges, and the target's track."""

from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image, ImageDraw

from dspmodel.fixed import Array
from dspmodel.methods.adp.tracker import Fix, Tracker, edge_steps
from dspmodel.methods.taps import Signals
from dspmodel.methods.view import Panel, View, Viewer

if TYPE_CHECKING:
    from dspmodel.methods.adp import Adp

BOX_COLOUR = (255, 84, 64)
TRAIL_COLOUR = (255, 236, 150)
TRAIL_FRAMES = 256


class AdpViewer(Viewer):
    needs = ("window",)
    table = "tracks"
    columns = Fix._fields

    def __init__(self, method: "Adp") -> None:
        self._method = method
        self._tracker: Tracker | None = None
        self._trail: deque[tuple[float, float]] = deque(maxlen=TRAIL_FRAMES)

    def see(self, signals: Signals) -> View:
        real = self._method.step.sample.real
        grey, steps = real(signals["window"]), edge_steps(real(signals["segmented"]))
        self._tracker = self._tracker or Tracker(self._method.settings.track, grey, steps)
        fix = self._tracker.follow(steps)
        self._trail.append((fix.x, fix.y))
        pictures = {
            "enhanced": signals["enhanced"].astype(np.uint8),
            "edges": signals["edges"].astype(np.uint8) * np.uint8(255),
            "track": self._drawn(grey, fix),
        }
        return View(pictures, [fix._asdict()])

    def panels(self, signals: Signals, view: View) -> Sequence[Panel]:
        method, pictures, (fix,) = self._method, view.pictures, view.findings
        pyramid = f"root level {method.root_level}, k = {method.law.k:.3g}"
        return [
            Panel("Enhanced", pictures["enhanced"], pyramid),
            Panel("Edges", pictures["edges"], f"{np.mean(signals['edges']):.1%} of the pixels"),
            Panel(
                "Track", pictures["track"], "at x = {x:g}, y = {y:g}; score {score}".format(**fix)
            ),
        ]

    def _drawn(self, grey: Array, fix: Fix) -> Array:
        picture = Image.fromarray(np.rint(grey).astype(np.uint8)).convert("RGB")
        pen = ImageDraw.Draw(picture)
        pen.line(list(self._trail), TRAIL_COLOUR)
        pen.rectangle((fix.left, fix.top, fix.right, fix.bottom), outline=BOX_COLOUR)
        return np.asarray(picture)
