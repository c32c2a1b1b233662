"""Random pipelines against fxpmath, their own proofs and their own fault catalogues."""

from dataclasses import replace

import numpy as np
import pytest

import dspmodel.pipeline
from dspmodel import budget_precision, make_vectors, qualify
from dspmodel.pipeline.faults.catalogue import Catalogue
from tests.pipeline import oracle
from tests.pipeline.checks import (
    beyond,
    equivalents,
    measured,
    runs_for,
    shown,
    unlike_the_oracle,
)
from tests.pipeline.random_pipelines import (
    BORDERS,
    ROUNDINGS,
    SIZES,
    declared,
    method_of,
    random_pipeline,
    stimuli,
)

pytestmark = pytest.mark.filterwarnings("error")


def seeds(routine, slow):
    more = range(1000, 1000 + slow)
    return pytest.mark.parametrize(
        "seeds", [range(routine), pytest.param(more, marks=pytest.mark.slow)], ids=["few", "many"]
    )


def test_the_first_pipelines_use_everything():
    text = "".join(map(random_pipeline, range(60)))
    for word in (
        *(f"{name}(" for name in dspmodel.pipeline.__all__),
        *(f"rounding='{name}'" for name in ROUNDINGS),
        *(f'"{name}")' for name in BORDERS),
        *(f"along='{name}'" for name in ("rows", "columns", "frames")),
        *(f"start={start}" for start in (0, 1, -1, "'input'", "'s")),
        *("overflow='wrap'", ".map(", ".table(", "where=", "_in", '"random", "s', "**", "abs("),
    ):
        assert word in text


@seeds(60, 600)
def test_the_integers_are_fxpmaths(seeds):
    oracle.done_by.clear()
    for seed in seeds:
        method = method_of(text := random_pipeline(seed))
        runs = [stimuli(method, seed, size) for size in (SIZES[seed % 4], SIZES[-1])]
        assert not unlike_the_oracle(text, method, runs), f"seed {seed}:\n{text}"
    assert oracle.done_by["fxpmath"] > 2 * oracle.done_by["fractions"]
    assert oracle.done_by["over 64 bits"] > 100


def test_the_oracle_tells_a_wrong_rounding():
    text = 'pipeline = Pipeline("p", "s4.0")\n@pipeline.stage("s4.0", rounding="half_up")\n'
    text += "def half(input): return input / 2"
    wrong = method_of(text.replace("half_up", "half_away"))
    assert unlike_the_oracle(text, wrong, runs_for(wrong, 0)[:-1]) == {"half"}


@seeds(40, 300)
def test_no_tap_leaves_its_range_or_its_bound(seeds):
    bounded, told = 0, {"range": 0, "error": 0}
    for seed in seeds:
        method = method_of(text := random_pipeline(seed))
        bounds, found = method.proof().bounds, measured(method, runs_for(method, seed))
        assert not beyond(bounds, found), f"seed {seed}:\n{text}"
        bounded += bounds[method.picture].error is not None
        for kind in told:
            told[kind] += bool(beyond({n: shrunken(b, kind) for n, b in bounds.items()}, found))
    assert bounded > len(seeds) / 3
    assert min(told.values()) > len(seeds) / 4


def shrunken(bound, kind):
    """A tenth narrower."""
    if not (ends := getattr(bound, kind)):
        return bound
    margin = (ends[1] - ends[0]) / 20
    return replace(bound, **{kind: (ends[0] + margin, ends[1] - margin)})


@seeds(3, 10)
def test_nor_on_the_inputs_that_are_bred_to_err(seeds):
    for seed in seeds:
        method = method_of(text := random_pipeline(seed + 2))
        proof = method.proof()
        found = measured(method, [case.stimuli() for case in proof.hard_inputs()])
        assert not beyond(proof.bounds, found), f"seed {seed}:\n{text}"


@seeds(10, 40)
def test_nor_with_the_enhancer_after_it(seeds):
    bounded = 0
    for seed in seeds:
        method = method_of(text := random_pipeline(seed, then="enhancer"))
        bounds = method.proof().bounds
        assert not beyond(bounds, measured(method, runs_for(method, seed))), f"seed {seed}:\n{text}"
        bounded += bounds[method.picture].error is not None
    assert bounded > len(seeds) / 4


