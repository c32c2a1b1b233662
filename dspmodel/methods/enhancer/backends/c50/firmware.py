"""Assembling firmware for one config and frame size: the symbols and tables that it is given."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from dspmodel.errors import DspModelError
from dspmodel.frame import Size
from dspmodel.methods.enhancer import Enhancer
from dspmodel.methods.enhancer.settings import Precision
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.taps import INPUT
from dspmodel.tools import toolchain
from dspmodel.tools.c5x.asm import assemble
from dspmodel.tools.c5x.board import Board, Hardware
from dspmodel.tools.c5x.program import Program, Space

_LONGEST_LIST = 4  # a longer constant is a table, and is loaded as data


def own_source() -> Path:
    return toolchain.sources("sim/firmware") / "enhancer.asm"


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


def symbols(method: Method, size: Size) -> dict[str, int]:
    """Each of the method's constants in capitals; a short list gives NAME_0, NAME_1 and so on."""
    found = {
        "WIDTH": size.width,
        "HEIGHT": size.height,
        "INPUT_BITS": method.signals[INPUT].format.bits,
    }
    for constant in method.constants:
        name, value = constant.name.upper(), constant.value
        if isinstance(value, int):
            found[name] = value
        elif len(value) <= _LONGEST_LIST:
            found |= {f"{name}_{index}": item for index, item in enumerate(value)}
    return found


@dataclass(frozen=True)
class Firmware:
    """A program for each chip, and the tables to load into any that has a symbol of their name."""

    programs: tuple[Program, ...]
    tables: Mapping[str, tuple[int, ...]]
    size: Size

    @classmethod
    def build(
        cls, source: Path, method: Method, size: Size, options: Mapping[str, int] | None = None
    ) -> "Firmware":
        """The source is assembled with CHIP = 0, and with CHIP = 1 too if it has CHIPS = 2."""
        defines = symbols(method, size) | dict(options or {})
        first = _assembled(source, defines, chip=0)
        chips = first.symbols.get("CHIPS", 1)
        if chips not in (1, 2):
            raise DspModelError(f"{source}: CHIPS must be 1 or 2, not {chips}")
        others = [_assembled(source, defines, chip) for chip in range(1, chips)]
        tables = {
            constant.name: constant.value
            for constant in method.constants
            if isinstance(constant.value, tuple) and len(constant.value) > _LONGEST_LIST
        }
        return cls((first, *others), tables, size)

    def boot(self, wait_states: int = 0) -> Board:
        """A board just out of reset, with a store of one frame."""
        pixels = self.size.width * self.size.height
        board = Board(self.programs, Hardware(wait_states, store_depth=pixels))
        for chip in board.chips:
            for name in self.tables.keys() & chip.program.symbols.keys():
                chip.write(Space.DATA, chip.program.symbols[name], self.tables[name])
        return board


def _assembled(source: Path, defines: Mapping[str, int], chip: int) -> Program:
    defines = {**defines, "CHIP": chip}
    if source == own_source():
        return _own_program(tuple(defines.items()))
    return assemble(source, defines, [own_source().parent])


@lru_cache(maxsize=32)
def _own_program(defines: tuple[tuple[str, int], ...]) -> Program:
    return assemble(own_source(), dict(defines))
