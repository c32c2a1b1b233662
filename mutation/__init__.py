"""Mechanical mutation of our own implementations: a check on the suites that knows no catalogue."""
