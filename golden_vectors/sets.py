"""The committed vector sets, as the flags of `dspmodel vectors`. All scenes are generated."""

import contextlib
import io
import shutil
import tempfile
from pathlib import Path
from unittest import mock

from dspmodel.cli import main

WHOLE = {
    "smoke": "--suite smoke",
    "signoff_16x12": "--suite signoff --size 16x12",
    "smoke_14bit": "--suite smoke --set input.bits=14 --set input.black=6743"
    " --set input.white=7077 --set accumulate.frames=3 --set enhance.smooth_r=0.8"
    " --set statistics=previous --set segment.source=enhanced",
    "smoke_narrow": "--suite smoke --set precision.frac_bits=3 --set precision.coef_bits=8"
    " --set precision.rounding=half_even",
    "perona_malik_smoke": "--method perona-malik --suite smoke",
    "perona_malik_signoff_16x12": "--method perona-malik --preset sensor-noise --suite signoff"
    " --size 16x12",
    "perona_malik_colour": "--method perona-malik --suite smoke --set colour=true",
    "adp_smoke": "--method adp --suite smoke",
    "adp_signoff_16x12": "--method adp --preset small-targets --suite signoff --size 16x12",
    "contourlet_smoke": "--method contourlet --suite smoke",
}

# Too large to commit: only the manifest is kept, and it has every file's hash.
HASHED = {
    "signoff": "--suite signoff",
    "perona_malik_signoff": "--method perona-malik --suite signoff",
    "adp_signoff": "--method adp --suite signoff",
    "contourlet_signoff": "--method contourlet --suite signoff",
    "contourlet_auto": "--method contourlet --preset auto --suite signoff",
    "smoke_every_format": "--suite smoke --format memh,memb,coe,mif,hex,dat,h,txt,csv,raw,npy,mat",
}


def drawn_only() -> contextlib.AbstractContextManager[object]:
    """Within this, a `signoff` set has the suite's own cases and none that closure would add."""
    return mock.patch("dspmodel.vectors.maker.CLOSED", ())


def remake(name: str, folder: Path) -> Path:
    """Write one of the sets into `folder`, and return what was written."""
    if name in WHOLE:
        with drawn_only():
            return _make(WHOLE[name], folder / name)
    with tempfile.TemporaryDirectory() as scratch, drawn_only():
        manifest = _make(HASHED[name], Path(scratch)) / "manifest.json"
        return Path(shutil.copyfile(manifest, folder / f"{name}.hashes.json"))


def _make(flags: str, output: Path) -> Path:
    with contextlib.redirect_stdout(io.StringIO()):
        if status := main(["vectors", "-o", str(output), *flags.split()]):
            raise SystemExit(status)
    return output
