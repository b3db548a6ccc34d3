"""What was measured, from the arguments or from a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fereliab.assessment.gauges import READINGS
from fereliab.case.case import Case
from fereliab.case.file import read_tables
from fereliab.case.numbers import has_unit, read_number
from fereliab.case.schema import Number, number_at, walk
from fereliab.errors import InputError, suggestion
from fereliab.tables import Table, read_table
from fereliab.tables.notes import note
from fereliab.tables.unused import any_numbers, name_unused
from fereliab.units import DEFAULT_UNITS

FREQUENCY = "load.base_excitation.frequency"

_KINDS = {"resonance": "frequency", "strain": "number", "stress": "stress"}
_COLUMNS: dict[tuple[str, str | None], list[str]] = {
    ("resonance", None): ["resonance", "resonance frequency", "natural frequency"],
    **{("strain", name): [f"strain {name}", f"{name} strain"] for name in READINGS},
    ("strain", None): ["strain"],
    ("stress", None): ["stress amplitude"],
}
_SPECIMEN = ["specimen", "sample", "part", "blade", "serial number"]
_LARGEST_BARE_STRAIN, _LARGEST_STRAIN = 0.01, 0.2


@dataclass(frozen=True)
class Measurement:
    output: str
    """``resonance``, ``strain`` or ``stress``."""
    value: float
    reading: str | None = None
    """Of a strain, one of ``READINGS``."""
    inputs: dict[str, float] = field(default_factory=dict)
    """The keys that had values of their own when it was made."""
    origin: str = ""
    """Its file and row."""
    specimen: tuple[object, ...] = ()
    """What tells its part from the others: a name, and the inputs that are no loads."""

    def __post_init__(self) -> None:
        is_signed = self.output == "strain" and self.reading not in (None, "amplitude")
        if self.value == 0 or (self.value < 0 and not is_signed):
            problem = "cannot be zero" if is_signed else "must be above zero"
            if self.output == "strain" and self.value and not self.reading:
                problem += ', unless the reading is stated, such as "minimum"'
            raise InputError(f"{self.origin or self.output}: the measured value {problem}")

    def shown(self, value: float) -> str:
        """A value of its kind, with the unit."""
        if self.output == "strain":
            return f"{1e6 * value:.5g} microstrain"
        return f"{value:.6g} {DEFAULT_UNITS[_KINDS[self.output]]}"


def stated_number(case: Case, key: str) -> Number:
    """The kind and the limits of a key that the stress may depend on."""
    if (number := number_at(case.source, key)) is None:
        numbers = [name for name, value in walk(case.source) if isinstance(value, float)]
        raise InputError(
            f"{key}: is not a number that the case states for the stress. If it is left out, "
            f"state a first guess. {suggestion(key, numbers)}"
        )
    return number


def measured_once(output: str, entry: float | str, reading: str | None) -> Measurement:
    try:
        value = read_number(entry, _KINDS[output])
    except InputError as error:
        raise InputError(f"{output}: {error}") from None
    if output == "strain" and abs(value) > _largest_strain(has_unit(entry)):
        raise InputError(
            f"strain: {entry} is read as {100 * value:g} %. State its unit, such as "
            '"850 microstrain" or "0.085 %".'
        )
    return Measurement(output, value, reading)


def measured_in(
    path: Path, case: Case, key: str, columns: Mapping[str, str], reading: str | None
) -> list[Measurement]:
    """A table's rows. Besides the ``columns`` named, those of ``[comparison.inputs]`` set their
    keys, as do ``frequency`` and any whose name is a key."""
    table = read_table(path)
    found = {table.index(names): what for what, names in _COLUMNS.items() if table.has(names)}
    if len(found) != 1:
        raise InputError(
            f"{path.name} needs one column of measurements, and has {len(found)}. Name it "
            "'resonance', 'strain', 'strain amplitude' or 'stress amplitude'."
        )
    ((measured, (output, named)),) = found.items()
    if named and reading not in (None, named):
        raise InputError(f"reading: {path.name} holds the {named}, not the {reading}")
    values = table.numbers(measured, _KINDS[output])
    if output == "strain":
        fits = np.abs(values) <= _largest_strain(bool(table.unit(measured)))
        table.require(measured, fits, "is too large. State the unit, as in 'strain (microstrain)'.")
    if key in columns:
        raise InputError(f"{key}: is the key to be found, so no column can set it")
    inputs = {}
    for name, column in (_usual_columns(table, case, output) | dict(columns)).items():
        if name != key and table.index(column) != measured:
            number = stated_number(case, name)
            inputs[name] = table.numbers(column, number.kind)
            table.require(column, number.limits.admit(inputs[name]), f"must be {number.limits}")
            note(f"The column {table.label(table.index(column))!r} sets {name}.")
        elif name == key:
            note(f"The column {table.label(table.use(column))!r} is not used: {key} is sought.")
    parts: list[Any] = [own for name, own in inputs.items() if not name.startswith("load.")]
    if table.has(_SPECIMEN):
        parts.append(table.texts(_SPECIMEN))
    name_unused(table, any_numbers("If it sets a key of the case, add --column KEY=COLUMN."))
    rows = np.arange(len(table))
    return [
        Measurement(
            output,
            float(values[row]),
            named or reading,
            {name: float(column[row]) for name, column in inputs.items()},
            table.at(rows == row),
            tuple(column[row] for column in parts),
        )
        for row in rows
    ]


def _usual_columns(table: Table, case: Case, output: str) -> dict[str, str]:
    comparison = read_tables(case.path, {}).get("comparison", {})
    usual = {key: name for key, name in walk(comparison.get("inputs", {})) if isinstance(name, str)}
    if output != "resonance" and number_at(case.source, FREQUENCY):
        usual[FREQUENCY] = table.find(["frequency", "excitation frequency"]) or "frequency"
    keys = [key for key, value in walk(case.source) if isinstance(value, float)]
    usual |= {key: key for key in keys if table.has(key)}
    return {key: column for key, column in usual.items() if table.has(column)}


def _largest_strain(states_unit: bool) -> float:
    return _LARGEST_STRAIN if states_unit else _LARGEST_BARE_STRAIN
