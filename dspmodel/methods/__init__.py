"""The algorithms, one folder each. `base.Method` is all that the rest of the package sees."""

import pkgutil
from typing import cast

from dspmodel.errors import unknown
from dspmodel.pipeline.method import Method

METHODS = {
    "enhancer": "dspmodel.methods.enhancer:Enhancer",
    "perona-malik": "dspmodel.methods.perona_malik:PeronaMalik",
    "adp": "dspmodel.methods.adp:Adp",
    "contourlet": "dspmodel.methods.contourlet:Contourlet",
}


def method_class(name: str) -> type[Method]:
    if name not in METHODS:
        raise unknown("method", name, METHODS)
    return cast(type[Method], pkgutil.resolve_name(METHODS[name]))
