"""Columns of numbers from a text export, and those of a plain table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError
from fereliab.readers import names
from fereliab.readers.protocol import Frame
from fereliab.tables import Table, read_table
from fereliab.tables.headers import simplify
from fereliab.tables.numerals import is_number

_AXIS_NAMES = (
    "{0} {0}location {0}coord {0}coordinate coord{0} coor{0} position{0} {0}position loc{0}"
)
_KEYS = {
    "node": "node nodeid nodelabel nodenumber nodeno nodes nid grid gridid id label",
    "element": "element elementid elementlabel elementnumber elem eid",
    "point": "intpt integrationpoint ip",
    **{
        axis: _AXIS_NAMES.format(axis) + f" points{index} coor{index + 1} coordcoor{index + 1}"
        for index, axis in enumerate("xyz")
    },
    "frame": "step stepname frame loadcase subcase mode time frequency",
    "part": "partinstancename partinstance instance sectionpoint",
}
_KEY_OF = {name: key for key, aliases in _KEYS.items() for name in aliases.split()}


@dataclass(frozen=True)
class Sheet:
    """Rows of one frame. The columns node, element, point, x, y and z say where they lie."""

    frame: Frame
    columns: Mapping[str, Array]
    where: str = ""
    """Which of several parts or faces this is, in words that can follow a field's name."""


def key_of(header: str) -> str:
    """What a column is for, if it says where its row lies; or else its header."""
    return _KEY_OF.get(simplify(names.without_unit(header)), header)


def table_sheets(path: Path) -> Iterator[Sheet]:
    """CSV and the like, with a sheet for each frame, part and face that its columns name."""
    table = read_table(path)
    _require_one_unit(table)
    # Values stay in the file's units, so the table must not see the units.
    bare = [
        f"{names.without_unit(header) or 'column'} #{i}" for i, header in enumerate(table.headers)
    ]
    plain = replace(table, headers=bare, units=[""] * len(bare))
    columns: dict[str, Array] = {}
    groups: dict[str, dict[str, list[str]]] = {"frame": {}, "part": {}}
    for header, name, cells in zip(table.headers, bare, table.columns, strict=True):
        key = key_of(header)
        if key in groups:
            groups[key][header] = plain.texts(name)
        elif header and _holds_numbers(header, cells):
            if key in columns and simplify(header) not in ("id", "label", *"xyz"):
                columns[key] = plain.numbers(name, blank=np.nan)
            columns.setdefault(key, plain.numbers(name, blank=np.nan, infinite=True))
    for label, in_frame in _groups(groups["frame"], len(table)):
        for part, in_part in _groups(groups["part"], len(table)):
            if (rows := in_frame & in_part).any():
                frame = Frame(label, _time(groups["frame"], rows)) if label else Frame.at(None)
                own = {key: values[rows] for key, values in columns.items()}
                yield Sheet(frame, own, f" at {part}" if part else "")


def _holds_numbers(header: str, cells: str) -> bool:
    """A component must, so that one whose cells cannot be read is refused and not skipped."""
    is_component = key_of(header) in ("x", "y", "z") or len(names.split_component(header)[1]) == 2
    return any(map(is_number, cells.split("\n", 1000)[:1000])) or (
        is_component and bool(cells.strip())
    )


def _groups(columns: Mapping[str, Sequence[str]], count: int) -> Iterator[tuple[str, Array]]:
    """Each combination of the columns that vary, in words, and its rows."""
    varying = {header: cells for header, cells in columns.items() if len(set(cells)) > 1}
    combinations: dict[tuple[str, ...], int] = {}
    numbers = [
        combinations.setdefault(row, len(combinations))
        for row in zip(*varying.values(), strict=True)
    ]
    index = np.array(numbers or [0] * count)
    for cells, number in (combinations or {(): 0}).items():
        words = (
            f"{header} {' '.join(cell.split())}"
            for header, cell in zip(varying, cells, strict=True)
        )
        yield ", ".join(words), index == number


def _time(columns: Mapping[str, Sequence[str]], rows: Array) -> float | None:
    for header, cells in columns.items():
        if simplify(names.without_unit(header)) in ("time", "frequency"):
            return float(cells[int(np.argmax(rows))].replace(",", "."))
    return None


def _require_one_unit(table: Table) -> None:
    units: dict[bool, set[str]] = {True: set(), False: set()}
    for header, below in zip(table.headers, table.units, strict=True):
        is_length = key_of(header) in ("x", "y", "z")
        stem, component = names.split_component(header)
        unit = below or header.removeprefix(names.without_unit(header))
        if unit and (is_length or (component and (names.says_stress(stem) or stem == "tau"))):
            units[is_length].add(unit.strip(" _()[]"))
    for used in units.values():
        if len(used) > 1:
            raise InputError(f"its columns mix the units {' and '.join(sorted(used))}.")
