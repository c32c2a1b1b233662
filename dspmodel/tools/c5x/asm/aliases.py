"""The C2x mnemonics, as the C5x instructions that replace them."""

from typing import NamedTuple

from dspmodel.tools.c5x.asm.source import SourceError


class Alias(NamedTuple):
    """`pattern` is the new operands: `{}` takes the next old one, and any left over follow."""

    mnemonic: str
    pattern: tuple[str, ...]
    is_long: bool = False


def _pairs(text: str) -> list[tuple[str, str]]:
    words = text.split()
    return list(zip(words[::2], words[1::2], strict=True))


_BRANCHES = _pairs(
    "BZ EQ  BNZ NEQ  BGZ GT  BGEZ GEQ  BLZ LT  BLEZ LEQ  BC C  BNC NC  BV OV  BNV NOV  "
    "BBZ NTC  BBNZ TC  BIOZ BIO"
)
_CLEARS = _pairs("EINT INTM  ROVM OVM  RSXM SXM  RC C  RTC TC  RXF XF  RHM HM  CNFD CNF")
_SETS = _pairs("DINT INTM  SOVM OVM  SSXM SXM  SC C  STC TC  SXF XF  SHM HM  CNFP CNF")
_IMMEDIATES = _pairs(
    "LACK LACL  LALK LACC  ADDK ADD  SUBK SUB  ANDK AND  ORK OR  XORK XOR  MPYK MPY  RPTK RPT  "
    "LDPK LDP  BLKD BLDD  BLKP BLPD"
)

ALIASES = {
    **{old: Alias("BCND", ("{}", condition)) for old, condition in _BRANCHES},
    **{old: Alias("CLRC", (flag,)) for old, flag in _CLEARS},
    **{old: Alias("SETC", (flag,)) for old, flag in _SETS},
    **{old: Alias(new, ("#{}",)) for old, new in _IMMEDIATES},
    **{old: Alias(new, ("{}", "16")) for old, new in _pairs("ZALH LACC  ADDH ADD  SUBH SUB")},
    "ADLK": Alias("ADD", ("#{}",), is_long=True),
    "SBLK": Alias("SUB", ("#{}",), is_long=True),
    "LARK": Alias("LAR", ("{}", "#{}")),
    "LRLK": Alias("LAR", ("{}", "#{}"), is_long=True),
    "LARP": Alias("MAR", ("*", "{}")),
    "LAC": Alias("LACC", ()),
    "ZALS": Alias("LACL", ()),
    "ZAC": Alias("LACL", ("#0",)),
    "LST1": Alias("LST", ("#1",)),
    "SST1": Alias("SST", ("#1",)),
}
_OLD_STATUS = ("LST", "SST")  # without a register's number they mean ST0


def modernised(mnemonic: str, operands: tuple[str, ...]) -> tuple[str, list[str], bool]:
    """The C5x mnemonic and operands, and whether an immediate must take the long form."""
    rest = list(operands)
    if mnemonic in _OLD_STATUS and rest and (len(rest) == 1 or rest[0].startswith("*")):
        return mnemonic, ["#0", *rest], False
    if mnemonic not in ALIASES:
        return mnemonic, rest, False
    alias = ALIASES[mnemonic]
    if alias.mnemonic == "BCND" and rest[1:] and rest[1].startswith("*"):
        if rest[1:] != ["*"]:
            raise SourceError(
                f"a C5x conditional branch steps nothing: put MAR {','.join(rest[1:])} before it"
            )
        del rest[1:]
    new = [
        part.format(rest.pop(0) if rest else "").replace("##", "#") if "{}" in part else part
        for part in alias.pattern
    ]
    return alias.mnemonic, new + rest, alias.is_long
