"""Seeded random pipelines, as the text of a user's file, and stimulus for them."""

import random
from typing import NamedTuple

import numpy as np

import dspmodel.pipeline
from dspmodel.config import build
from dspmodel.frame import Size

ROUNDINGS = ("half_up", "floor", "half_even", "half_away", "toward_zero")
BORDERS = ("edge", "zero", "mirror")
SIZES = ((1, 1), (1, 5), (4, 1), (2, 2), (3, 4))


class Term(NamedTuple):
    text: str
    bits: int
    """Roughly its integer bits, so that a stage can scale it to saturate seldom."""


class Writer:
    """An expression that starts from a picture is a picture, so every pipeline is a valid one."""

    def __init__(self, seed):
        self.dice, self.lines, self.names = random.Random(seed), [], 0
        self.pick, self.between = self.dice.choice, self.dice.randint
        self.wide = self.chance(0.2)
        self.pictures, self.statistics, self.used = [], [], set()

    def chance(self, share):
        return self.dice.random() < share

    def name(self, stem):
        self.names += 1
        return f"{stem}{self.names}"

    def format(self, whole, frac, signed=None):
        signed = self.chance(0.5) if signed is None else signed
        return f"{'us'[signed]}{whole}.{frac}"

    def feed(self, terms):
        term = self.pick(terms[-3:] if self.chance(0.7) else terms)
        self.used.add(term.text)
        return term

    def constant(self, low=-1.9, high=1.9):
        name, value = self.name("k"), round(self.dice.uniform(low, high), self.pick((1, 3)))
        frac = self.between(20, 29) if self.wide else self.between(3, 9)
        self.lines.append(f'{name} = pipeline.constant("{name}", {value}, "s3.{frac}")')
        return Term(name, 1)

    def map(self):
        name, whole = self.name("m"), self.between(1, 2)
        number = self.format(whole, self.between(0, 3))
        self.lines.append(f'{name} = pipeline.map("{name}", 0, "{number}")')
        return Term(name, whole)

    def table(self, x):
        name, whole, frac = self.name("t"), self.between(2, 4), self.between(0, 2)
        entries = [self.between(-60, 60) / self.pick((8, 10)) for _ in range(1 << whole + frac)]
        source = self.pick((entries, entries, "lambda x: x * x / 40", "lambda x: 5 - abs(x) / 3"))
        formats = f'"{self.format(whole, frac)}", "s4.{self.between(1, 5)}"'
        self.lines.append(f'{name} = pipeline.table("{name}", {source}, {formats})')
        return Term(f"{name}({self.scaled(x, whole)})", 3)

    def scaled(self, x, bits):
        shift = x.bits - bits + self.pick((-1, 0, 0, 1, 2))
        return f"({x.text} / {1 << shift})" if shift >= 0 else f"({x.text} * {1 << -shift})"

    def operand(self, depth):
        kind = self.pick("pppkkimss")
        if kind == "k":
            return self.constant()
        if kind == "i":
            return Term(f"({self.between(-9, 9)})", 3)
        if kind == "m":
            return self.map()
        return (
            self.feed(self.statistics) if kind == "s" and self.statistics else self.picture(depth)
        )

    def condition(self, x, depth):
        text = (
            f"({x.text} {self.pick(('<', '<=', '>', '>=', '==', '!='))} {self.operand(depth).text})"
        )
        if self.chance(0.3):
            return f"(~{text} {self.pick('&|')} {self.condition(self.picture(0), 0)})"
        return text

    def pointwise(self, x, depth):
        kind = self.pick(
            ("+", "-", "+", "-", "*", "*", "abs", "power", "rank", "clamp", "select", "quantize",
             "table", "again", "condition")
        )  # fmt: skip
        if kind in "+-*":
            y = self.operand(depth)
            a, b = self.dice.sample([x.text, y.text], 2)
            return Term(
                f"({a} {kind} {b})", x.bits + y.bits if kind == "*" else max(x.bits, y.bits)
            )
        if kind == "abs":
            return Term(self.pick(("abs({})", "(-{})")).format(x.text), x.bits)
        if kind == "power":
            power = self.between(3, 5) if self.wide and x.bits < 40 else 2
            return Term(f"({x.text} ** {power})", x.bits * power)
        if kind == "rank":
            others = ", ".join(self.operand(depth).text for _ in range(self.between(1, 3)))
            return Term(
                f"{self.pick(('minimum', 'maximum', 'median'))}({x.text}, {others})", x.bits
            )
        if kind == "clamp":
            low = self.between(-6, 6)
            return Term(f"clamp({x.text}, {low}, {low + self.between(1, 20)})", 4)
        if kind == "select":
            condition = self.condition(self.picture(0), 0)
            return Term(f"select({condition}, {x.text}, {self.operand(depth).text})", x.bits)
        if kind == "quantize":
            whole = self.between(1, 7)
            ways = self.pick((None, *ROUNDINGS)), self.pick(("saturate", "saturate", "wrap"))
            number = self.format(whole, self.between(0, 4))
            return Term(f"quantize({self.scaled(x, whole)}, {str((number, *ways))[1:]}", whole)
        if kind == "again":  # one value on two paths, which the ranges and bounds must relate
            other = self.pointwise(Term("v", x.bits), 0)
            text = f"(lambda v: v {self.pick('+-')} {other.text})({x.text})"
            return Term(text, max(x.bits, other.bits))
        return self.table(x) if kind == "table" else Term(self.condition(x, depth), 1)

    def spatial(self, x):
        kind, border = self.pick(("fir", "fir", "neighbour", "neighbours")), self.pick(BORDERS)
        if kind == "neighbour":
            offset = f"{self.between(-3, 3)}, {self.between(-3, 3)}"
            return Term(f'neighbour({x.text}, {offset}, "{border}")', x.bits)
        rows, columns = self.pick(((1, 3), (3, 1), (3, 3), (1, 5)))
        if kind == "neighbours":
            around = f'neighbours({x.text}, {rows, columns}, "{border}", {self.chance(0.5)})'
            return Term(f"{self.pick(('minimum', 'maximum', 'median', 'sum'))}({around})", x.bits)
        weights = [
            self.constant().text if n == 1 or self.chance(0.1) else str(self.between(-2, 3))
            for n in range(rows * columns)
        ]
        weights[1] = self.pick((weights[1], "1"))
        kernel = str([weights[n::rows] for n in range(rows)]).replace("'", "")
        return Term(f'fir({x.text}, {kernel}, "{border}")', x.bits + 2)

    def statistic(self):
        x, kind = self.picture(1), self.pick(("mean", "percentile", "mode", "count"))
        if kind == "count":
            return Term(f"count({self.condition(x, 0)})", 4)
        more = {"mean": f", {self.between(0, 5)}", "mode": ""}.get(
            kind, f", {self.pick((0, 12.5, 33.3, 50, 100))}"
        )
        where = f", where={self.condition(self.picture(0), 0)}" if self.chance(0.5) else ""
        return Term(f"{kind}({x.text}{more}{where})", x.bits)

    def picture(self, depth):
        if not depth:
            return self.feed(self.pictures)
        x = self.picture(depth - 1)
        return (
            self.spatial(x) if self.chance(0.25) else self.pointwise(x, self.between(0, depth - 1))
        )

    def stage(self, statistic, number=None):
        name, self.used = self.name("s"), set()
        whole = self.between(8, 16) if self.wide else self.between(1, 7)
        frac = self.between(0, 15 if self.wide else 4)
        whole, number = number or (whole, self.format(whole, frac))
        x = self.statistic() if statistic else self.picture(self.between(1, 3))
        text = self.scaled(x, whole)
        ways = {"rounding": self.pick(ROUNDINGS)}
        ways |= {"overflow": "wrap"} if self.chance(0.15) else {}
        ways |= {"required": True} if self.chance(0.15) else {}
        if self.chance(0.35):
            ways["along"] = "frames" if statistic else self.pick(("rows", "columns", "frames"))
            signals = self.statistics + ([] if statistic else self.pictures)
            ways["start"] = self.pick(
                (0, -1 if number[0] == "s" else 1, *(t.text for t in signals))
            )
            self.used.add(name)
            text = self.pick(
                (
                    lambda: f"{name} + {self.constant(0.1, 0.9).text} * ({text} - {name})",
                    lambda: f"{self.constant(-0.9, 0.9).text} * {name} + {text} / 2",
                    lambda: f"maximum({text}, {name} - {name} / 8)",
                    lambda: f"{name} + {text}",
                    lambda: f"{text} + {name if statistic else self.step(name, whole)} / 4",
                )
            )()
        if statistic:
            ways["reset"] = self.pick((0, -1 if number[0] == "s" else 1))
        keywords = "".join(f", {key}={value!r}" for key, value in ways.items())
        self.lines += [
            f'@pipeline.stage("{number}"{keywords})',
            f"def {name}({', '.join(sorted(self.used))}):",
            f"    return {text}",
        ]
        if statistic:
            self.statistics += [Term(name, whole), Term(f"{name}_in", whole)]
        else:
            self.pictures.append(Term(name, whole))

    def step(self, name, bits):
        return self.scaled(self.pointwise(Term(name, bits), 0), bits)

    def text(self, then):
        whole = self.between(10, 14) if self.wide else self.between(1, 6)
        self.lines.append(
            f'pipeline = Pipeline("random", "{self.format(whole, self.between(0, 2))}")'
        )
        self.pictures.append(Term("input", whole))
        for _ in range(self.between(0, 3)):
            self.stage(statistic=self.chance(0.3))
        bits = self.pick((6, 8, 12))
        self.stage(statistic=False, number=(bits, f"u{bits}.0") if then else None)
        return "\n".join([*self.lines, f'pipeline.then("{then}")' if then else "", ""])


def random_pipeline(seed, then=None):
    """A file's text, but for its import. `then` names a built-in method to follow it."""
    return Writer(seed).text(then)


def declared(text, library=dspmodel.pipeline):
    """The `pipeline` of a text, run with the operations of this library."""
    names = {name: getattr(library, name) for name in dspmodel.pipeline.__all__}
    exec(compile(text, "pipeline.py", "exec"), names)
    return names["pipeline"]


def method_of(text, **config):
    return build({"method": declared(text), **config})


def stimuli(method, seed, size, frames=3):
    """Every signal that goes in: noise, then only the extremes, then a few neighbouring words."""
    dice = np.random.default_rng([seed, *size])

    def words(tap, kind):
        low, high, shape = tap.format.min, tap.format.max, tap.shape(Size(*size))
        if kind == 1:
            return dice.choice([low, high], shape)
        if kind == 2:
            low = min(dice.choice([low, max(low, -1), dice.integers(low, high)]), high - 1)
            high = min(low + 2, high)
        return np.asarray(dice.integers(low, high, shape, endpoint=True))

    return [
        {tap.name: words(tap, (seed + frame) % 3) for tap in method.stimulus}
        for frame in range(frames)
    ]
