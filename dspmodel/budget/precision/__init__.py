"""The precision budget: proven and measured error, and a search for word lengths."""

from dspmodel.budget.precision.job import budget_precision

__all__ = ["budget_precision"]
