"""The contract in fxpmath: a second opinion that shares no code with the package.

Every product, sum and rounding is fxpmath's. It is exact up to 27x27-bit products, and ours are
at most 18x19.
"""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
from fxpmath import Fxp

MODES = {"half_up": "nearest_posinf", "floor": "floor", "half_even": "around"}


def nearest(value):
    return int(math.copysign(math.floor(abs(Fraction(value)) + Fraction(1, 2)), value))


def number(words, integer_bits, frac):
    return Fxp(np.asarray(words), signed=True, n_word=integer_bits + frac, n_frac=frac, raw=True)


def words(value):
    return np.asarray(value.val, dtype=np.int64)


class Oracle:
    """Takes a resolved config dict. Stages take and give raw integers."""

    def __init__(self, config):
        self.config, precision = config, config["precision"]
        self.F, self.K = precision["frac_bits"], precision["coef_bits"]
        self.L, self.B = precision["lut_frac_bits"], precision["bin_frac_bits"]
        self.mode = MODES[precision["rounding"]]
        self.tables = {name: self.table(**config["enhance"][name]) for name in ("e1", "e2")}

    def sample(self, raw):
        return number(raw, 10, self.F)

    def narrow(self, value, frac, mode=None, bits=None):
        """Round to `frac` fraction bits; saturate to an unsigned word if `bits` is given."""
        return Fxp(
            value(),
            signed=bits is None,
            n_word=bits or 30 + frac,
            n_frac=frac,
            rounding=mode or self.mode,
            overflow="saturate",
        )

    def k(self, r):
        return min(nearest((1 - math.exp(-r)) * 2**self.K), 2**self.K - 1)

    def table(self, alpha, beta):
        def curve(x):
            return alpha * math.atan(beta * x) / (math.pi * beta) if beta else alpha * x / math.pi

        reach = 255 * 2**self.L
        grey = (min(max(curve(q / 2**self.L), -255), 255) for q in range(-reach, reach + 1))
        return np.array([nearest(value * 2**self.F) for value in grey])

    def step(self, y, x, k):
        y = self.sample(y)
        change = self.narrow(number(k, 1, self.K) * (self.sample(x) - y), self.F)
        return words(y + change)

    def columns(self, x, r):
        lines = [x[0]]
        for line in x[1:]:
            lines.append(self.step(lines[-1], line, self.k(r)))
        return np.array(lines)

    def rows(self, x, r):
        return self.columns(x.T, r).T

    def lowpass(self, x, r):
        return self.columns(self.rows(x, r), r)

    def window(self, pixels):
        black, white = self.config["input"]["black"], self.config["input"]["white"]
        s = math.floor(math.log2(white - black))
        gain = number(nearest(Fraction(255 * 2 ** (7 + s), white - black)), 9 - s, 7 + s)
        counts = number(np.clip(pixels.astype(np.int64), black, white) - black, 17, 0)
        return np.minimum(words(self.narrow(counts * gain, self.F)), 255 * 2**self.F)

    def detail(self, x, low):
        d, r = self.sample(x) - self.sample(low), self.config["enhance"]["smooth_r"]
        if not r:
            return words(d)
        return 2 * self.lowpass(words(self.narrow(d * number(1, 1, 1), self.F, "floor")), r)

    def gain(self, name, difference):
        reach = 255 * 2**self.L
        return self.tables[name][
            np.clip(words(self.narrow(difference, self.L)), -reach, reach) + reach
        ]

    def segment(self, source, thresholds):
        taps, peaks = {}, []
        passed, levels = np.ones(source.shape, bool), np.zeros(source.shape, np.int64)
        for n, r in enumerate(self.config["segment"]["r"]):
            residue = abs(self.sample(source) - self.sample(self.lowpass(source, r)))
            activity = taps[f"activity_{n}"] = self.lowpass(words(residue), r)
            bins = words(self.narrow(self.sample(activity), self.B, "floor", bits=8))
            counts = Counter(bins[passed].tolist())
            peaks.append(max(range(1, 256), key=lambda b: (counts[b], -b)))
            passed = passed & (bins > thresholds[n])
            levels = levels + passed
        return {**taps, "levels": levels, "thresholds": np.array(peaks, np.int64)}

    def one_pass(self, pixels, mf, thresholds, last_x=None):
        enhance, frames = self.config["enhance"], self.config["accumulate"]["frames"]
        window = x = self.window(pixels)
        if last_x is not None and frames > 1:
            x = self.step(last_x, window, nearest(Fraction(2**self.K, frames)))
        rows = self.rows(x, enhance["r"])
        low = self.columns(rows, enhance["r"])
        detail, centre = self.detail(x, low), number(int(mf), 9, 0)
        e1, e2 = self.gain("e1", self.sample(low) - centre), self.gain("e2", self.sample(detail))
        enhanced = words(self.narrow(self.sample(e1) + self.sample(e2) + centre, 0, bits=8))
        grey, measured = words(self.narrow(self.sample(x), 0, "floor")), 0
        for _ in range(enhance["mf_iterations"] + 1):
            upper = grey[grey >= measured]
            measured = int(upper.sum()) // upper.size
        source = enhanced * 2**self.F if self.config["segment"]["source"] == "enhanced" else x
        return {
            "window": window,
            "accumulated": x,
            "row_lowpass": rows,
            "lowpass": low,
            "detail": detail,
            "e1": e1,
            "e2": e2,
            "enhanced": enhanced,
            "mf": measured,
            **self.segment(source, thresholds),
        }
