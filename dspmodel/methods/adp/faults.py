"""Mistakes in sampling the pyramid, linking it and marking its edges."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from dspmodel.fixed import Alu, Array
from dspmodel.methods.diffusion import faults as shared
from dspmodel.methods.diffusion.method import Diffusing
from dspmodel.pipeline.faults import Declaration, Fault, FaultModel, Site


def faults(method: Diffusing) -> Iterator[Declaration]:
    yield from shared.declarations(method)
    yield from _links()
    yield from _edges(method)
    if levels := method.chain[1:]:
        text = "sampling each level at odd rows and columns"
        yield Fault("level:odd_samples", text, dict.fromkeys(levels, _odd_samples))
        bare = dict.fromkeys(levels, lambda at, alu, x: x[::2, ::2])
        yield Fault("level:undiffused", "sampling each level without diffusing it", bare)


def _odd_samples(at: Site, alu: Alu, x: Array) -> Array:
    height, width = ((side + 1) // 2 for side in x.shape)
    framed = np.pad(x, 1, "edge")  # its even rows are the picture's odd ones
    return np.asarray(at.right(alu, framed)[1 : height + 1, 1 : width + 1])


def _links() -> Iterator[FaultModel]:
    def preferring(order: list[int], at: Site, distances: Array) -> Array:
        return np.asarray(np.take(order, at.right(distances[order])))

    for name, text, order in (
        ("last", "the last of equally close parents", [3, 2, 1, 0]),
        ("south_first", "the south parent before an equally close east one", [0, 2, 1, 3]),
    ):
        yield FaultModel(
            name, f"taking {text} {{where}}", ["*.closest"], partial(preferring, order)
        )
    yield FaultModel(
        "own_parent",
        "always taking a node's own parent {where}",
        ["*.closest"],
        lambda at, distances: np.zeros_like(distances[0]),
    )
    yield FaultModel(
        "bits_swapped",
        "reading a link's two bits the other way round {where}",
        ["*.hand_down"],
        lambda at, values, links: at.right(values, links >> 1 | (links & 1) << 1),
        "frames",
    )
    yield FaultModel(
        "north_west",
        "offering the parents to the north and west {where}",
        ["*.candidates"],
        lambda at, parents, shape: at.right(np.pad(parents, (1, 0), "edge"), shape),
        "frames",
    )
    for name, text, mode in (("zero", "black", "constant"), ("wraps", "the far side's", "wrap")):
        yield FaultModel(
            f"border_{name}",
            f"offering {text} parents beyond the border {{where}}",
            ["*.candidates"],
            lambda at, parents, shape, mode=mode: at.right(np.pad(parents, (0, 1), mode), shape),
            "frames",
        )


def _edges(method: Diffusing) -> Iterator[Fault]:
    def backward(at: Site, alu: Alu, x: Array) -> Array:
        return np.asarray(at.right(alu, x[::-1, ::-1])[::-1, ::-1])

    def run_on(at: Site, x: Array) -> Array:
        around: Array = at.right(x)
        around[0, :-1, -1] = x[1:, 0]
        return around

    for name, text, site, wrong in (
        ("backward", "marking the pixel after each edge", "edges", backward),
        (
            "thick",
            "marking the pixels on both sides of each edge",
            "edges",
            lambda at, alu, x: at.right(alu, x) | backward(at, alu, x),
        ),
        (
            "runs_on",
            "comparing a line's end with the next line's start",
            "edges.successors",
            run_on,
        ),
        ("east_only", "marking only edges to the east", "edges.logical_or", lambda at, a, b: a),
        ("south_only", "marking only edges to the south", "edges.logical_or", lambda at, a, b: b),
    ):
        yield Fault(f"edges:{name}", text, {site: wrong})
    if method.step.sample.frac:
        rounded = {"edges": lambda at, alu, x: at.right(alu, method.step.grey(alu, x))}
        yield Fault("edges:fed_enhanced", "finding edges in the 8-bit picture", rounded)
