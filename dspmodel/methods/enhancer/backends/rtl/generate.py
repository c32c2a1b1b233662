"""Writes what follows from the register map. Run it with `python -m`."""

from pathlib import Path

import jinja2

from dspmodel.methods.enhancer.backends.rtl import registers
from dspmodel.tools import toolchain

_PLACES = ("sim/rtl/enh_map_pkg.sv", "sim/rtl/enh_settings.sv", "sim/rtl/enhancer_regs.h")
_PAGE = "docs/rtl-registers.md"


def generated() -> dict[str, str]:
    """The text of each file, by its path in the repository."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("dspmodel.methods.enhancer.backends.rtl"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["camel"] = lambda name: name.title().replace("_", "")
    templates.globals["notice"] = (
        "Generated from the enhancer's backends/rtl/registers.py: do not edit."
    )
    return {
        place: templates.get_template(f"{Path(place).name}.jinja").render(vars(registers))
        for place in (*_PLACES, _PAGE)
    }


if __name__ == "__main__":
    for place, text in generated().items():
        toolchain.sources(place).write_text(text)
