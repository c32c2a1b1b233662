"""docs/departures.md in fxpmath, on the contract's oracle. It shares no code with the model."""

from collections import Counter
from fnmatch import fnmatch
from fractions import Fraction

import numpy as np

from tests import enhancer_oracle as contract
from tests.enhancer_oracle import nearest, number, words

MODES = {**contract.MODES, "half_away": "nearest_away", "toward_zero": "trunc"}


class Stage(contract.Oracle):
    """The contract with one stage's F and R. Signals pass between stages as Fxp."""

    def __init__(self, config, name):
        keys = {}
        for pattern in sorted(config.get("stages", {}), key=lambda p: (p == name, len(p))):
            keys |= config["stages"][pattern] if fnmatch(name, pattern) else {}
        precision = config["precision"]
        self.config, self.keys = config, keys
        self.F, self.K = keys.get("frac_bits", precision["frac_bits"]), precision["coef_bits"]
        self.L, self.B = precision["lut_frac_bits"], precision["bin_frac_bits"]
        self.mode = MODES[keys.get("rounding", precision["rounding"])]
        self.word = None

    def take(self, signal):
        return words(self.narrow(signal, self.F))

    def k(self, r):
        return self.word or super().k(r)

    def step(self, y, x, k):
        if (bits := self.keys.get("state_frac_bits", self.F)) < self.F:
            mode = MODES.get(self.keys.get("state_rounding"), self.mode)
            y = self.take(self.narrow(self.sample(y), bits, mode))
        return super().step(y, x, k)

    def look_up(self, table, curve, difference):
        keys, reach = self.config.get("tables", {}).get(table, {}), 255 * 2**self.L
        q = np.clip(words(self.narrow(difference, self.L)), -reach, reach)
        entries = np.array(keys.get("words") or self.table(**curve))
        if "entries" not in keys:
            return entries[q + reach]
        count, least = keys["entries"], -256 * 2**self.L
        step = -2 * least // count
        if len(entries) == 2 * reach + 1 and len(entries) != count + keys.get("interpolate", 0):
            entries = entries[np.clip(least + step * np.arange(count + 1), -reach, reach) + reach]
        bits = step.bit_length() - 1
        if not keys.get("interpolate"):
            j = words(self.narrow(number(q, 14, bits), 0)) - least // step
            return entries[np.clip(j, 0, count - 1)]
        j, f = np.divmod(q - least, step)
        rise = number(entries[j + 1] - entries[j], 11, self.F) * number(f, 2, bits)
        return entries[j] + words(self.narrow(rise, self.F))


def one_pass(config, pixels, mf, thresholds, last_x=None):
    enhance, segment, taps = config["enhance"], config["segment"], {}
    fine = enhance.get("mf_frac_bits", 0)
    centre = number(int(mf), 9, fine)

    def stage(name, *feeds, word=None):
        own = Stage(config, name)
        own.word = word
        return own, *(own.take(taps[feed]) for feed in feeds)

    (s,) = stage("window")
    taps["window"] = s.sample(s.window(pixels))
    s, x = stage("accumulated", "window")
    if last_x is not None and (frames := config["accumulate"]["frames"]) > 1:
        x = s.step(last_x, x, config["accumulate"].get("k") or nearest(Fraction(2**s.K, frames)))
    taps["accumulated"] = s.sample(x)
    s, x = stage("row_lowpass", "accumulated", word=enhance.get("k"))
    taps["row_lowpass"] = s.sample(s.rows(x, enhance["r"]))
    s, x = stage("lowpass", "row_lowpass", word=enhance.get("k"))
    taps["lowpass"] = s.sample(s.columns(x, enhance["r"]))
    s, x, low = stage("detail", "accumulated", "lowpass", word=enhance.get("smooth_k"))
    taps["detail"] = s.sample(s.detail(x, low))
    s, low = stage("e1", "lowpass")
    taps["e1"] = s.sample(s.look_up("table1", enhance["e1"], s.sample(low) - centre))
    s, detail = stage("e2", "detail")
    taps["e2"] = s.sample(s.look_up("table2", enhance["e2"], s.sample(detail)))
    s, e1, e2 = stage("enhanced", "e1", "e2")
    taps["enhanced"] = s.narrow(s.sample(e1) + s.sample(e2) + centre, 0, bits=8)

    source = "enhanced" if segment["source"] == "enhanced" else "accumulated"
    passed, levels, peaks = np.ones(pixels.shape, bool), np.zeros(pixels.shape, int), []
    for n, r in enumerate(segment["r"]):
        name = f"activity_{n}"
        s, x = stage(name, source, word=segment["k"][n] if "k" in segment else None)
        residue = abs(s.sample(x) - s.sample(s.lowpass(x, r)))
        taps[name] = s.sample(s.lowpass(words(residue), r))
        counted, compared = (
            words(s.narrow(s.sample(x), s.B, "floor", bits=8))
            for s, x in (stage("thresholds", name), stage("levels", name))
        )
        counts = Counter(counted[passed].tolist())
        peaks.append(max(range(1, 256), key=lambda b: (counts[b], -b)))
        passed = passed & (compared > thresholds[n])
        levels = levels + passed

    s, x = stage("mf", "accumulated")
    greys, measured = words(s.narrow(s.sample(x), fine, "floor")), 0
    for _ in range(enhance["mf_iterations"] + 1):
        upper = greys[greys >= measured]
        measured = int(upper.sum()) // upper.size
    statistics = {"levels": levels, "thresholds": np.array(peaks, int), "mf": measured}
    return {name: words(tap) for name, tap in taps.items()} | statistics
