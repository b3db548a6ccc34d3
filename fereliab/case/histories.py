"""What all tables of histories and spectra share."""

from collections.abc import Sequence

import numpy as np

from fereliab.arrays import Array
from fereliab.case.schema import KeyProblem
from fereliab.errors import InputError, warn
from fereliab.tables import Table
from fereliab.tables.headers import match_header
from fereliab.tables.numerals import is_number
from fereliab.units import parse_quantity

COUNT = ["count", "counts", "cycles", "cycle count", "number of cycles", "occurrences"]

_LABELS = ["block", "bin", "class", "level", "step", "row", "point", "index", "id", "no", "number"]


def read_hours(table: Table) -> Array | None:
    """The ``time`` column, if there is one."""
    if not table.has("time"):
        return None
    hours = table.numbers("time", "time")
    table.require("time", np.diff(hours, prepend=hours[0]) >= 0, "is earlier than the row before")
    table.require(
        "time", np.full(len(hours), hours[-1] > hours[0]), "starts a history of no length"
    )
    return hours


def solved_load(stated: float | str | None, kind: str, key: str) -> float:
    """The ``solved_at`` of a column of that kind, in its default unit."""
    if stated is None and kind != "number":
        raise KeyProblem(key, "is required, since the column has a unit")
    try:
        load = parse_quantity(str(1 if stated is None else stated), kind)
    except InputError as error:
        raise KeyProblem(key, str(error)) from None
    if not load:
        raise KeyProblem(key, "cannot be zero")
    return load


def refuse_counts(table: Table, key: str, instead: str) -> None:
    """A table of counted cycles must not pass for a history."""
    for header in table.headers:
        if match_header(header, COUNT) and not _is_counter(table, header):
            raise KeyProblem(
                key,
                f"{table.path.name} has the column {header!r}, but a history has one row for each "
                f"instant. If these are counted cycles, state the file as {instead}; "
                "if not, rename the column.",
            )


def _is_counter(table: Table, header: str) -> bool:
    """Whether the column only numbers the cycles, as a test rig's does."""
    try:
        steps = np.diff(table.numbers(header, "number"))
    except InputError:
        return True
    return bool(steps.any() and steps.min() >= 0 and (steps.max() <= 1 or table.has("time")))


def warn_of_unused_columns(
    table: Table, read: Sequence[Sequence[str]], harmless: Sequence[str] = ()
) -> None:
    """Of those with numbers, other than labels. ``read`` holds each known column's names."""
    for header, cells in zip(table.headers, table.columns, strict=True):
        known = header in harmless or any(match_header(header, one) for one in (*read, _LABELS))
        if header.strip("# ") and not known and any(map(is_number, cells[:200].split("\n"))):
            usual = ", ".join(repr(names[0]) for names in read)
            warn(f"{table.path.name}: the column {header!r} is not used. Only {usual} are read.")
