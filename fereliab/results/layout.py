"""The pieces that a summary is made of, for the terminal, a notebook and the report alike."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

Data = dict[str, Any]
"""The content of results.json, or one of its entries."""


class KeyFigure(NamedTuple):
    label: str
    value: str
    remark: str = ""


class SummaryTable(NamedTuple):
    title: str
    headers: list[str]
    rows: list[list[str]]
    topic: Literal["stress", "chain", "life", "tests", "scatter", "record"]
    caption: str = ""
    shown_in: Literal["both", "terminal", "report"] = "both"
    spots: Sequence[int] = ()
    """The hot spot that each row is about, from 1, so that a click can turn the view to it."""
