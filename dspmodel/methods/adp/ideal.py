"""The pyramid in float64, as the paper has it."""

from collections.abc import Sequence

import numpy as np

from dspmodel.fixed import Array
from dspmodel.methods.diffusion.ideal import Law
from dspmodel.pipeline.taps import Signals


def pyramid(image: Array, law: Law, root_level: int) -> list[Array]:
    levels = [image]
    for _ in range(root_level):
        levels.append(law.diffuse(levels[-1])[::2, ::2])
    return levels


def segment(levels: Sequence[Array]) -> Signals:
    """The links, root values and edges of any pyramid, given from its base up."""
    taps, values = {}, levels[-1]
    for n in reversed(range(len(levels) - 1)):
        children, parents = levels[n : n + 2]
        rows, columns = np.ogrid[: len(children), : children.shape[1]]
        bottom, right = (side - 1 for side in parents.shape)
        places = [
            (np.minimum(rows // 2 + i, bottom), np.minimum(columns // 2 + j, right))
            for i, j in np.ndindex(2, 2)
        ]
        links = np.argmin([np.abs(parents[place] - children) for place in places], axis=0)
        values = np.choose(links, [values[place] for place in places])
        taps[f"link_{n}"] = links.astype(np.float64)
    edges = np.zeros(values.shape)
    edges[:, :-1][np.diff(values, axis=1) != 0] = 1
    edges[:-1][np.diff(values, axis=0) != 0] = 1
    return {**taps, "segmented": values, "enhanced": np.clip(values, 0, 255), "edges": edges}
