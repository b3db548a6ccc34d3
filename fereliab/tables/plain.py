"""The quick way through a long table whose rows hold nothing but numbers."""

import re

from fereliab.tables.delimited import HEAD_ROWS, SPACES

_HEAD = re.compile(rf"(?:\W*+\w.*+\n){{{2 * HEAD_ROWS}}}")
_CHUNK_CHARACTERS = 2**19


def head_of(text: str) -> str:
    """Enough lines to find the layout from, or none if the text is short."""
    return match[0] if (match := _HEAD.match(text)) else ""


def plain_columns(text: str, start: int, delimiter: str, width: int) -> list[list[str]] | None:
    """Each column from ``start`` on, in pieces with one cell on a line; if all rows are plain."""
    number = "[-+.0-9eE]++(?<=[0-9])" if delimiter == "," else "[-+.,0-9eE]++(?<=[0-9])"
    gap = "[ \t]++" if delimiter == SPACES else f" *+{re.escape(delimiter)} *+"
    rows = re.compile(rf"(?: *+{number}(?:{gap}{number}){{{width - 1}}} *+(?:\n|\Z))++")
    columns: list[list[str]] = [[] for _ in range(width)]
    last = len(text.rstrip())
    while start < last:
        end = min(text.find("\n", start + _CHUNK_CHARACTERS) + 1 or last, last)
        if not rows.fullmatch(text, start, end):
            return None
        cells = text[start:end].replace(delimiter, " ").split()
        for index, column in enumerate(columns):
            column.append("\n".join(cells[index::width]))
        start = end
    return columns
