"""Stress fields from other programs' result files."""

from fereliab.readers.inspection import inspect
from fereliab.readers.model import Elements, Model, make_model
from fereliab.readers.protocol import Contents, ElementValues, Frame, NodeValues, Reader
from fereliab.readers.results import Results, read_results

__all__ = [
    "Contents",
    "ElementValues",
    "Elements",
    "Frame",
    "Model",
    "NodeValues",
    "Reader",
    "Results",
    "inspect",
    "make_model",
    "read_results",
]
