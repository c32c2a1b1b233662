"""One instruction's text to its words: the first form in the table that takes the operands."""

import re

from dspmodel.tools.c5x import isa
from dspmodel.tools.c5x.asm.aliases import ALIASES, modernised
from dspmodel.tools.c5x.asm.expressions import Lookup, Value, evaluate, within
from dspmodel.tools.c5x.asm.source import SourceError
from dspmodel.tools.c5x.isa import FIELDS, Field, Form, Operand

MNEMONICS = frozenset(isa.BY_MNEMONIC) | frozenset(ALIASES)

_AUXILIARY = re.compile(r"AR([0-7])", re.I)
_SHORT = (FIELDS["#k"], FIELDS["#k13"])


class _OtherFormError(Exception):
    """The operands are not of this form's shape."""


def encode(mnemonic: str, operands: tuple[str, ...], lookup: Lookup) -> list[int]:
    name, texts, is_long = modernised(mnemonic, operands)
    forms = isa.BY_MNEMONIC[name]
    has_long = any(FIELDS["#lk"] in form.fields for form in forms)
    problem = None
    for form in forms:
        try:
            return _Operands(texts, lookup, has_long, is_long).encode(form)
        except _OtherFormError:
            continue
        except SourceError as error:
            problem = error
    raise problem or SourceError(f"{name} takes {' or '.join(map(_usage, forms))}")


def _usage(form: Form) -> str:
    names = [f"{field.what} after #" if field.immediate else field.what for field in form.fields]
    return f"({', '.join(names)})" if names else "no operands"


class _Operands:
    """The operands of one line, being matched against one form."""

    def __init__(self, texts: list[str], lookup: Lookup, has_long: bool, is_long: bool) -> None:
        self._rest = list(texts)
        self._lookup = lookup
        self._has_long = has_long
        self._is_long = is_long
        self._is_indirect = False

    def encode(self, form: Form) -> list[int]:
        words = [form.opcode]
        for field in form.fields:
            bits = field.encode(self._value(field))
            if field.second_word:
                words.append(bits)
            else:
                words[0] |= bits
        if self._is_indirect and len(self._rest) == 1:
            words[0] |= isa.NEXT_ARP | self._register(self._rest.pop())
        if self._rest:
            raise _OtherFormError
        return words

    def _value(self, field: Field) -> int:
        if field.kind is Operand.CONDITION:
            return self._condition()
        text = self._next(field)
        match field.kind:
            case Operand.MEMORY | Operand.INDIRECT:
                return self._memory(field, text)
            case Operand.REGISTER:
                return self._register(text)
            case Operand.FLAG:
                return isa.FLAGS.index(_one_of(text, isa.FLAGS, field.what))
            case Operand.LITERAL:
                return self._literal(field.what, text)
            case _:
                return self._number(field, text)

    def _next(self, field: Field) -> str:
        """The next operand, or the field's default if that is missing, empty or the next ARP."""
        if field.default and (not self._rest or _AUXILIARY.fullmatch(self._rest[0])):
            return field.default
        if not self._rest:
            raise _OtherFormError
        return self._rest.pop(0) or field.default or ""

    def _evaluate(self, text: str) -> Value:
        if text.startswith(("#", "*")):
            raise _OtherFormError
        return evaluate(text, self._lookup)

    def _memory(self, field: Field, text: str) -> int:
        if text.startswith("*"):
            self._is_indirect = True
            return isa.INDIRECT[_one_of(text, tuple(isa.INDIRECT), "an indirect mode")]
        if field.kind is Operand.INDIRECT:
            raise _OtherFormError
        return within(self._evaluate(text).number, 0, 0xFFFF, field.what) & 0x7F

    def _register(self, text: str) -> int:
        if match := _AUXILIARY.fullmatch(text):
            return int(match[1])
        return within(self._evaluate(text).number, 0, 7, "an auxiliary register")

    def _literal(self, wanted: str, text: str) -> int:
        if wanted.isalpha():
            matches = text.upper() == wanted
        else:
            bare = text.removeprefix("#") if wanted.startswith("#") else text
            matches = self._evaluate(bare).number == int(wanted.removeprefix("#"))
        if not matches:
            raise _OtherFormError
        return 0

    def _number(self, field: Field, text: str) -> int:
        if field.immediate and not text.startswith("#"):
            raise _OtherFormError
        value = self._evaluate(text[1:] if field.immediate else text)
        if field is FIELDS["#page"] and value.is_address:
            return value.number >> 7
        may_grow = self._is_long or value.is_forward or value.is_address
        if field in _SHORT and self._has_long and may_grow:
            raise _OtherFormError
        return within(value.number, field.low, field.high, field.what)

    def _condition(self) -> int:
        names, self._rest = [text.upper() for text in self._rest], []
        if not names:
            raise _OtherFormError
        if names == ["UNC"]:
            return isa.UNCONDITIONAL
        known = tuple(name for group in isa.CONDITIONS for name in group)
        names = [_one_of(name, known, "a condition") for name in names]
        code = 0 if isa.CONDITIONS[-1].keys() & set(names) else isa.UNCONDITIONAL
        for group in isa.CONDITIONS:
            chosen = [name for name in names if name in group]
            if len(chosen) > 1:
                raise SourceError(f"{' and '.join(chosen)} cannot be tested together")
            code |= sum(group[name] for name in chosen)
        return code


def _one_of(text: str, names: tuple[str, ...], what: str) -> str:
    name = "".join(text.upper().split())
    if name not in names:
        raise SourceError(f"'{text}' is not {what}: use {', '.join(names)}")
    return name
