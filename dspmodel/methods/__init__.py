"""The built-in algorithms, one folder each, and finding the method that a config names."""

import os
import pkgutil
from pathlib import Path
from typing import cast

from dspmodel.errors import DspModelError, unknown
from dspmodel.pipeline import Pipeline
from dspmodel.pipeline.graph.definition import definition_of
from dspmodel.pipeline.graph.loading import load, split_source
from dspmodel.pipeline.method import Method

METHODS = {
    "enhancer": "dspmodel.methods.enhancer:Enhancer",
    "perona-malik": "dspmodel.methods.perona_malik:PeronaMalik",
    "adp": "dspmodel.methods.adp:Adp",
    "contourlet": "dspmodel.methods.contourlet:Contourlet",
}
MethodLike = str | os.PathLike[str] | Pipeline | type[Method]
"""A built-in method's name; a pipeline; its file, as `FILE.py[:NAME]`; or what was made of one."""


def method_class(name: str) -> type[Method]:
    """A built-in method. No name makes this run a user's code."""
    if name not in METHODS:
        cause = unknown("method", name, METHODS)
        raise DspModelError(f"{cause}; a pipeline of your own is named as --method FILE.py")
    return cast(type[Method], pkgutil.resolve_name(METHODS[name]))


def users_method(method: object) -> type[Method] | None:
    """The method of a pipeline, or of its file, which is run. None for anything else."""
    from dspmodel.pipeline.graph.classes import class_of

    if isinstance(method, type) and issubclass(method, Method):
        return method
    if isinstance(method, Pipeline):
        definition = definition_of(method)
        source = f"{Path(definition.line.file).as_posix()}:{definition.name}"
    elif isinstance(method, str | os.PathLike) and (named := split_source(str(method))):
        definition, source = definition_of(load(*named)), Path(method).as_posix()
    else:
        return None
    if definition.name in METHODS:
        raise definition.line.mistake(f"{definition.name} is a built-in method; use another name")
    return class_of(definition, source, method_class)
