"""The contourlet paper's claims, against wavelet enhancement and histogram equalisation."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from dspmodel.config import Config
from dspmodel.fixed import Array
from dspmodel.methods.contourlet.settings import PRESETS
from dspmodel.stream import process
from dspmodel.study import baselines
from dspmodel.study.claims.claim import Claim, Paths, stills
from dspmodel.study.measures import Regions, grey
from dspmodel.study.scenes import sea_scene

_FOLDERS = ("thermal_scenes", "maritime", "raw16")
_MEASURES = {"contrast": 3, "background_noise": 2, "clipped_share": 3}
"""With the digits to show."""


def trials(paths: Paths = ()) -> list[Claim]:
    generated = [
        sea_scene(f"contrast/{n}", contrast).pixels for n, contrast in enumerate((24, 60, 120))
    ]
    sets = {"generated": generated, "real": [grey(frame) for _, frame in stills(paths, _FOLDERS)]}
    return [claim for kind, frames in sets.items() if frames for claim in _claims(kind, frames)]


def _claims(kind: str, frames: Sequence[Array]) -> Iterator[Claim]:
    figures = defaultdict(list)
    for frame in frames:
        regions = Regions.of(frame)
        for name, picture in _pictures(frame):
            quality = regions.quality(grey(picture))
            figures[name].append([quality[key] for key in _MEASURES])
    measured = {name: np.array(rows) for name, rows in figures.items()}
    table: list[dict[str, str | float]] = [
        {"method": name}
        | {
            key.replace("_", " "): round(float(mean), digits)
            for (key, digits), mean in zip(_MEASURES.items(), rows.mean(axis=0), strict=True)
        }
        for name, rows in measured.items()
    ]

    def claim(name: str, statement: str, rival: str, column: int, sign: int) -> Claim:
        """It holds if both of the paper's presets win on the mean."""
        margins = {
            preset: sign * (measured[f"contourlet, {preset}"] - measured[rival.format(preset)])
            for preset in ("indoor", "outdoor")
        }
        wins = [f"{(m[:, column] > 0).sum()} with {preset}" for preset, m in margins.items()]
        return Claim(
            id=f"contourlet.{name}.{kind}",
            method="contourlet",
            statement=statement,
            frames=f"{len(frames)} {kind} frames",
            holds=all(margin[:, column].mean() > 0 for margin in margins.values()),
            finding=f"Of {len(frames)} frames it wins {' and '.join(wins)}.",
            table=table if name == "noise" else [],
        )

    more = "Contourlet enhancement gives more contrast than"
    yield claim("wavelet", f"{more} the same enhancement on wavelets.", "wavelet, {}", 0, 1)
    yield claim("equalisation", f"{more} histogram equalisation.", "equalisation", 0, 1)
    yield claim("noise", "It leaves less noise than equalisation.", "equalisation", 1, -1)


def _pictures(frame: Array) -> Iterator[tuple[str, Array]]:
    yield "input", frame
    yield "equalisation", baselines.equalisation(frame)
    for preset in PRESETS:
        config = Config(method="contourlet", preset=preset)
        yield f"wavelet, {preset}", baselines.wavelet(frame, config.gain)
        yield f"contourlet, {preset}", next(process(frame, config)).enhanced