def test_the_enhancers_bound_needs_the_error_of_the_stages_in_front():
    text = (
        'pipeline = Pipeline("p", "u8.0")\n@pipeline.stage("u4.0", rounding="floor")\n'
        'def coarse(input): return input / 16\npipeline.then("enhancer")'
    )
    method = method_of(text)
    bounds, found = method.proof().bounds, measured(method, runs_for(method, 0))
    assert not beyond(bounds, found)
    assert ("enhanced", "error") in beyond({**bounds, **method.tail.proof().bounds}, found)


@seeds(16, 100)
def test_no_equivalent_fault_changes_an_output(seeds):
    tried = 0
    for seed in seeds:
        method = method_of(text := random_pipeline(seed))
        faults = equivalents(method)
        runs = [stimuli(method, seed, size) for size in ((2, 2), (16, 16))]
        assert not shown(method, faults, runs), f"seed {seed}:\n{text}"
        tried += len(faults)
    assert tried > 20 * len(seeds)


def test_a_fault_that_is_not_equivalent_does_show():
    method = method_of(
        'pipeline = Pipeline("p")\n@pipeline.stage("u8.0")\ndef a(input): return input / 2'
    )
    floor = Catalogue(method).faults["a:floor"]
    assert floor not in equivalents(method)
    assert shown(method, [floor], runs_for(method, 0)) == {"a:floor"}


@seeds(2, 10)
def test_the_jobs_take_any_pipeline(seeds, tmp_path):
    for seed in seeds:
        pipeline = declared(random_pipeline(seed + 2))
        vectors = make_vectors(tmp_path / str(seed), None, {"method": pipeline}, suite="smoke")
        assert qualify(vectors.path, method=pipeline).caught
        frames = np.array(vectors.cases[-1].load("input"))
        assert budget_precision(frames, {"method": pipeline})


# Each is aimed at one step of a proof or of an argument for equivalence.
AIMED = {
    "a mode of no pixels": """
        @pipeline.stage("u8.0")
        def usual(input): return mode(k * input + 100, where=input > 255)
        @pipeline.stage("u9.0")
        def result(input, usual): return input + usual
    """,
    "a cut product whose sum is read twice": """
        @pipeline.stage("u9.0")
        def result(input):
            total = k * input + 1
            return total + (total > quantize(total, "u9.0"))
    """,
    "a feed that is named as a fault": """
        @pipeline.stage("u8.0")
        def unclamped(input): return k * input
        @pipeline.stage("u8.0")
        def total(input, unclamped): return input / 2 + unclamped
        @pipeline.stage("u8.0")
        def result(total): return maximum(neighbours(total, (3, 3)))
    """,
    "few words, far from zero": """
        @pipeline.stage("u8.0")
        def result(input):
            far = neighbour(input, 0, 1) + 2**58
            near = 3 * far + 1
            return (near - 3 * 2**58) / 2 + (count(near > far) > 0)
    """,
    "a table index far outside the table": """
        t = pipeline.table("t", lambda x: 3 - x, "u2.0", "u2.0")
        @pipeline.stage("u2.0")
        def result(input): return t(input**6)
    """,
    "a clamp on more than 64 bits": """
        @pipeline.stage("u8.0")
        def result(input): return (input - 3)**8 * input**2
    """,
    "a product with more than 64 fraction bits": """
        @pipeline.stage("u0.30")
        def result(input): return (input / 2**40) * (input / 2**40) + input / 2**20
    """,
    "a wrap that only the ideal reaches": """
        half = pipeline.constant("half", 0.505, "u0.4")
        @pipeline.stage("u7.0", overflow="wrap", rounding="floor")
        def result(input): return half * input
    """,
    "errors that cancel only at one pixel": """
        @pipeline.stage("u8.0")
        def scaled(input): return k * input
        @pipeline.stage("s9.0")
        def result(scaled): return scaled - neighbour(scaled, 0, 1, "zero") + mean(scaled) / 4
    """,
}


@pytest.mark.parametrize("stages", AIMED.values(), ids=AIMED)
def test_an_aimed_pipeline(stages):
    text = 'pipeline = Pipeline("p", "u8.0")\nk = pipeline.constant("k", 0.3, "u0.6")'
    text += stages.replace("\n        ", "\n").rstrip()
    method = method_of(text)
    runs = runs_for(method, 0)
    assert not unlike_the_oracle(text, method, runs[:-1])
    assert not beyond(method.proof().bounds, measured(method, runs))
    harmless, every = equivalents(method), list(Catalogue(method).faults.values())
    assert not shown(method, harmless, runs[-1:])
    assert shown(method, every, runs[-2:-1])
