"""The C reference of the diffusion pyramid, called through ctypes."""

from ctypes import Structure, byref, c_bool, c_void_p

from dspmodel.fixed import Array
from dspmodel.methods.diffusion.c import DiffusionBackend, DifShape
from dspmodel.pipeline.taps import Signals

MAX_ROOT = 12


class AdpTaps(Structure):
    _fields_ = tuple(
        (name, c_void_p)
        for name in (
            "window",
            *(f"level_{n + 1}" for n in range(MAX_ROOT)),
            *(f"link_{n}" for n in range(MAX_ROOT)),
            *("segmented", "enhanced", "edges"),
        )
    )


class CBackend(DiffusionBackend):
    def process(self, shape: DifShape, pixels: Array, taps: Signals) -> bool:
        function = self.library.adp_process
        function.restype = c_bool
        pointers = AdpTaps(**{name: words.ctypes.data for name, words in taps.items()})
        settings = byref(self.config), byref(shape), len(self.method.chain) - 1
        return bool(function(*settings, pixels.ctypes, byref(pointers)))
