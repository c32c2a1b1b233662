"""The operations of docs/pipeline-reference.md in fxpmath. It shares no code with the package.

A pipeline's text is run with these in place of the real ones. Sums, products, roundings and
overflows are fxpmath's wherever its float64 is exact. Wider words, and all else, are Fractions.
"""

import inspect
import math
import operator
from collections import Counter
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
from fxpmath import Fxp

HALF = Fraction(1, 2)
ROUNDINGS = {
    "half_up": ("nearest_posinf", lambda v: math.floor(v + HALF)),
    "floor": ("floor", math.floor),
    "half_even": ("around", round),
    "half_away": ("nearest_away", lambda v: math.floor(abs(v) + HALF) * (1 if v > 0 else -1)),
    "toward_zero": ("trunc", math.trunc),
}
done_by = Counter()
"""Operations by "fxpmath", by "fractions", and with a result of "over 64 bits"."""
running = SimpleNamespace(rounding=None, shape=None)


def each(function, *arrays):
    return np.asarray(np.frompyfunc(function, len(arrays), 1)(*arrays), object)


def parsed(text):
    whole, frac = map(int, text[1:].split("."))
    return text[0] == "s", whole + frac, frac


def _binary(operation):
    def operate(a, b):
        a, b = value(a), value(b)
        if max(a.bits, b.bits) + abs(a.frac - b.frac) <= 26:
            done_by["fxpmath"] += 1
            return Value.of_fxp(operation(a.fxp(), b.fxp()))
        result = Value(operation(a.real, b.real))
        done_by.update(["fractions", *["over 64 bits"] * (result.bits > 64)])
        return result

    return operate, lambda a, b: operate(b, a)


def _compared(operation):
    return lambda a, b: Value(each(lambda x, y: int(operation(x, y)), a.real, value(b).real))


class Value:
    """Fractions: a picture, or one for the whole frame in an array of (1, 1)."""

    def __init__(self, real):
        self.real = each(Fraction, np.atleast_2d(np.asarray(real, object)))
        self.frac = max(v.denominator for v in self.real.flat).bit_length() - 1
        self.bits = int(abs(self.real).max() * 2**self.frac).bit_length() + self.frac + 2

    @classmethod
    def of_words(cls, words, format):
        return cls(np.asarray(words).astype(object) * Fraction(1, 2 ** parsed(format)[2]))

    @classmethod
    def of_fxp(cls, number):
        return cls(each(int, number.val) * Fraction(2) ** -number.n_frac)

    def fxp(self):
        words = (self.real * 2**self.frac).astype(np.int64)
        return Fxp(words, signed=True, n_word=self.bits, n_frac=self.frac, raw=True)

    __add__, __radd__ = _binary(operator.add)
    __sub__, __rsub__ = _binary(operator.sub)
    __mul__, __rmul__ = _binary(operator.mul)
    __lt__, __le__, __eq__ = map(_compared, (operator.lt, operator.le, operator.eq))
    __gt__, __ge__, __ne__ = map(_compared, (operator.gt, operator.ge, operator.ne))
    __and__, __or__ = _compared(lambda a, b: a and b), _compared(lambda a, b: a or b)

    def __invert__(self):
        return 1 - self

    def __neg__(self):
        return Value(-self.real)

    def __abs__(self):
        return Value(abs(self.real))

    def __truediv__(self, divisor):
        return Value(self.real / divisor)

    def __pow__(self, power):
        return math.prod([self] * power)


def value(x):
    return x if isinstance(x, Value) else Value(x)


def picture(x):
    return np.broadcast_to(value(x).real, running.shape)


def quantize(x, format, rounding=None, overflow="saturate"):
    (signed, bits, frac), x = parsed(format), value(x)
    mode, rounded = ROUNDINGS[rounding or running.rounding]
    if x.bits + frac <= 50:
        done_by["fxpmath"] += 1
        real = x.real.astype(float)
        return Value.of_fxp(Fxp(real, signed, bits, frac, rounding=mode, overflow=overflow))
    done_by["fractions"] += 1
    words, low = each(rounded, x.real * 2**frac), -(2 ** (bits - 1)) * signed
    if overflow == "wrap":
        return Value.of_words((words - low) % 2**bits + low, format)
    return Value.of_words(each(lambda word: min(max(word, low), low + 2**bits - 1), words), format)


def nearest(real, format):
    return quantize(Fraction(real), format, "half_away")


