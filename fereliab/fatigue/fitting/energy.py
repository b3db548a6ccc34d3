"""The law P * N**exponent = coefficient, fitted for any damage parameter P."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from operator import itemgetter
from typing import Any, ClassVar

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError
from fereliab.fatigue.energy import (
    ENERGIES,
    EnergyParameter,
    parameter_label,
    parameter_text,
    parameter_unit,
    powers_of,
)
from fereliab.fatigue.fitting.columns import Columns
from fereliab.fatigue.fitting.laws import BasquinLaw
from fereliab.fatigue.fitting.levels import Specimens
from fereliab.fatigue.fitting.likelihood import LikelihoodFit
from fereliab.fatigue.fitting.options import Options
from fereliab.fatigue.fitting.result import Tests
from fereliab.fatigue.fitting.search import Point
from fereliab.fatigue.fitting.tested_loops import (
    cyclic_constants,
    needed_parts,
    parameter_of,
    read_loops,
)
from fereliab.tables import Table
from fereliab.tables.notes import note

_LABELS = {
    "swt": "Maximum stress times strain amplitude (MPa)",
    "plastic_energy": "Plastic strain energy density (MPa)",
    "total_energy": "Total strain energy density (MPa)",
    "parameter": "Damage parameter (MPa)",
}


class EnergyLaw(BasquinLaw):
    formula = "P * N ** exponent = coefficient"

    def median_parameters(self, point: Point) -> dict[str, Any]:
        line = self.median(point)
        lg_coefficient = np.minimum(line.intercept / line.slope, 300.0)
        return {"coefficient": 10**lg_coefficient, "exponent": 1 / line.slope}


@dataclass(frozen=True, eq=False)
class EnergyFit(LikelihoodFit):
    """Its parameters include the cyclic curve, as far as the tests' loops give it."""

    reported: ClassVar[tuple[str, ...]] = ("predictions",)

    parameter: EnergyParameter | None
    """None if the table gives P without saying what it is."""
    cyclic: dict[str, float]

    @property
    def formula(self) -> str:
        named = f", with P = {parameter_text(self.parameter)}" if self.parameter else ""
        return self.law.formula + named

    @cached_property
    def parameters(self) -> dict[str, float]:
        return super().parameters | self.cyclic


def read_tests(table: Table, options: Options) -> Tests:
    """The columns that give the parameter, and any that would give a rival."""
    columns, parameter = Columns(table, options), options.parameter
    roles = [role for role in _LABELS if role in options.columns]
    roles = roles or [role for role in _LABELS if columns.header(role)]
    if parameter is None and len(roles) > 1:
        raise InputError(
            f"{table.path.name} has both {roles[0]} and {roles[1]}. Choose one, with --parameter "
            f'or with --column "{roles[0]}={columns.header(roles[0])}".'
        )
    powers = powers_of(parameter or (roles or ["swt"])[0])
    if "parameter" in roles and not powers.keys() & ENERGIES.keys() & {*roles}:
        header = columns.header("parameter") or ""
        # A column that is called an energy is not the whole of a product.
        is_whole = "parameter" in options.columns or "parameter" in header.lower()
        if is_whole or powers in [{name: 1} for name in _LABELS]:
            kind = "stress" if parameter_unit(parameter or "swt") == "MPa" else "number"
            note(f"{table.path.name}: the column {header!r} is taken as the damage parameter.")
            return {"parameter": table.positive(header, kind), **columns.lives()}
    tests: Tests = {}
    for role in (role for role in roles if role in ENERGIES):
        with nullcontext() if role in powers else suppress(InputError):
            tests[role] = table.positive(columns.header(role) or "", "stress")
    ones = dict.fromkeys(tests, np.ones(1))
    tests |= read_loops(columns, set(needed_parts(powers, ones)))
    if parameter is None and not roles and "strain_amplitude" not in tests:
        headers = "'swt', 'plastic energy' or 'total energy', or give stress and strain amplitudes"
        raise columns.missing("damage parameter", "parameter", headers)
    return tests | columns.lives()


def fit_tests(model: str, tests: Tests, options: Options) -> EnergyFit:
    given = next((role for role in _LABELS if role in tests), "swt")
    parameter = options.parameter or (None if given == "parameter" else given)
    cyclic = cyclic_constants(tests, options)
    level_of: Callable[[Tests], Array] = itemgetter("parameter")
    if parameter and "parameter" not in tests:
        level_of = partial(parameter_of, parameter=parameter, constants=cyclic)
    specimens = Specimens(level_of(tests), np.log10(tests["cycles"]), tests["run_out"])
    if (harmless := tests["cycles"][(specimens.level == 0) & ~specimens.run_out]).size:
        raise InputError(
            f"The parameter is zero for {harmless.size} of the failures, as for that at "
            f"{harmless[0]:.0f} cycles: the loop has no plastic strain, or no tension. Leave such "
            "tests out, or choose a parameter that covers them, such as total_energy."
        )
    name = parameter_text(parameter or "parameter")
    label = _LABELS.get(name) or parameter_label(parameter or name)
    law = EnergyLaw(model, specimens, options)
    return EnergyFit(
        model, tests, options, specimens, label, law, parameter, cyclic, level_of=level_of
    )
