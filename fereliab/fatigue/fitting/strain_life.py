"""The strain-life curve, fitted to fully reversed tests under strain control."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError, warn
from fereliab.fatigue.fitting.columns import Columns
from fereliab.fatigue.fitting.laws import ScatteredLaw
from fereliab.fatigue.fitting.levels import Specimens
from fereliab.fatigue.fitting.likelihood import LikelihoodFit
from fereliab.fatigue.fitting.options import Options
from fereliab.fatigue.fitting.search import Coordinate, Point
from fereliab.fatigue.strain_life import StrainLifeCurve
from fereliab.tables import Table

_LEAST_ELASTIC_SCATTER = 0.003
"""In lg of the elastic strain: about what a load cell resolves."""


@dataclass(frozen=True, eq=False)
class StrainLifeLaw(ScatteredLaw):
    """Its coordinates are the strain and its plastic share at a middling life, and the exponents.

    The exponents are sought within the range of metals.
    """

    formula = (
        "strain amplitude = strength_coefficient / youngs_modulus * (2N) ** strength_exponent"
        " + ductility_coefficient * (2N) ** ductility_exponent"
    )
    levels, constants = 4, 4

    elastic_strain: Array | None
    """Of each test, if measured."""

    def median_coordinates(self) -> dict[str, Coordinate]:
        return {
            "lg_strain": Coordinate((np.log10(self.tests.centre),), scales_with="ln_std"),
            "plastic_share": Coordinate((-1.0, 0.3), -4.0, 2.0),
            "strength_exponent": Coordinate((-0.09,), -0.25, -0.02),
            "ductility_exponent": Coordinate((-0.6,), -1.3, -0.3),
        }

    def median(self, point: Point) -> Callable[[Array], Array]:
        curve = self._in_strains(point)

        def lg_life(strain: Array) -> Array:
            with np.errstate(divide="ignore"):
                return np.log10(curve.reversals(strain) / 2)

        return lg_life

    def median_parameters(self, point: Point) -> dict[str, Any]:
        constants = dict(vars(self._in_strains(point)))
        if (modulus := self.options.youngs_modulus) is None:
            del constants["youngs_modulus"]
            return {"elastic_coefficient": constants.pop("strength_coefficient"), **constants}
        strength = modulus * constants["strength_coefficient"]
        return constants | {"youngs_modulus": modulus, "strength_coefficient": strength}

    def log_likelihood(self, point: Point) -> Array:
        """Measured elastic strains also count, with an unknown scatter of their own."""
        total = super().log_likelihood(point)
        if self.elastic_strain is None:
            return total
        curve, broken = self._in_strains(point), ~self.tests.run_out
        reversals = 2 * 10 ** self.tests.lg_life[broken]
        elastic = curve.strength_coefficient * reversals**curve.strength_exponent
        variance = np.mean(np.log10(self.elastic_strain[broken] / elastic) ** 2, axis=-1)
        return total - broken.sum() / 2 * np.log(variance + _LEAST_ELASTIC_SCATTER**2)

    def _in_strains(self, point: Point) -> StrainLifeCurve:
        """The curve for a modulus of one."""
        reversals = 2 * 10 ** self.tests.failures.lg_life.mean()
        plastic_over_elastic = 10 ** point["plastic_share"]
        elastic = 10 ** point["lg_strain"] / (1 + plastic_over_elastic)
        b, c = point["strength_exponent"], point["ductility_exponent"]
        return StrainLifeCurve(
            1.0, elastic / reversals**b, b, elastic * plastic_over_elastic / reversals**c, c
        )


def read_tests(table: Table, options: Options) -> dict[str, Array]:
    """The strain amplitudes and lives, and the elastic strains where the table gives them."""
    columns = Columns(table, options)
    strain = columns.strain_amplitude()
    if strain is None:
        raise columns.missing("strain", "strain_amplitude", "'strain amplitude' or 'strain range'")
    columns.require_reversed()
    tests = {"strain_amplitude": strain, **columns.lives()}
    stress = columns.amplitude("stress", "amplitude", "range")
    plastic = columns.numbers("plastic_strain_amplitude", "number")
    if stress is not None and options.youngs_modulus is not None:
        tests["elastic_strain"] = stress / options.youngs_modulus
        if np.median(tests["elastic_strain"] / strain) > 1.2:
            raise InputError(
                f"youngs_modulus: {options.youngs_modulus:g} MPa makes the elastic strains larger "
                "than the total ones. Check its unit."
            )
    elif plastic is not None:
        header = columns.header("plastic_strain_amplitude") or ""
        table.require(header, plastic < strain, "must be below the total strain amplitude")
        tests["elastic_strain"] = strain - plastic
    elif stress is not None:
        warn("Without youngs_modulus, the strain-life fit cannot use the measured stresses.")
    return tests


def fit_tests(model: str, tests: dict[str, Array], options: Options) -> LikelihoodFit:
    specimens = Specimens(tests["strain_amplitude"], np.log10(tests["cycles"]), tests["run_out"])
    law = StrainLifeLaw(model, specimens, options, tests.get("elastic_strain"))
    return LikelihoodFit(
        model,
        tests,
        options,
        specimens,
        "Strain amplitude",
        law,
        level_of=itemgetter("strain_amplitude"),
    )
