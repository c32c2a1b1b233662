"""A user's pipeline: its stage functions are traced into graphs, from which a method is made."""
