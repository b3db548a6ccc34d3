"""From stress cycles to a life, by the local hysteresis loop: strain-life and the energy law."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError, warn
from fereliab.fatigue.cycles import Cycles, miner_life
from fereliab.fatigue.endurance import cut_off
from fereliab.fatigue.energy import (
    EnergyParameter,
    damage_parameter,
    energy_cycles,
    parameter_text,
    parameter_unit,
    powers_of,
)
from fereliab.fatigue.fitting.curve_fit import CurveFit
from fereliab.fatigue.mean_stress import goodman_amplitude, swt_amplitude
from fereliab.fatigue.plasticity import CyclicCurve, Loops, NotchRule, hysteresis_loops
from fereliab.fatigue.scatter import LifeDistribution, scatter_lg
from fereliab.fatigue.steps import confidence_step, is_recording, step
from fereliab.fatigue.strain_life import StrainLifeCurve
from fereliab.fatigue.stress_life import SHORTEST_LIFE, at_least_one_reversal

_STRAIN = "sf / E * (2 * N)^b + ef * (2 * N)^c"
_STRAIN_LIFE = {
    "swt": (
        "Cycles to failure, by Smith, Watson and Topper",
        "max(σmax, 0) * εa = sf^2 / E * (2 * N)^(2 * b) + sf * ef * (2 * N)^(b + c)",
    ),
    "morrow": (
        "Cycles to failure, by Morrow",
        "εa = (sf - (σmax - σa)) / E * (2 * N)^b + ef * (2 * N)^c",
    ),
    "none": ("Cycles to failure, whatever the mean", f"εa = {_STRAIN}"),
}
_LOOP_AREA = "4 * (1 - n') / (1 + n') * σa * εp"
_QUANTITIES = {
    "swt": "max(σmax, 0) * εa",
    "plastic_energy": _LOOP_AREA,
    "total_energy": f"{_LOOP_AREA} + (max(σmax, 0)^2 - max(σmax - 2 * σa, 0)^2) / (2 * E)",
    "maximum_stress": "max(σmax, 0)",
    "stress_amplitude": "σa",
    "stress_range": "2 * σa",
    "strain_amplitude": "εa",
    "strain_range": "2 * εa",
    "elastic_strain_amplitude": "σa / E",
    "plastic_strain_amplitude": "εp",
    "plastic_strain_range": "2 * εp",
    "youngs_modulus": "E",
}
_REVERSED = "Fully reversed local stress amplitude"


@dataclass(frozen=True, eq=False, kw_only=True)
class LowCycleModel(ABC):
    """A notch rule, a curve, and Miner's sum. Stresses are in MPa."""

    notch_rule: NotchRule
    youngs_modulus: Array | float | None = None
    """By default that of the cycles, or else of the fit."""
    cyclic_coefficient: Array | float | None = None
    cyclic_exponent: Array | float | None = None
    endurance_limit: Array | float | None = None
    fit: CurveFit | None = None
    """Gives the scatter and the confidence limits, in place of ``std``, that of lg N."""
    std: Array | float | None = None
    distribution: LifeDistribution = "lognormal"

    def life(self, cycles: Cycles, survival: Array | float, confidence: float) -> Array:
        moduli = (self.youngs_modulus, cycles.youngs_modulus, self._fitted.get("youngs_modulus"))
        modulus = next((each for each in moduli if each is not None), None)
        if modulus is None:
            raise InputError("life.youngs_modulus: is required, because the model states none")
        loops = hysteresis_loops(cycles, self.cyclic_curve(modulus), self.notch_rule)
        to_failure = self.cycles_to_failure(loops, survival, confidence)
        confidence_step("N", to_failure, confidence)
        if self.endurance_limit is not None:
            to_failure = cut_off(to_failure, self.reversed_amplitude(loops), self.endurance_limit)
        return miner_life(cycles.count, to_failure)

    def cyclic_curve(self, modulus: Array | float) -> CyclicCurve:
        if self.cyclic_coefficient is None or self.cyclic_exponent is None:
            raise InputError("The cyclic curve needs its coefficient and its exponent.")
        return CyclicCurve(modulus, self.cyclic_coefficient, self.cyclic_exponent)

    @abstractmethod
    def cycles_to_failure(self, loops: Loops, survival: Array | float, confidence: float) -> Array:
        """Of each loop by itself."""

    def reversed_amplitude(self, loops: Loops) -> Array:
        """The stress that is held against the endurance limit."""
        amplitude = swt_amplitude(loops.maximum, loops.amplitude)
        return step("S", _REVERSED, amplitude, "MPa", "S = sqrt(max(σmax, 0) * σa)")

    def scattered(self, median: Array, survival: Array | float) -> Array:
        """The life at that survival probability, by the stated scatter."""
        return median * 10 ** scatter_lg(survival, self.std, self.distribution)

    @property
    def _fitted(self) -> dict[str, float]:
        return self.fit.parameters if self.fit else {}


