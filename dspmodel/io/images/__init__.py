"""One decoder for each family of image files, chosen by a file's content before its name."""

from pathlib import Path

from dspmodel.errors import DspModelError
from dspmodel.io.failures import first_bytes
from dspmodel.io.images.bitmap import open_bitmap
from dspmodel.io.images.netpbm import NETPBM_MAGIC, open_netpbm
from dspmodel.io.images.npy import NPY_MAGIC, open_npy
from dspmodel.io.images.raw import RawLayout, open_raw
from dspmodel.io.images.source import Source
from dspmodel.io.images.tiff import TIFF_MAGIC, open_tiff
from dspmodel.io.images.video import open_video

STILL_SUFFIXES = frozenset(
    {".png", ".tif", ".tiff", ".pgm", ".ppm", ".pbm", ".pnm", ".bmp", ".jpg", ".jpeg", ".gif"}
    | {".webp"}
)
VIDEO_SUFFIXES = frozenset(
    {".mkv", ".mp4", ".m4v", ".mov", ".avi", ".webm", ".mpg", ".mpeg", ".ts", ".wmv", ".y4m"}
)
RAW_SUFFIXES = frozenset({".raw", ".bin", ".gray", ".y", ".y8", ".y16"})
FRAME_SUFFIXES = STILL_SUFFIXES | VIDEO_SUFFIXES | {".npy"}


def open_source(
    path: Path, raw: RawLayout | None = None, colour: bool = False, signed: bool = False
) -> Source:
    """Read a file's header. `raw` describes any file that is not named as an image or video."""
    suffix = path.suffix.lower()
    start = first_bytes(path, 16)
    if not start:
        raise DspModelError(f"{path}: is empty")
    if raw and suffix not in FRAME_SUFFIXES:
        return open_raw(path, raw, signed)
    if suffix in RAW_SUFFIXES:
        raise DspModelError(
            f"{path}: raw frames have no header; give their size and depth, as in --raw 640x512:14"
        )
    if start.startswith(NPY_MAGIC) or suffix == ".npy":
        return open_npy(path, colour)
    if start.startswith(TIFF_MAGIC):
        return open_tiff(path)
    if NETPBM_MAGIC.match(start):
        return open_netpbm(path)
    if suffix in VIDEO_SUFFIXES:
        return open_video(path, colour)
    return open_bitmap(path)
