"""What `run` shows of the pyramid: the segmentation, its edges, and the target's track."""

from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image, ImageDraw

from dspmodel.fixed import Array
from dspmodel.methods.adp.tracker import Fix, Tracker
from dspmodel.pipeline.taps import INPUT, Signals
from dspmodel.pipeline.view import Panel, View, Viewer

if TYPE_CHECKING:
    from dspmodel.methods.adp import Adp

BOX_COLOUR = (255, 84, 64)
TRAIL_COLOUR = (0, 150, 255)
TRAIL_FRAMES = 256


class AdpViewer(Viewer):
    needs = ("window",)
    table = "tracks"
    columns = ("track", *Fix._fields)

    def __init__(self, method: "Adp") -> None:
        self._method = method
        self._tracker = Tracker(method.settings.track)
        self._trail: deque[tuple[int, Fix]] = deque(maxlen=TRAIL_FRAMES)

    def see(self, signals: Signals) -> View:
        real, findings = self._method.step.sample.real, []
        if fix := self._tracker.see(signals[INPUT], real(signals["segmented"])):
            self._trail.append((self._tracker.number, fix))
            findings.append({"track": self._tracker.number, **fix._asdict()})
        pictures = {
            "enhanced": signals["enhanced"].astype(np.uint8),
            "edges": signals["edges"].astype(np.uint8) * np.uint8(255),
            "track": self._drawn(real(signals["window"])),
        }
        return View(pictures, findings)

    def panels(self, signals: Signals, view: View) -> Sequence[Panel]:
        method, pictures = self._method, view.pictures
        pyramid = f"root level {method.root_level}, k = {method.law.k:.3g}"
        places = ["at x = {x:g}, y = {y:g}; score {score}".format(**row) for row in view.findings]
        return [
            Panel("Enhanced", pictures["enhanced"], pyramid),
            Panel("Edges", pictures["edges"], f"{np.mean(signals['edges']):.1%} of the pixels"),
            Panel("Track", pictures["track"], "".join(places) or "track.start has not come"),
        ]

    def _drawn(self, grey: Array) -> Array:
        """The present track's trail and box, over the input."""
        picture = Image.fromarray(np.rint(grey).astype(np.uint8)).convert("RGB")
        if fixes := [fix for number, fix in self._trail if number == self._tracker.number]:
            pen, fix = ImageDraw.Draw(picture), fixes[-1]
            pen.line([(fix.x, fix.y) for fix in fixes], TRAIL_COLOUR)
            pen.rectangle((fix.left, fix.top, fix.right, fix.bottom), outline=BOX_COLOUR)
        return np.asarray(picture)
