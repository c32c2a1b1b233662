"""The C reference of Perona-Malik diffusion, called through ctypes."""

from ctypes import byref, c_bool, c_void_p

from dspmodel.fixed import Array
from dspmodel.methods.diffusion.c import DiffusionBackend, DifShape
from dspmodel.pipeline.taps import Signals


class CBackend(DiffusionBackend):
    def process(self, shape: DifShape, pixels: Array, taps: Signals) -> bool:
        names, function = self.method.chain, self.library.dif_perona_malik
        function.restype = c_bool
        chain = (c_void_p * len(names))(*(taps[name].ctypes.data for name in names))
        settings = byref(self.config), byref(shape), len(names) - 1
        return bool(function(*settings, pixels.ctypes, chain, taps["enhanced"].ctypes))
