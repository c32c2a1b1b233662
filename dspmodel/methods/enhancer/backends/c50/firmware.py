"""Our own firmware, and the configs that it runs."""

from pathlib import Path

from dspmodel.errors import DspModelError
from dspmodel.methods.common.c50 import firmware_folder
from dspmodel.methods.enhancer import Enhancer
from dspmodel.methods.enhancer.settings import Precision
from dspmodel.pipeline.method import Method


def own_source() -> Path:
    return firmware_folder() / "enhancer.asm"


def check_supported(method: Method) -> None:
    """Our firmware's arithmetic is that of 16-bit words, which is the default precision."""
    if type(method) is not Enhancer:
        raise DspModelError(f"the C50 firmware runs the enhancer, not {method.name}")
    given, default = method.settings.precision.model_dump(), Precision().model_dump()
    changed = [
        f"precision.{k} = {given[k]} (default {v})" for k, v in default.items() if given[k] != v
    ]
    if changed:
        raise DspModelError(
            f"the C50 firmware runs only the default precision, not {', '.join(changed)}"
        )
