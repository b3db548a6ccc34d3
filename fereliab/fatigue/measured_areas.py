"""The energy law for tests whose loops were measured, and are not quite Masing's."""

from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import warn
from fereliab.fatigue.energy import (
    ENERGIES,
    parameter_unit,
    plastic_energy,
    powers_of,
)
from fereliab.fatigue.fitting.result import Fit
from fereliab.fatigue.fitting.tested_loops import plastic_loops
from fereliab.fatigue.low_cycle_models import EnergyModel
from fereliab.fatigue.plasticity import Loops
from fereliab.fatigue.steps import step
from fereliab.tables.notes import note

AreaFactors = tuple[Array, Array]
"""The least and the largest Masing area of the tests in MPa, and the measured over each."""


@dataclass(frozen=True, eq=False, kw_only=True)
class MeasuredAreaModel(EnergyModel):
    """Gives a loop the area that was measured on the tests' loops of its size."""

    factors: AreaFactors

    def parameter_of(self, loops: Loops) -> Array:
        ends, factors = self.factors
        area = np.log(np.clip(plastic_energy(loops), *ends))
        factor = np.exp(np.interp(area, np.log(ends), np.log(factors)))
        power = powers_of(self.parameter)["plastic_energy"]
        parameter = super().parameter_of(loops) * factor**power
        step("m", "Measured over Masing area, in the tests", factor)
        name, unit = "The same, with that area", parameter_unit(self.parameter)
        return step("P", name, parameter, unit, f"P = m^{power:.8g} * P", on_curve=True)


def area_factors(
    fit: Fit, powers: dict[str, float], modulus: float | None, hardening: float
) -> AreaFactors | None:
    """By a line through the logarithms; None if the table shows no difference from the formula.

    Another measured energy is only warned of, as it may hold a mean stress that the table omits.
    """
    loops, found = plastic_loops(fit.tests, modulus, hardening), None
    for name in sorted(powers.keys() & ENERGIES.keys() & fit.tests.keys()):
        formula = ENERGIES[name](loops)
        if not (known := formula > 0).any():
            continue
        x, y = np.log(formula[known]), np.log(fit.tests[name][known] / formula[known])
        ends = np.array([x.min(), x.max()])
        factors = np.exp(np.polyval(np.polyfit(x, y, int(np.ptp(x) > np.log(2))), ends))
        lives = factors ** (powers[name] / fit.parameters["exponent"])
        ratio, life = (" to ".join(dict.fromkeys(f"{v:.3g}" for v in a)) for a in (factors, lives))
        says = f"The tests' measured {name} is {ratio} times what the formula gives for their loops"
        if name != "plastic_energy":
            if np.abs(np.log(lives)).max() > 0.1:
                warn(f"{says}. The case uses the formula, so its lives may be {life} times theirs.")
        elif np.abs(np.log(factors)).max() > 0.01:
            found = np.exp(ends), factors
            tell = warn if np.abs(np.log(factors)).max() > np.log(2) else note
            tell(f"{says}. The case's areas are scaled alike, which divides its lives by {life}.")
    return found
