"""Each case does what its purpose says, at any size and under any config."""

import re
from functools import cache

import numpy as np
import pytest

from dspmodel.config import Config, build
from dspmodel.fixed import round_shift
from dspmodel.frame import Size
from dspmodel.methods.enhancer.suites.probe import Probe
from dspmodel.pipeline.runner import ModelBackend
from tests.strategies import random_config, random_frames

DEEP = {
    "statistics": "same",
    "input": {"bits": 14, "black": 6743, "white": 7077},
    "accumulate": {"frames": 4},
    "enhance": {"smooth_r": 0.8},
    "segment": {"r": [0.7], "source": "enhanced"},
}
ONE_BIT = {"input": {"bits": 1}, "segment": {"r": []}, "precision": {"frac_bits": 0}}
SETUPS = {
    "default": ({}, None),
    "deep": (DEEP, None),
    "one_bit": (ONE_BIT, None),
    "live_row": ({"statistics": "previous", "segment": {"r": [0.7]}}, Size(1, 30)),
    "one_pixel": ({}, Size(1, 1)),
    "column": ({"segment": {"r": [0.7]}}, Size(2, 1)),
}


@cache
def signoff(setup):
    config, size = SETUPS[setup]
    return {case.name: case for case in build(config).suite("signoff", size)}


class Played:
    """A case run through the model, with every rounding tie that it met."""

    def __init__(self, config, case):
        self.method = build(Config(config).updated(case.changes))
        self.c, self.ties = self.method.coefficients, {}
        backend = ModelBackend(self.method, hook=self._watch)
        self.frames = list(backend.run({"input": frame} for frame in case.frames))
        self.first = self.frames[0]

    def _watch(self, site, operation):
        def watched(value, shift, rounding):
            if shift > 0:
                tied = value[value % (1 << shift) == 1 << (shift - 1)]
                self.ties.setdefault(site.partition(".")[0], set()).update(np.sign(tied))
            return operation(value, shift, rounding)

        return watched if site.endswith("round_shift") else operation

    def sums(self):
        total = (self.first["mf_in"] << self.c.frac_bits) + self.first["e1"] + self.first["e2"]
        return round_shift(total, self.c.frac_bits, self.c.rounding)

    def counts(self, level, frame=0):
        taps = self.frames[frame]
        bins = taps[f"activity_{level}"] >> (self.c.frac_bits - self.c.bin_frac_bits)
        return np.bincount(np.minimum(bins, 255)[taps["levels"] >= level], minlength=256)[1:]

    def greys(self):
        return (self.first["accumulated"] >> self.c.frac_bits).ravel()


def levels_in(purpose):
    named = re.search(r"levels? ([\d, ]+)", purpose)
    return [int(n) for n in re.findall(r"\d", named[1])] if named else []


def has_ties(run, purpose):
    stages = ("accumulated",) if "average" in purpose else ("window", "row", "low", "act", "det")
    signs = set().union(*(s for tap, s in run.ties.items() if tap.startswith(stages)))
    words = {"both signs": {-1, 1}, "above zero": {1}, "below zero": {-1}}
    return all(wanted <= signs for said, wanted in words.items() if said in purpose)


def has_long_counts(run, purpose):
    greys = np.bincount(run.greys()).max() > 65535 or "M_f" not in purpose
    return greys and all(run.counts(n).max() > 65535 for n in levels_in(purpose))


def has_moving_mean(run, purpose):
    means = [-1]
    for _ in range(run.c.mf_iterations + 2):
        means.append(int(run.greys()[run.greys() >= means[-1]].mean()))
    return len(set(means)) == len(means)


def stops_short(run, purpose):
    *_, before, last = run.first["lowpass"].ravel()
    return before == last != run.first["accumulated"][-1, -1]


def has_window_ends(run, purpose):
    return {run.c.window.black, run.c.window.white} <= set(run.first["input"].ravel())


CLAIMS = {
    "flat": lambda run, purpose: (
        not any(run.counts(n, frame).any() for n in range(len(run.c.k_levels)) for frame in (0, 1))
    ),
    "outside_window": lambda run, purpose: (
        not (run.c.window.black <= run.first["input"].min() <= run.c.window.white)
    ),
    "ramp": has_window_ends,
    "impulses": has_window_ends,
    "steps": has_window_ends,
    "input_words": has_window_ends,
    "clamp_low": lambda run, purpose: run.sums().min() < 0,
    "clamp_high": lambda run, purpose: run.sums().max() > 255,
    "dead_band": stops_short,
    "scene_cuts": lambda run, purpose: run.method.uses_previous == ("scene before" in purpose),
    "rounding": has_ties,
    "average_ties": has_ties,
    "tied_histograms": lambda run, purpose: all(
        np.count_nonzero(run.counts(n) == run.counts(n).max()) in range(2, 255)
        for n in levels_in(purpose)
    ),
    "equal_neighbours": lambda run, purpose: (np.diff(run.greys()) == 0).any(),
    "bright_tail": has_moving_mean,
    "long_count": has_long_counts,
}


@pytest.mark.parametrize("setup", SETUPS)
def test_each_case_does_what_it_says(setup):
    for name, case in signoff(setup).items():
        if claim := CLAIMS.get(re.sub(r"(?<=rounding)_.*", "", name)):
            assert claim(Played(SETUPS[setup][0], case), case.purpose), name


def test_the_default_suite_has_every_kind_of_case():
    cases = signoff("default")
    assert set(CLAIMS) - {"average_ties", "outside_window"} <= set(cases)
    assert "both signs" in cases["rounding"].purpose
    assert "outside_window" in signoff("deep")
    assert "both signs" in signoff("deep")["average_ties"].purpose
    assert "M_f and levels 0, 1, 2, 3" in cases["long_count"].purpose
    assert levels_in(cases["tied_histograms"].purpose) == [0, 1, 2, 3]
    assert {(1, 1), (1, 37), (29, 1)} <= {case.frames[0].shape for case in cases.values()}
    assert [name for name, case in cases.items() if case.frames[0].size > 1000] == ["long_count"]


@pytest.mark.parametrize("setup", SETUPS)
def test_cases_keep_to_the_size_the_words_and_the_config(setup):
    config, size = SETUPS[setup]
    smoke = list(build(config).suite("smoke", size))
    for case in [*smoke, *signoff(setup).values()]:
        assert {frame.shape for frame in case.frames} == {size or case.frames[0].shape}
        assert np.max(case.frames) < 2 ** Config(config).input.bits
    changes = {tuple(case.changes.items()) for case in signoff(setup).values()}
    both = {(), (("statistics", "previous"),)}
    assert changes == ({()} if "statistics" in config else both)
    assert not any(case.changes for case in smoke)


def test_a_large_size_has_few_frames():
    cases = list(build({"segment": {"r": [0.9]}}).suite("signoff", Size(256, 320)))
    assert sum(len(case.frames) for case in cases) <= 25
    assert "long_count" in [case.name for case in cases]


@pytest.mark.parametrize("seed", range(12))
def test_the_probe_agrees_with_the_model(seed):
    config = random_config(seed)
    method, frames = build(config), random_frames(seed, config, (3, 5, 6)).astype(np.int64)
    probe = Probe(method, method.uses_previous)
    trials = dict(probe.run(np.moveaxis(frames, 0, -1)))
    for number, frame in enumerate(frames):
        (right,) = ModelBackend(method).run([{"input": frame}])
        assert np.array_equal(trials["enhanced"][..., number], right["enhanced"])
        for n in range(len(method.coefficients.k_levels)):
            assert np.array_equal(probe.reaching(n, trials)[..., number], right["levels"] >= n)
