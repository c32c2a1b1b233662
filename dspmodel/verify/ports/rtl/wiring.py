"""What a user says of a design's interface, and what can be told from its ports' names."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from dspmodel.config import read_toml
from dspmodel.errors import DspModelError, unknown
from dspmodel.frame import MAX_SIDE

WiringLike = Mapping[str, Any] | str | os.PathLike[str] | None

DATA = "(data)"
"""What the name of a port means when it does not say which signal it carries."""

_HANG_CLOCKS = 10_000
"""Beyond two frames: more than any design needs to work out its statistics."""
_MOST_CLOCKS = 2**28
"""A bench counts clocks, and sums of a few such, in 32 bits."""
_NAME = r"[A-Za-z_][A-Za-z0-9_$]*"
_PIN = re.compile(rf"({_NAME}(?:\.{_NAME})*)(?:\[(\d{{1,5}})(?::(\d{{1,5}}))?\])?")
_PREFIX = re.compile(r"^(?:[sm]\d*_axis_(?:video_)?|[smio]_|in_|out_)")
_SUFFIX = re.compile(r"_(?:i|o|in|out)$|(?<=_n)i$")
_SYNONYMS = {
    **dict.fromkeys(("clk", "aclk"), "clock"),
    **dict.fromkeys(("rst", "areset", "arst", "srst"), "reset"),
    **dict.fromkeys(("rst_n", "rstn", "resetn", "aresetn", "arst_n", "nrst", "nreset"), "reset_n"),
    **dict.fromkeys(("data", "tdata", "pixel", "din", "dout"), DATA),
    "tvalid": "valid",
    "tready": "ready",
    "tuser": "sof",
    "tlast": "eol",
    "tkeep": "keep",
    "tstrb": "strb",
    "fval": "frame_valid",
    "lval": "line_valid",
}


@dataclass(frozen=True)
class Pin:
    """Some bits of a port, counted from its least significant."""

    port: str
    low: int = 0
    width: int | None = None
    """None for all the rest."""
    inverted: bool = False
    """It is active low."""

    def __str__(self) -> str:
        high = self.low + (self.width or 1) - 1
        return f"{self.port}[{high}{f':{self.low}' * (high > self.low)}]"

    @classmethod
    def parse(cls, text: str) -> Self:
        match = _PIN.fullmatch(text.replace(" ", ""))
        if not match:
            raise DspModelError(f"'{text}' is not a port, such as tdata, tuser[0] or tdata[10:8]")
        if match[2] is None:
            return cls(match[1])
        high, low = int(match[2]), int(match[3] or match[2])
        if high < low:
            raise DspModelError(f"{text}: write the higher bit first")
        return cls(match[1], low, high - low + 1)


def _has_a_pulse(blanking: list[int]) -> list[int]:
    if len(blanking) != 3 or not blanking[1] or max(blanking) > MAX_SIDE:
        raise ValueError(f"give [front porch, sync, back porch], each to {MAX_SIDE}, sync from 1")
    return blanking


_Clocks = Annotated[int, Field(ge=0, le=_MOST_CLOCKS)]
_Blanking = Annotated[list[_Clocks], AfterValidator(_has_a_pulse)]


class Wiring(BaseModel):
    """The keys of a wiring file. docs/verify-rtl.md explains each."""

    model_config = ConfigDict(strict=True, extra="forbid", frozen=True)

    pins: dict[str, str | list[str]] = {}
    tie: dict[str, int] = {}
    parameters: dict[str, bool | int | str] = {}
    size: str | None = None
    stalls: bool = True
    seed: int = 1
    lanes: int = Field(default=1, ge=1, le=MAX_SIDE)
    reset_clocks: int = Field(default=32, ge=1, le=_MOST_CLOCKS)
    start_gap: _Clocks = 2
    line_gap: _Clocks = 0
    frame_gap: _Clocks | None = None
    frame_porches: list[_Clocks] = Field(default=[2, 2], min_length=2, max_length=2)
    h_blanking: _Blanking = [4, 4, 8]
    v_blanking: _Blanking = [1, 1, 2]
    keeps_porches: bool = True
    latency: int | None = Field(default=None, ge=1, le=_MOST_CLOCKS)
    setup: str | None = None

    @classmethod
    def load(cls, *layers: WiringLike) -> Self:
        """From files and dicts, of which later ones win, pin by pin."""
        values: dict[str, Any] = {}
        for layer in filter(None, layers):
            given = dict(layer) if isinstance(layer, Mapping) else _read(Path(layer))
            cls._check(given, "wiring" if isinstance(layer, Mapping) else str(layer))
            for key, value in given.items():
                values[key] = {**values.get(key, {}), **value} if isinstance(value, dict) else value
        return cls.model_validate(values)

    def roles(self) -> dict[str, list[Pin]]:
        """The pins that are named for each role. An empty name leaves a role out."""
        lists = {role: [t] if isinstance(t, str) else t for role, t in self.pins.items()}
        return {role: [Pin.parse(text) for text in texts if text] for role, texts in lists.items()}

    def parameter_values(self, facts: Mapping[str, int]) -> dict[str, str]:
        """Each parameter as text, with the likes of {width} filled in."""

        def fill(match: re.Match[str]) -> str:
            if match[1] not in facts:
                raise unknown("placeholder in a parameter", match[1], facts)
            return str(facts[match[1]])

        return {
            name: re.sub(
                r"\{(\w+)\}", fill, str(value).lower() if type(value) is bool else str(value)
            )
            for name, value in self.parameters.items()
        }

    def hang_limit(self, beats: int) -> int:
        """How many clocks with no beat make a hang, where a frame has this many beats."""
        return self.latency or _HANG_CLOCKS + 2 * beats

    def placeholders(self) -> set[str]:
        texts = map(str, self.parameters.values())
        return {name for text in texts for name in re.findall(r"\{(\w+)\}", text)}

    @classmethod
    def _check(cls, given: Mapping[str, Any], origin: str) -> None:
        try:
            wiring = cls.model_validate(given)
            wiring.roles()
            for name in wiring.parameters:
                if not re.fullmatch(_NAME, name):
                    raise DspModelError(f"'{name}' is not the name of a parameter")
        except ValidationError as error:
            problem = error.errors()[0]
            key = ".".join(map(str, problem["loc"][:2]))
            if problem["type"] == "extra_forbidden":
                raise DspModelError(f"{origin}: {unknown('key', key, cls.model_fields)}") from None
            raise DspModelError(f"{origin}: {key}: {problem['msg']}") from None
        except DspModelError as error:
            raise DspModelError(f"{origin}: {error}") from None


def check_top(top: str) -> None:
    if not re.fullmatch(_NAME, top):
        raise DspModelError(f"--top {top}: that is not the name of a module or an entity")


def synonym(name: str) -> str:
    return _SYNONYMS.get(name.lower(), name.lower())


def meanings(port: str) -> list[str]:
    """What a port's name may stand for, once its marks of direction are taken off."""
    name = port.lower()
    bare = [name, _SUFFIX.sub("", name), _PREFIX.sub("", name)]
    return [word for each in bare for word in (each, synonym(each))]


def _read(path: Path) -> dict[str, Any]:
    given = read_toml(path)
    if isinstance(given.get("setup"), str):
        given["setup"] = str(path.parent / given["setup"])
    return given
