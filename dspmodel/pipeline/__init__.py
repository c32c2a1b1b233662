"""The core: what a method is, how it runs, and what follows from that for any method."""
