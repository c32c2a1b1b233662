"""What must hold of any pipeline. Each check lists what does not."""

import numpy as np

from dspmodel.frame import Size
from dspmodel.pipeline.faults.catalogue import Catalogue
from dspmodel.pipeline.faults.replay import UNDEFINED, Replay
from dspmodel.pipeline.runner import ModelBackend
from tests.pipeline import oracle
from tests.pipeline.random_pipelines import SIZES, declared, stimuli


def unlike_the_oracle(text, method, runs):
    """The taps whose words are not fxpmath's."""
    return {
        name
        for run in runs
        for ours, theirs in zip(
            ModelBackend(method).run(run), declared(text, oracle).run(run), strict=True
        )
        for name in theirs
        if (ours[name] != theirs[name]).any()
    }


def runs_for(method, seed):
    """Tiny frames, and enough large ones for a recursion to settle."""
    tiny = [stimuli(method, seed, size) for size in SIZES]
    return [*tiny, stimuli(method, seed, (24, 32), frames=9)]


def measured(method, runs):
    """For each tap, the least and greatest of its "range" and of its "error"."""
    found = {}
    for run in runs:
        ideal = None
        for fixed in ModelBackend(method).run(run):
            ideal = method.ideal(fixed, ideal)
            for tap in method.taps:
                real = tap.format.real(fixed[tap.name])
                for kind, values in (("range", real), ("error", real - ideal[tap.name])):
                    ends = (values.min(), values.max(), *found.get((tap.name, kind), ()))
                    found[tap.name, kind] = (min(ends), max(ends))
    return found


def beyond(bounds, found):
    """What was measured outside what was proven."""
    return {
        (name, kind): (ends, proven)
        for (name, kind), ends in found.items()
        if (proven := getattr(bounds[name], kind)) and (ends[0] < proven[0] or ends[1] > proven[1])
    }


def equivalents(method):
    catalogue = Catalogue(method)
    return [fault for fault in catalogue.faults.values() if catalogue.equivalence(fault)]


def shown(method, faults, runs):
    """The ids of the faults that change a required output."""
    required, found = [tap.name for tap in method.taps if tap.required], set()
    for run in runs:
        inputs = {name: np.stack([frame[name] for frame in run]) for name in run[0]}
        golden = Replay(method, Size(*run[0]["input"].shape), inputs)
        outputs = [(name, frame) for frame in range(len(run)) for name in required]
        for fault in faults:
            faulty = golden.with_faults([fault])
            try:
                same = all(np.array_equal(faulty.output(*o), golden.output(*o)) for o in outputs)
            except UNDEFINED:
                same = False
            if not same:
                found.add(fault.id)
    return found
