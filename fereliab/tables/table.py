"""A table, whose columns are found by name and read as numbers, flags or text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.errors import InputError, warn
from fereliab.tables import numerals
from fereliab.tables.headers import Match, match_header, simplify, unit_conversion
from fereliab.tables.numerals import CellProblem
from fereliab.tables.writing import unguard

Names = str | Sequence[str] | int
"""A column's name, usual names or index. Case, spaces, punctuation and a unit do not matter."""

_STATED_MARK = re.compile(r"^\W*decimal\s*[=:]\s*(comma|point)\b", re.I | re.M)
_OTHER_STRESS_UNIT = re.compile(r"\b(ksi|psi|GPa|kPa|Pa)\b")
_YES = {"1", "yes", "y", "true", "t", "x", "ja", "wahr", "oui", "vrai"}
_NO = {"0", "no", "n", "false", "nein", "falsch", "non", "faux", ""}


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of cells, made by :func:`read_table`. Its length is the number of rows."""

    path: Path
    headers: list[str]
    units: list[str] = field(repr=False)
    """From a row of units below the header."""
    columns: list[str] = field(repr=False)
    """Each has one cell on a line."""
    row_numbers: Indices = field(repr=False)
    title: str = ""
    """The text above the header."""
    delimiter: str | None = None

    def __len__(self) -> int:
        return len(self.row_numbers)

    def has(self, names: Names) -> bool:
        return bool(self._matches(names))

    def find(self, names: Names) -> str | None:
        """The header of the column, if there is one."""
        return self.headers[self._locate(names)[0]] if self.has(names) else None

    def unit(self, names: Names) -> str:
        """The column's unit as it is written, or an empty string."""
        column, match = self._locate(names)
        return self.units[column] or match.unit

    def texts(self, names: Names) -> list[str]:
        return [unguard(cell) for cell in self.columns[self._locate(names)[0]].split("\n")]

    def numbers(
        self,
        names: Names,
        kind: str = "number",
        *,
        blank: float | None = None,
        infinite: bool = False,
    ) -> Array:
        """A column as an array of shape (rows,), converted from the unit that the table states.

        Parameters
        ----------
        names
            The column's name, its usual names, or its index from 0.
        kind
            A key of ``fereliab.units.DEFAULT_UNITS``, which gives the unit of the result: MPa for
            "stress", mm for "length", degC for "temperature".
        blank
            Stands in for missing cells, which are otherwise refused.
        infinite
            Whether a cell may be infinite.
        """
        values = self._convert(names, kind, self.columns[self._locate(names)[0]])
        if not infinite:
            self.require(names, ~np.isinf(values), "is not a finite number")
        if blank is None:
            self.require(names, ~np.isnan(values), "is not a number")
            return values
        return np.where(np.isnan(values), blank, values)

    def positive(self, names: Names, kind: str = "number") -> Array:
        """As :meth:`numbers`, for a column that must be above zero."""
        values = self.numbers(names, kind)
        self.require(names, values > 0, "must be above zero")
        return values

    def censored(self, names: Names, kind: str = "cycles") -> tuple[Array, Mask]:
        """Positive numbers, and which of them are lower limits, written with a leading ">"."""
        cells = numerals.tidy(self.columns[self._locate(names)[0]])
        values = self._convert(names, kind, re.sub(r"(?m)^>=? *", "", cells))
        self.require(names, np.isfinite(values), "is not a finite number")
        self.require(names, values > 0, "must be above zero")
        return values, np.array([cell.startswith(">") for cell in cells.split("\n")])

    def flags(self, names: Names, yes: Sequence[str] = (), no: Sequence[str] = ()) -> Mask:
        """True for 1, yes, true or x; false for 0, no, false or an empty cell; or further words."""
        cells = self.texts(names)
        meanings = dict.fromkeys([*_NO, *no], 0) | dict.fromkeys([*_YES, *yes], 1)
        by_cell = {cell: meanings.get(_flag_word(cell), -1) for cell in set(cells)}
        flags = np.array([by_cell[cell] for cell in cells])
        self.require(names, flags >= 0, "is neither yes nor no. Write 1 or 0.")
        return flags == 1

    def require(self, names: Names, valid: Mask, message: str) -> None:
        """Refuse the first cell that is not ``valid``, with a message that follows its text."""
        if not np.all(valid):
            raise self._refusal(names, int(np.argmin(valid)), message)

    def where(self, names: Names, index: int) -> str:
        """The file, row and column of a cell, for a message."""
        column = self._locate(names)[0]
        name = self.headers[column] or column + 1
        return f"{self.path.name}, row {self.row_numbers[index]}, column {name!r}"

    def _refusal(self, names: Names, index: int, message: str) -> InputError:
        cell = self.texts(names)[index]
        shown = repr(cell[:40]) if cell else "an empty cell"
        return InputError(f"{self.where(names, index)}: {shown} {message}")

    def _matches(self, names: Names) -> list[tuple[int, Match]]:
        if isinstance(names, int):
            return [(names, match_header(self.headers[names], [self.headers[names]]) or Match(""))]
        wanted = [names] if isinstance(names, str) else list(names)
        exact = isinstance(names, str) and names in self.headers
        return [
            (column, match)
            for column, header in enumerate(self.headers)
            if (header == names if exact else header) and (match := match_header(header, wanted))
        ]

    def _locate(self, names: Names) -> tuple[int, Match]:
        matches = self._matches(names)
        if len(matches) == 1:
            return matches[0]
        name = names if isinstance(names, str | int) else names[0]
        if matches:
            found = " and ".join(repr(self.headers[column]) for column, _ in matches[:2])
            raise InputError(
                f"{self.path.name}: the columns {found} could both be {name!r}. "
                "Rename or remove one."
            )
        present = ", ".join(repr(header[:40]) for header in self.headers[:25] if header)
        raise InputError(f"{self.path.name} has no column {name!r}. Its columns are {present}.")

    def _convert(self, names: Names, kind: str, cells: str) -> Array:
        column, match = self._locate(names)
        try:
            cells, own_unit = numerals.split_unit(numerals.tidy(cells))
            stated = [unit for unit in (match.unit_for(kind), self.units[column], own_unit) if unit]
            if kind == "stress" and not stated:
                self._warn_of_unit_in_title(column)
            conversions = {unit_conversion(unit, kind) for unit in stated or [""]}
            if len(conversions) > 1:
                raise InputError(f"the units {' and '.join(map(repr, stated))} disagree")
            scale, offset = conversions.pop()
            mark = self._decimal_mark(cells, whole=kind == "cycles" and scale <= 1)
            with np.errstate(over="ignore"):
                return numerals.parse(cells, mark) * scale + offset
        except CellProblem as problem:
            raise self._refusal(names, problem.index, str(problem)) from None
        except InputError as error:
            header = self.headers[column]
            raise InputError(f"{self.path.name}, column {header!r}: {error}") from None

    def _warn_of_unit_in_title(self, column: int) -> None:
        if unit := _OTHER_STRESS_UNIT.search(self.title):
            header = self.headers[column]
            warn(
                f"{self.path.name} mentions {unit[0]} above its table, but the column {header!r} "
                f"was read in MPa. If that is wrong, name it '{header} ({unit[0]})'."
            )

    def _decimal_mark(self, cells: str, *, whole: bool) -> str:
        """By the column's own cells, or else by the other columns. ``whole`` marks a count."""
        if stated := _STATED_MARK.search(self.title):
            return "," if stated[1].lower() == "comma" else "."
        if mark := numerals.proven_mark(cells):
            return mark
        if not (ambiguous := numerals.first_ambiguous(cells)):
            return "."
        index, written = ambiguous
        marks = {numerals.proven_mark(sample) for sample in self._numeric_samples()} - {None}
        if not marks and written == "." and self.delimiter != ";":
            marks = {"."}
        if len(marks) == 1 and not (whole and written in marks):
            return str(marks.pop())
        raise CellProblem(
            index,
            f"is ambiguous: {written!r} may mark decimals or thousands. Above the table, add the "
            "line '# decimal: comma' or '# decimal: point'.",
        )

    def _numeric_samples(self) -> list[str]:
        samples = [column.split("\n", 1000)[:1000] for column in self.columns]
        return [
            numerals.tidy("\n".join(cells))
            for cells in samples
            if all(numerals.is_number(cell) for cell in cells if cell)
        ]


def _flag_word(cell: str) -> str:
    if numerals.is_number(cell):
        try:
            return f"{float(cell.replace(',', '.')):g}"
        except ValueError:
            return cell
    return simplify(cell) or cell.strip("-\u2013\u2014")
