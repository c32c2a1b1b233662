"""One frame's signals as pictures, each with its exact words for the page's probe."""

import base64
import io
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from PIL import Image

from dspmodel.fixed import Array
from dspmodel.frame import Size
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.taps import Signals, Tap
from dspmodel.report.plots import Figure

LARGEST = Size(1024, 1280)
"""Only the middle of a larger picture is shown, to keep the file small enough to open."""
_BELOW, _ABOVE = (70, 160, 255), (255, 150, 50)
_SHADES = 31
"""Of each of those colours, for values below and above 0. Few shades keep the PNG small."""


@dataclass(frozen=True)
class Stage:
    tap: Tap
    figure: Figure
    layout: dict[str, Any]
    """For probe.js: the shape, where it was cut from, the format, and how the words are packed."""
    words: str


def pictures(method: Method, signals: Signals) -> list[Stage]:
    taps = (tap for tap in method.signals.values() if _is_picture(tap, signals))
    return [_stage(tap, np.asarray(signals[tap.name]), tap.name == method.picture) for tap in taps]


def values(method: Method, signals: Signals) -> list[tuple[str, str, str, str]]:
    """The signals that are not pictures: name, format, words and meaning."""
    return [
        (name, str(tap.format), ", ".join(map(str, np.ravel(signals[name]))) or "-", tap.about)
        for name, tap in method.signals.items()
        if not _is_picture(tap, signals)
    ]


def pack(words: Array) -> tuple[str, int, int]:
    """Lossless and small: the text, the bytes a word, and the least word.

    Each word's step from the one before is raised by 128, so that small steps of either sign
    leave the high bytes 0. The steps are cut into planes of bytes, which are deflated.
    """
    least = int(words.min())
    above = words.astype(np.int64).ravel() - least
    count = max((int(above.max()).bit_length() + 7) // 8, 1)
    steps = np.diff(above, prepend=0) + 128
    planes = b"".join((steps >> 8 * n).astype(np.uint8).tobytes() for n in range(count))
    return base64.b64encode(zlib.compress(planes)).decode(), count, least


def _is_picture(tap: Tap, signals: Signals) -> bool:
    return not tap.statistic and np.ndim(signals[tap.name]) >= 2 and np.size(signals[tap.name]) > 0


def _stage(tap: Tap, words: Array, is_result: bool) -> Stage:
    notes = []
    if words.shape[2:] not in ((), (3,)):
        notes.append(f"Its shape is {words.shape}; all but the last axis run down the picture.")
        words = words.reshape(-1, words.shape[-1])
    whole = Size(*words.shape[:2])
    top, left = (max(side - most, 0) // 2 for side, most in zip(whole, LARGEST, strict=True))
    words = words[top : top + LARGEST.height, left : left + LARGEST.width].astype(np.int64)
    if (shown := Size(*words.shape[:2])) != whole:
        notes.append(f"The middle {shown} of {whole}.")
    picture, scale = _shade(tap, words, is_result)
    png = io.BytesIO()
    picture.save(png, "PNG")
    text, count, least = pack(words)
    layout = {**shown._asdict(), "planes": words[0, 0].size, "top": top, "left": left}
    layout |= {"frac": tap.format.frac, "bytes": count, "least": least}
    return Stage(tap, Figure("image/png", png.getvalue(), " ".join([scale, *notes])), layout, text)


def _shade(tap: Tap, words: Array, is_result: bool) -> tuple[Image.Image, str]:
    """The picture, and its scale in words. The result spans its format; the rest are stretched."""
    real = tap.format.real(words)
    ends = (tap.format.min, tap.format.max) if is_result else (words.min(), words.max())
    low, high = tap.format.real(np.array(ends)).tolist()
    if low >= 0 or real.ndim == 3:
        grey = np.clip(np.rint((real - low) * 255 / (high - low or 1)), 0, 255).astype(np.uint8)
        scale = f"Black is {low:g}, white {high:g}." if high > low else f"All {low:g}."
        return Image.fromarray(grey), scale
    # Signed taps are mostly small, so a square root brings them out.
    shades = np.rint(np.sign(real) * np.sqrt(np.abs(real) / max(-low, high)) * _SHADES) + _SHADES
    picture, ramp = Image.fromarray(shades.astype(np.uint8)), np.linspace(-1, 1, 2 * _SHADES + 1)
    colours = np.where(ramp[:, None] < 0, _BELOW, _ABOVE) * np.abs(ramp[:, None])
    picture.putpalette(colours.astype(np.uint8).tobytes())
    return picture, f"From {low:g} to {high:g}: blue below 0, orange above."
