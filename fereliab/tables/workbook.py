"""Rows from an xlsx workbook."""

import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from fereliab.errors import InputError, warn
from fereliab.tables.delimited import HEAD_ROWS
from fereliab.tables.layout import Layout, Row, find_layout
from fereliab.tables.numerals import first_ambiguous

MAX_UNPACKED_BYTES = 2**30


def split_workbook(path: Path) -> tuple[Iterator[Row], Layout | None]:
    """The rows of the first visible sheet that holds a table, and where that table lies."""
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(item.file_size for item in archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            raise InputError(f"{path.name} unpacks to over {MAX_UNPACKED_BYTES >> 30} GB")
        rows, layouts = _read_sheets(path)
    except InputError:
        raise
    except Exception as error:  # a damaged archive or its XML lets out many kinds of error
        raise InputError(
            f"{path.name} is not an xlsx workbook, or is damaged. Save it again as xlsx or CSV."
        ) from error
    if len(layouts) > 1:
        warn(
            f"{path.name} has tables on {len(layouts)} sheets, and only the first, "
            f"{next(iter(layouts))!r}, was read. To read another, move it to the front."
        )
    layout = next(iter(layouts.values()), None)
    return iter(rows), layout and _widened(layout, max(len(cells) for _, cells in rows))


def _widened(layout: Layout, width: int) -> Layout:
    """With unnamed columns for the remarks beside the table, which may mark run-outs."""
    number, names = layout.header
    return replace(layout, header=(number, names + [""] * (width - len(names))))


def _read_sheets(path: Path) -> tuple[list[Row], dict[str, Layout]]:
    from openpyxl import load_workbook

    rows: list[Row] = []
    layouts: dict[str, Layout] = {}
    with path.open("rb") as file, warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops, none of which hold values.
        warnings.filterwarnings("ignore", module="openpyxl")
        for sheet in load_workbook(file, read_only=True, data_only=True).worksheets:
            if sheet.sheet_state != "visible":
                continue
            layout = find_layout(list(islice(_rows(sheet), HEAD_ROWS)))
            if layout and layout.digits:
                rows = rows or list(_rows(sheet))
                layouts[sheet.title] = layout
    return rows, layouts


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    for number, cells in enumerate(sheet.iter_rows(), 1):
        texts = [_text(cell) for cell in cells]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            yield number, texts


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if cell.data_type != "n":
        return str(cell.value)
    # A cell that shows 0.5% holds 0.005. Its sign keeps a "(%)" in the header from acting twice.
    is_percentage = cell.number_format.endswith("%") and not cell.number_format.endswith("\\%")
    text = f"{cell.value * 100:.15g}" if is_percentage else repr(cell.value)
    # A fourth decimal tells 12.345, which is known to be a fraction here, from 12 thousand.
    return text + ("0" if first_ambiguous(text) else "") + ("%" if is_percentage else "")
