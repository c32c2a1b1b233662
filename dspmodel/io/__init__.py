"""Frames in, pictures out, and the dump formats of simulators and boards in both directions."""
