"""The law P * N**exponent = coefficient, fitted for any damage parameter P."""

from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError
from fereliab.fatigue.fitting.columns import Columns
from fereliab.fatigue.fitting.laws import BasquinLaw
from fereliab.fatigue.fitting.levels import Specimens
from fereliab.fatigue.fitting.likelihood import LikelihoodFit
from fereliab.fatigue.fitting.options import Options
from fereliab.fatigue.fitting.search import Point
from fereliab.tables import Table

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


def read_tests(table: Table, options: Options) -> dict[str, Array]:
    """The parameter under its own name. A maximum stress and a strain amplitude give ``swt``."""
    columns = Columns(table, options)
    roles = [role for role in _LABELS if role in options.columns]
    roles = roles or [role for role in _LABELS if columns.header(role)]
    if len(roles) > 1:
        raise InputError(
            f"{table.path.name} has both {roles[0]} and {roles[1]}. Choose one, with "
            f"--column \"{roles[0]}={columns.header(roles[0])}\" or, in a case, with 'columns'."
        )
    if roles and (values := columns.numbers(roles[0], "stress", positive=True)) is not None:
        return {roles[0]: values, **columns.lives()}
    maximum = columns.numbers("maximum", "stress", positive=True)
    strain = columns.strain_amplitude()
    if maximum is None or strain is None:
        headers = "'swt', 'plastic energy' or 'total energy'"
        raise columns.missing("damage parameter", "parameter", headers)
    return {"swt": maximum * strain, **columns.lives()}


def fit_tests(model: str, tests: dict[str, Array], options: Options) -> LikelihoodFit:
    role = next((role for role in _LABELS if role in tests), "parameter")
    specimens = Specimens(tests[role], np.log10(tests["cycles"]), tests["run_out"])
    law = EnergyLaw(model, specimens, options)
    return LikelihoodFit(model, tests, options, specimens, _LABELS[role], law)
