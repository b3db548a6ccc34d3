"""Where a table lies among the first rows of a file: below titles, with its header and units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fereliab.tables.headers import known_unit, unbracket
from fereliab.tables.numerals import is_number

MAX_COLUMNS = 5_000

Row = tuple[int, list[str]]
"""The number that an editor or a spreadsheet shows beside a row, and its cells."""

_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")
_UNITS_THAT_ARE_NAMES = {"s", "n", "f", "k", "c", "cycle", "cycles", "reversals", "hours", "rpm"}


@dataclass(frozen=True)
class Layout:
    header: Row
    units: list[str]
    last_heading_row: int
    """The number of the last row above the data."""
    has_comments: bool
    """False where the data themselves start with '#', as specimen numbers may."""
    width: int
    """How many cells the first row of data has."""
    digits: int
    """How many digits lie in cells that are numbers. The right delimiter finds the most."""


def is_comment(cells: Sequence[str]) -> bool:
    """Whether a row starts with '#', other than as a spreadsheet's error such as #REF! does."""
    first = cells[0].strip()
    # A spreadsheet fills a cell with '#' where its number does not fit.
    overflows = first.startswith("##") and not first.strip("#") and any(map(is_number, cells))
    return first.startswith("#") and not (overflows or _SPREADSHEET_ERROR.fullmatch(first))


def find_layout(head: Sequence[Row]) -> Layout | None:
    """The layout of these first rows, or None if no row of names stands above the numbers."""
    rows = [(number, [cell.strip() for cell in cells[: MAX_COLUMNS + 1]]) for number, cells in head]
    rows = [row for row in rows if re.search(r"[^\W_]|%", "".join(row[1]))]
    numeric = {number: _numeric_columns(cells) for number, cells in rows}
    data = [number for number, cells in rows if numeric[number] and not is_comment(cells)]
    has_comments = bool(data)
    data = data or [number for number, _ in rows if numeric[number]]
    if not data:
        return _layout_of_text(rows)
    patterns = Counter(numeric[number] for number in data)
    usual = max(patterns, key=lambda pattern: patterns[pattern] * len(pattern) ** 2)
    for first in (number for number in data if 2 * len(numeric[number] & usual) > len(usual)):
        above = [row for row in rows if row[0] < first and not numeric[row[0]] & usual]
        plain = [row for row in above if not is_comment(row[1])]
        if heading := _heading(plain, usual) or _heading(list(map(_uncomment, above)), usual):
            break
    else:
        return None
    units = [unbracket(cell) or cell for cell in heading[1][1]] if len(heading) > 1 else []
    body = [row for row in rows if row[0] > heading[-1][0]]
    numbers = [cells[column] for number, cells in body for column in numeric[number]]
    digits = sum(map(str.isdigit, "".join(numbers)))
    return Layout(heading[0], units, heading[-1][0], has_comments, len(dict(rows)[first]), digits)


def _numeric_columns(cells: list[str]) -> frozenset[int]:
    return frozenset(index for index, cell in enumerate(cells) if is_number(cell))


def _layout_of_text(rows: list[Row]) -> Layout | None:
    rows = [row for row in rows if not is_comment(row[1])]
    if not rows:
        return None
    header = max(rows, key=lambda row: len(_filled(row)))
    return Layout(header, [], header[0], has_comments=True, width=len(header[1]), digits=0)


def _heading(above: list[Row], numeric: frozenset[int]) -> list[Row]:
    """The nearest row that names the columns of numbers, and the row of units below it if any."""
    for index, row in reversed(list(enumerate(above))):
        named = _filled(row)
        if index and _holds_units(row) and named <= _filled(above[index - 1]):
            return [above[index - 1], row]
        if 2 * len(named & numeric) >= len(numeric) and (len(named) > 1 or len(numeric) == 1):
            return [row]
    return []


def _filled(row: Row) -> set[int]:
    return {index for index, cell in enumerate(row[1]) if cell}


def _holds_units(row: Row) -> bool:
    cells = [cell.lower() for cell in row[1] if cell]
    units = [cell for cell in cells if unbracket(cell) is not None or known_unit(cell) is not None]
    return 2 * len(units) >= len(cells) and not _UNITS_THAT_ARE_NAMES.issuperset(units)


def _uncomment(row: Row) -> Row:
    number, cells = row
    return number, [cells[0].lstrip("# "), *cells[1:]]
