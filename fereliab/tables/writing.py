"""Write a table as CSV that a spreadsheet opens without running or changing its text."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fereliab.arrays import Array

_CHUNK_ROWS = 20_000
# A spreadsheet takes these for the start of a formula or a number, and a reader '#' for a comment.
_NOT_TEXT = r"'*\s*[-=+@#\d\uff1d\uff0b\uff0d\uff20]"


def write_table(path: str | Path, columns: Mapping[str, ArrayLike]) -> None:
    """Write columns of one length. Numbers keep every digit, and NaN leaves its cell empty."""
    arrays = [np.ravel(column) for column in columns.values()]
    header = ",".join(map(_text, columns))
    texts = [str(cell) for array in arrays if array.dtype.kind in "OU" for cell in array]
    # Excel needs the byte-order mark to read accents, while some scripts trip over it.
    encoding = "utf-8" if header.isascii() and all(map(str.isascii, texts)) else "utf-8-sig"
    with Path(path).open("w", encoding=encoding, errors="replace", newline="") as file:
        file.write(header + "\n")
        for start in range(0, max(map(len, arrays), default=0), _CHUNK_ROWS):
            cells = [_cells(array[start : start + _CHUNK_ROWS]) for array in arrays]
            file.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")


def unguard(text: str) -> str:
    """Text without the apostrophe that kept it from being a formula."""
    return text[1:] if text.startswith("'") and re.match(_NOT_TEXT, text) else text


def _cells(values: Array) -> list[str]:
    if values.dtype.kind in "OU":
        return [_text(str(value)) for value in values]
    cells = list(map(repr, (values.astype(int) if values.dtype == bool else values).tolist()))
    for index in np.flatnonzero(np.isnan(values)):
        cells[index] = ""
    return cells


def _text(text: str) -> str:
    # Where the delimiter is a semicolon or a tab, a spreadsheet starts a new cell after those too.
    text = re.sub(r"([;\t\r\n])(?=[\s\"]*[-=+@])", " ", text)
    if re.match(_NOT_TEXT, text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;|\t\r\n]', text) else text
