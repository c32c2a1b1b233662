"""Remake the committed vector sets: `python -m golden_vectors`."""

from pathlib import Path

from golden_vectors.sets import HASHED, WHOLE, remake

for name in (*WHOLE, *HASHED):
    print(remake(name, Path(__file__).parent))
