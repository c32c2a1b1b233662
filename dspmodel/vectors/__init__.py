"""Vector sets: making them and reading them back. docs/vectors.md gives the layout."""

from dspmodel.vectors.maker import make_vectors
from dspmodel.vectors.reader import VectorCase, VectorSet, open_vectors

__all__ = ["VectorCase", "VectorSet", "make_vectors", "open_vectors"]
