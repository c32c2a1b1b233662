"""The `run` job: frames in; pictures, findings and an overview out. It names no tap."""

from dspmodel.runs.job import RunSummary, run

__all__ = ["RunSummary", "run"]
