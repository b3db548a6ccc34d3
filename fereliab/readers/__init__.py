"""Stress fields from other programs' result files."""

from fereliab.readers.inspection import inspect
from fereliab.readers.results import Results, read_results

__all__ = ["Results", "inspect", "read_results"]
