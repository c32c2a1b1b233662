"""The instruction set as data: operand fields, the forms of instructions.txt, and decoding."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

WORDS = 1 << 16  # in each address space

INDIRECT = {
    "*": 0x80,
    "*-": 0x90,
    "*+": 0xA0,
    "*BR0-": 0xC0,
    "*0-": 0xD0,
    "*0+": 0xE0,
    "*BR0+": 0xF0,
}
NEXT_ARP = 0x08

# An instruction may test one condition of each group.
CONDITIONS = (
    {"EQ": 0x88, "NEQ": 0x08, "LT": 0x44, "LEQ": 0xCC, "GT": 0x04, "GEQ": 0x8C},
    {"OV": 0x22, "NOV": 0x02},
    {"C": 0x11, "NC": 0x01},
    {"BIO": 0x000, "TC": 0x100, "NTC": 0x200},
)
UNCONDITIONAL = 0x300

FLAGS = ("INTM", "OVM", "CNF", "SXM", "HM", "TC", "XF", "C")


def _from(start: int, names: str) -> dict[str, int]:
    return {name: address for address, name in enumerate(names.split(), start)}


MAPPED_REGISTERS = {
    **_from(0x04, "IMR GREG IFR PMST RPTC BRCR PASR PAER TREG0 TREG1 TREG2 DBMR"),
    **_from(0x10, "AR0 AR1 AR2 AR3 AR4 AR5 AR6 AR7 INDX ARCR CBSR1 CBER1 CBSR2 CBER2 CBCR BMAR"),
    **_from(0x20, "DRR DXR SPC"),
    **_from(0x24, "TIM PRD TCR"),
    **_from(0x28, "PDWSR IOWSR CWSR"),
    **_from(0x30, "TRCV TDXR TSPC TCSR TRTA TRAD"),
    **{f"PA{port}": 0x50 + port for port in range(16)},
}


class Operand(Enum):
    MEMORY = auto()  # direct or indirect
    INDIRECT = auto()
    NUMBER = auto()
    REGISTER = auto()
    CONDITION = auto()
    FLAG = auto()
    LITERAL = auto()


@dataclass(frozen=True, eq=False)
class Field:
    """One operand. It lies in `bits` bits at `shift` of the opcode, or is the whole second word."""

    kind: Operand
    what: str
    bits: int = 0
    shift: int = 0
    low: int = 0
    high: int = 0
    bias: int = 0  # the bits hold the value less this
    immediate: bool = False
    default: str | None = None

    @property
    def second_word(self) -> bool:
        return self.bits == 16

    def encode(self, value: int) -> int:
        return ((value - self.bias) & ((1 << self.bits) - 1)) << self.shift

    def decode(self, word: int) -> int:
        value = ((word >> self.shift) & ((1 << self.bits) - 1)) + self.bias
        return value - (1 << self.bits) if self.low < 0 and value > self.high else value


FIELDS = {
    "mem": Field(Operand.MEMORY, "a data address", 8),
    "ind": Field(Operand.INDIRECT, "an indirect mode", 8, default="*"),
    "ind+": Field(Operand.INDIRECT, "an indirect mode", 8, default="*+"),
    "ind-": Field(Operand.INDIRECT, "an indirect mode", 8, default="*-"),
    "arx": Field(Operand.REGISTER, "an auxiliary register", 3, shift=8),
    "ary": Field(Operand.REGISTER, "an auxiliary register", 3),
    "s": Field(Operand.NUMBER, "a shift", 4, shift=8, high=15, default="0"),
    "t": Field(Operand.NUMBER, "a shift", 3, shift=8, high=7, default="0"),
    "h": Field(Operand.NUMBER, "a shift", 4, high=15, default="0"),
    "b": Field(Operand.NUMBER, "a shift", 4, low=1, high=16, bias=1),
    "bit": Field(Operand.NUMBER, "a bit code", 4, shift=8, high=15),
    "q": Field(Operand.NUMBER, "a mode", 2, high=3),
    "vector": Field(Operand.NUMBER, "an interrupt", 5, high=31),
    "addr": Field(Operand.NUMBER, "an address", 16, high=0xFFFF),
    "#addr": Field(Operand.NUMBER, "an address", 16, high=0xFFFF, immediate=True),
    "#k": Field(Operand.NUMBER, "a constant", 8, high=255, immediate=True),
    "#page": Field(Operand.NUMBER, "a page", 9, high=511, immediate=True),
    "#k13": Field(Operand.NUMBER, "a constant", 13, low=-4096, high=4095, immediate=True),
    "#lk": Field(Operand.NUMBER, "a constant", 16, low=-0x8000, high=0xFFFF, immediate=True),
    "cond": Field(Operand.CONDITION, "a condition", 10),
    "flag": Field(Operand.FLAG, "a status bit", 3, shift=1),
}


@dataclass(frozen=True)
class Form:
    """One row of instructions.txt, whose header explains the columns."""

    mnemonic: str
    operands: str
    opcode: int
    cycles: int
    timing: str
    use: str
    effect: str

    @cached_property
    def fields(self) -> tuple[Field, ...]:
        names = self.operands.split(",") if self.operands != "-" else []
        return tuple(FIELDS.get(name) or Field(Operand.LITERAL, name) for name in names)

    @cached_property
    def words(self) -> int:
        return 1 + any(field.second_word for field in self.fields)

    def opcodes(self) -> NDArray[np.int64]:
        """Every first word that is this form."""
        words = np.array([self.opcode])
        for field in self.fields:
            if not field.second_word:
                words = (words[:, None] | (_codes(field) << field.shift)).ravel()
        return words


def _codes(field: Field) -> NDArray[np.int64]:
    codes = np.arange(1 << field.bits)
    if field.kind not in (Operand.MEMORY, Operand.INDIRECT):
        return codes
    indirect = np.isin(codes & 0xF0, list(INDIRECT.values()))
    return codes[indirect | ((codes < 0x80) & (field.kind is Operand.MEMORY))]


def _read_table() -> tuple[Form, ...]:
    lines = Path(__file__).with_name("instructions.txt").read_text(encoding="utf-8").splitlines()
    rows = (line.split() for line in lines if line and not line.startswith(";"))
    return tuple(
        Form(mnemonic, operands, int(opcode, 16), int(cycles), timing, use, effect)
        for mnemonic, operands, opcode, cycles, timing, use, effect in rows
    )


FORMS = _read_table()
BY_MNEMONIC: Mapping[str, tuple[Form, ...]] = {
    mnemonic: tuple(forms) for mnemonic, forms in itertools.groupby(FORMS, lambda f: f.mnemonic)
}


@cache
def form_numbers() -> NDArray[np.int16]:
    """For each first word its index in FORMS, or -1 if it is no instruction."""
    numbers = np.full(WORDS, -1, np.int16)
    for number, form in reversed(list(enumerate(FORMS))):
        numbers[form.opcodes()] = number
    return numbers


def decode(word: int) -> Form | None:
    number = int(form_numbers()[word])
    return FORMS[number] if number >= 0 else None
