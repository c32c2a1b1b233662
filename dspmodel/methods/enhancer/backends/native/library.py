"""Building the tuned path, and asking it what it covers."""

import ctypes
import platform
from ctypes import byref, c_bool, c_size_t, c_void_p

from dspmodel.errors import DspModelError
from dspmodel.methods.enhancer.backends.structs import EnhConfig
from dspmodel.pipeline.method import Method
from dspmodel.tools import toolchain

_MACHINES = ("x86_64", "amd64", "aarch64", "arm64")


def load() -> ctypes.CDLL:
    """The library, compiled on first use. Calls into it release the interpreter's lock."""
    reference = toolchain.sources("c_reference")
    shared = [reference / name for name in ("config.c", "enhancer.h", "fixed.h")]
    files = [*shared, *sorted((reference / "native").glob("*.[ch]"))]
    library = toolchain.shared_library("native", files, ["-std=c99"])
    library.native_covers.restype = c_bool
    library.native_workspace_size.restype = c_size_t
    library.native_prepare.restype = c_void_p
    library.native_filter.restype = library.native_segment.restype = None
    return library


def covers(method: Method) -> bool:
    """Whether the tuned path builds and runs here, for this method at this precision."""
    if "native" not in method.backends or platform.machine().lower() not in _MACHINES:
        return False
    try:
        return bool(load().native_covers(byref(EnhConfig.of(method))))
    except (DspModelError, OSError):  # no compiler, or one without vector extensions
        return False
