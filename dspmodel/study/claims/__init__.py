"""Trials of what the companion papers claim. Each module's `trials(frames)` gives its claims."""
