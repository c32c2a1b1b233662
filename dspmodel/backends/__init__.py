"""Ways to run a method, behind the one interface of `base.Backend`."""

import pkgutil
from collections.abc import Collection
from typing import cast

from dspmodel.backends.base import Backend
from dspmodel.errors import DspModelError, unknown
from dspmodel.methods.base import Method

_ANY = "*"

# For each back end, the methods that it implements and the class that runs each.
BACKENDS = {
    "model": {_ANY: "model:ModelBackend"},
    "ideal": {_ANY: "ideal:IdealBackend"},
    "c": {
        "enhancer": "c.enhancer:CBackend",
        "perona-malik": "c.perona_malik:CBackend",
        "adp": "c.adp:CBackend",
    },
    "native": {"enhancer": "native:NativeBackend"},
    "c50": {"enhancer": "c50:C50Backend"},
    "icarus": {"enhancer": "rtl:IcarusBackend", "perona-malik": "rtl_diffusion:IcarusBackend"},
    "verilator": {
        "enhancer": "rtl:VerilatorBackend",
        "perona-malik": "rtl_diffusion:VerilatorBackend",
    },
}


def backends_for(method: str) -> list[str]:
    return [name for name, classes in BACKENDS.items() if classes.keys() & {method, _ANY}]


def open_backend(name: str, method: Method, wanted: Collection[str] | None = None) -> Backend:
    if name not in BACKENDS:
        raise unknown("back end", name, BACKENDS)
    place = BACKENDS[name].get(method.name) or BACKENDS[name].get(_ANY)
    if place is None:
        others = ", ".join(backends_for(method.name))
        raise DspModelError(f"the {name} back end does not run {method.name}; these do: {others}")
    return cast(type[Backend], pkgutil.resolve_name(f"{__name__}.{place}"))(method, wanted)