@dataclass(frozen=True, eq=False, kw_only=True)
class StrainLifeModel(LowCycleModel):
    """The constants are those of :class:`StrainLifeCurve`."""

    strength_coefficient: Array | float
    strength_exponent: Array | float
    ductility_coefficient: Array | float
    ductility_exponent: Array | float
    mean_stress: Literal["swt", "morrow", "none"] = "swt"

    def curve(self, modulus: Array | float) -> StrainLifeCurve:
        """A curve that was fitted with a modulus keeps it, and one without keeps sf / E."""
        fitted, strength = self._fitted, self.strength_coefficient
        if "elastic_coefficient" in fitted:
            strength = fitted["elastic_coefficient"] * modulus
        others = self.strength_exponent, self.ductility_coefficient, self.ductility_exponent
        return StrainLifeCurve(fitted.get("youngs_modulus", modulus), strength, *others)

    def cyclic_curve(self, modulus: Array | float) -> CyclicCurve:
        curve = self.curve(modulus).cyclic_curve(self.cyclic_exponent)
        if self.cyclic_coefficient is not None:
            curve = replace(curve, coefficient=self.cyclic_coefficient)
        return replace(curve, youngs_modulus=modulus)

    def cycles_to_failure(self, loops: Loops, survival: Array | float, confidence: float) -> Array:
        curve = self.curve(loops.curve.youngs_modulus)
        if self.mean_stress == "swt":
            reversals = curve.swt_reversals(loops.strain_amplitude, loops.maximum)
        else:
            mean = loops.mean if self.mean_stress == "morrow" else 0.0
            reversals = curve.reversals(loops.strain_amplitude, mean)
        if is_recording():
            self._tell(curve, loops, reversals)
        median = _at_least_one_reversal(reversals / 2)
        if self.fit:
            return self.fit.life(curve.strain_amplitude(2 * median), survival, confidence)
        return self.scattered(median, survival)

    def reversed_amplitude(self, loops: Loops) -> Array:
        if self.mean_stress == "morrow":
            strength = self.curve(loops.curve.youngs_modulus).strength_coefficient
            amplitude = goodman_amplitude(loops.amplitude, loops.mean, strength)
            return step("S", _REVERSED, amplitude, "MPa", "S = σa / (1 - max(σmax - σa, 0) / sf)")
        if self.mean_stress == "none":
            return step("S", _REVERSED, loops.amplitude, "MPa", "S = σa")
        return super().reversed_amplitude(loops)

    def _tell(self, curve: StrainLifeCurve, loops: Loops, reversals: Array) -> None:
        modulus, *constants = vars(curve).values()
        over = "/ Ef" if np.any(modulus != loops.curve.youngs_modulus) else "/ E"
        if over != "/ E":
            step("Ef", "Young's modulus of the fitted curve", modulus, "MPa")
        name, formula = _STRAIN_LIFE[self.mean_stress]
        named = dict(zip(("sf", "b", "ef", "c"), constants, strict=True))
        step("N", name, reversals / 2, "cycles", formula.replace("/ E", over), named)
        name, formula = "Fully reversed strain amplitude", f"εr = {_STRAIN.replace('/ E', over)}"
        step("εr", name, curve.strain_amplitude(reversals), "", formula, on_curve=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class EnergyModel(LowCycleModel):
    """parameter * N ** exponent = coefficient."""

    parameter: EnergyParameter
    coefficient: Array | float
    exponent: Array | float

    def cycles_to_failure(self, loops: Loops, survival: Array | float, confidence: float) -> Array:
        parameter = self.parameter_of(loops)
        median = energy_cycles(parameter, self.coefficient, self.exponent)
        constants = {"C": self.coefficient, "alpha": self.exponent}
        step("N", "Cycles to failure", median, "cycles", "N = (C / P)^(1 / alpha)", constants)
        if self.fit:
            return self.fit.life(parameter, survival, confidence)
        return self.scattered(_at_least_one_reversal(median), survival)

    def parameter_of(self, loops: Loops) -> Array:
        values = damage_parameter(self.parameter, loops)
        if is_recording():
            self._tell(values)
        return values

    def _tell(self, values: Array) -> None:
        powers = powers_of(self.parameter)
        terms = [
            f"({_QUANTITIES[name]})" + f"^{power:.8g}" * (power != 1)
            for name, power in powers.items()
        ]
        formula = terms[0][1:-1] if list(powers.values()) == [1] else " * ".join(terms)
        name = f"Damage parameter: {parameter_text(self.parameter).replace('_', ' ')}"
        step("P", name, values, parameter_unit(self.parameter), f"P = {formula}", on_curve=True)


def _at_least_one_reversal(cycles: Array) -> Array:
    if np.any(cycles <= SHORTEST_LIFE):
        warn("The local strain lies beyond the life curve, so the part fails at its first loading.")
    return at_least_one_reversal(cycles)