def _ranked(choose):
    def ranked(*values):
        values = values[0] if len(values) == 1 else values
        return Value(each(lambda *some: choose(sorted(some)), *(value(x).real for x in values)))

    return ranked


minimum, maximum = _ranked(min), _ranked(max)
median = _ranked(lambda some: some[math.ceil(len(some) / 2) - 1])


def clamp(x, low, high):
    return median(x, low, high)


def select(condition, yes, no):
    return Value(
        each(lambda c, a, b: a if c else b, *(value(x).real for x in (condition, yes, no)))
    )


def neighbour(x, down=0, right=0, border="edge"):
    mode = {"edge": "edge", "zero": "constant", "mirror": "reflect"}[border]
    (height, width), margin = running.shape, max(abs(down), abs(right))
    places = np.pad(np.arange(1, height * width + 1).reshape(height, width), margin, mode)
    pixels = np.array([0, *picture(x).flat], object)
    return Value(pixels[places[margin + down :, margin + right :][:height, :width]])


def neighbours(x, size=(3, 3), border="edge", centre=True):
    offsets = [(y - size[0] // 2, x - size[1] // 2) for y, x in np.ndindex(size)]
    return [neighbour(x, *offset, border) for offset in offsets if centre or offset != (0, 0)]


def fir(x, kernel, border="edge"):
    around = neighbours(x, (len(kernel), len(kernel[0])), border)
    return sum(map(operator.mul, around, (weight for row in kernel for weight in row)))


def _statistic(measure):
    def statistic(x, *more, where=1):
        some = sorted(v for v, on in zip(picture(x).flat, picture(where).flat, strict=True) if on)
        return Value(measure(some, *more) if some else 0)

    return statistic


mean = _statistic(lambda some, frac=0: Fraction(sum(some) * 2**frac // len(some), 2**frac))
mode = _statistic(lambda some: max(some, key=some.count))
percentile = _statistic(
    lambda some, percent: next(
        v for n, v in enumerate(some, 1) if 100 * n >= Fraction(str(percent)) * len(some)
    )
)


def count(condition):
    return Value(picture(condition).sum())


class Pipeline:
    def __init__(self, name, input):
        self.formats, self.maps, self.stages = {"input": input}, {}, {}

    def constant(self, name, real, format):
        return nearest(real, format)

    def map(self, name, real, format):
        self.formats[name], self.maps[name] = format, Value(0)
        return self.maps[name]

    def table(self, name, source, index, format):
        signed, bits, frac = parsed(index)

        def entry(x):
            place = int(x * 2**frac) + signed * 2 ** (bits - 1)
            return nearest(
                source(float(x)) if callable(source) else source[place], format
            ).real.item()

        return lambda x: Value(each(entry, quantize(x, index).real))

    def stage(self, format, required=None, reset=0, **ways):
        def declare(function):
            name = function.__name__
            self.formats[name] = self.formats[f"{name}_in"] = format
            self.stages[name] = (function, ways)

        return declare

    def run(self, stimuli):
        """For each frame's words, those of every stage. A statistic's have the shape (1, 1)."""
        last = {}
        for stimulus in stimuli:
            running.shape = stimulus["input"].shape
            now = {name: Value.of_words(w, self.formats[name]) for name, w in stimulus.items()}
            for name, held in self.maps.items():
                vars(held).update(vars(now[name]))
            for name, (function, ways) in self.stages.items():
                now[name] = _result(function, self.formats[name], now, last.get(name), **ways)
            last = now
            yield {n: now[n].real * 2 ** parsed(self.formats[n])[2] for n in self.stages}


def _result(
    function, format, now, last, rounding="half_up", overflow="saturate", along="", start=0
):
    running.rounding = rounding

    def step(state):
        signals = {**now, function.__name__: state}
        feeds = (signals[name] for name in inspect.signature(function).parameters)
        return quantize(function(*feeds), format, rounding, overflow)

    first = quantize(now.get(start, start), format, rounding, overflow)
    if along in ("", "frames"):
        return step(first if last is None else last)
    # Each pass over the whole frame makes one more column, or row, right.
    axis, result = ("columns", "rows").index(along), first
    for _ in range(running.shape[axis]):
        before = [picture(first).take([0], axis), np.delete(picture(result), -1, axis)]
        result = step(Value(np.concatenate(before, axis)))
    return result
