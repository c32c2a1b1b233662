"""One offline HTML file for a sign-off review."""

from dspmodel.report.job import write_report

__all__ = ["write_report"]
