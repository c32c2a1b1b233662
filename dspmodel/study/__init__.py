"""Experiments: how well the methods do their job, as against whether a port matches them."""
