"""The bit-accurate links, segmentation and edge map of docs/adp.md."""

import numpy as np

from dspmodel.fixed import Alu, Array


def candidates(parents: Array, shape: tuple[int, ...]) -> Array:
    """For each child its own parent, then the ones east, south and south-east of that."""
    height, width = shape
    doubled = np.pad(parents, (0, 1), "edge").repeat(2, 0).repeat(2, 1)
    return np.stack([doubled[i : i + height, j : j + width] for i in (0, 2) for j in (0, 2)])


def closest(distances: Array) -> Array:
    """Of equals, the first."""
    return np.asarray(distances.argmin(axis=0))


def link(alu: Alu, children: Array, parents: Array) -> Array:
    offered = alu.op(candidates)(parents, children.shape)
    return alu.op(closest)(alu.op(np.absolute)(offered - children))


def hand_down(values: Array, links: Array) -> Array:
    return np.asarray(np.choose(links, candidates(values, links.shape), mode="clip"))


def segmented(alu: Alu, root: Array, *links: Array) -> Array:
    """`links` are in order from the root down."""
    for level in links:
        root = alu.op(hand_down)(root, level)
    return root


def successors(x: Array) -> Array:
    """East and south. Beyond the border a pixel is its own neighbour."""
    framed = np.pad(x, (0, 1), "edge")
    return np.stack([framed[:-1, 1:], framed[1:, :-1]])


def edges(alu: Alu, x: Array) -> Array:
    east, south = alu.op(np.not_equal)(alu.op(successors)(x), x)
    return np.asarray(alu.op(np.logical_or)(east, south), np.int64)
