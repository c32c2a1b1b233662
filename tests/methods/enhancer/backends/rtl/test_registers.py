from pathlib import Path

from dspmodel.config import build
from dspmodel.frame import Size
from dspmodel.methods.enhancer.backends.rtl import host, registers
from dspmodel.methods.enhancer.backends.rtl.generate import generated
from dspmodel.tools import toolchain

ROOT = Path(__file__).parents[5]


def test_the_generated_files_are_up_to_date():
    for place, text in generated().items():
        assert (ROOT / place).read_text() == text, (
            "run: python -m dspmodel.methods.enhancer.backends.rtl.generate"
        )


def test_no_two_registers_share_an_address():
    addresses = [register.address for register in registers.REGISTERS] + [
        setting.address + 4 * level
        for setting in registers.SETTINGS
        for level in range(registers.MAX_LEVELS if setting.per_level else 1)
    ]
    assert len(set(addresses)) == len(addresses)


def test_the_default_writes_are_those_of_the_worked_example():
    writes = host.register_writes(build(), Size(720, 1280))
    words = dict(writes)
    assert [words[address] for address in (0x40, 0x44, 0x50, 0x54)] == [1280, 720, 16384, 7]
    assert [words[0x70 + 4 * level] for level in range(4)] == [19446, 12893, 14785, 16496]
    assert (words[0x8000 + 4 * 1021], words[0x10000]) == (122, 2**32 - 7297)
    assert writes[-1] == (0x00, 0b111)


def test_the_c_header_compiles_to_the_map(tmp_path):
    source = tmp_path / "map.c"
    source.write_text(
        '#include "enhancer_regs.h"\n'
        "long k_level(int n) { return ENHANCER_REG_K_LEVEL(n); }\n"
        "long coef_bits(long build) {\n"
        "  return (build & ENHANCER_REG_BUILD_COEF_BITS) >> ENHANCER_REG_BUILD_COEF_BITS_SHIFT;\n"
        "}\n"
        "long swap(void) { return ENHANCER_REG_COMMAND_SWAP_E2; }\n"
    )
    header = toolchain.sources("sim/rtl") / "enhancer_regs.h"
    c = toolchain.shared_library("map", [source, header], ["-std=c99", "-pedantic", "-Werror"])
    assert (c.k_level(2), c.coef_bits(0x1119), c.swap()) == (0x78, 17, 4)
