"""Columns of a table whose kind of quantity only their own unit tells."""

from contextlib import suppress

from fereliab.errors import InputError
from fereliab.tables.headers import unit_conversion
from fereliab.tables.table import Names, Table
from fereliab.units import DEFAULT_UNITS


def column_kind(table: Table, name: Names) -> str:
    """The first kind of quantity that the column's unit fits."""
    unit = table.unit(name)
    exact = [kind for kind, default in DEFAULT_UNITS.items() if default == unit and unit != "K"]
    for kind in [*exact, *DEFAULT_UNITS]:
        with suppress(InputError):
            unit_conversion(unit, kind)
            return kind
    raise InputError(
        f"{table.path.name}, column {table.find(name)!r}: the unit {unit!r} is not one that a "
        "case can state. Leave it out of the header, and give the case's values in it as well."
    )
