"""Low-cycle life models as a case states them: strain-life and the energy law."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from fereliab.arrays import Array
from fereliab.case.life.fitted import FittedSection
from fereliab.case.schema import KeyProblem, Number, Positive, PositiveStress
from fereliab.errors import InputError, warn
from fereliab.fatigue.cycles import Cycles, miner_life
from fereliab.fatigue.endurance import cut_off
from fereliab.fatigue.energy import PARAMETERS, EnergyParameter, energy_cycles
from fereliab.fatigue.fitting.curve_fit import CurveFit, curve_plot
from fereliab.fatigue.mean_stress import goodman_amplitude, swt_amplitude
from fereliab.fatigue.plasticity import CyclicCurve, Loops, NotchRule, hysteresis_loops
from fereliab.fatigue.strain_life import StrainLifeCurve
from fereliab.fatigue.stress_life import SHORTEST_LIFE

_Falling = Annotated[float, Number(at_least=-2, below=0)]
_PLOTTED_CYCLES = np.geomspace(10, 1e7, 60)


class LowCycleSection(FittedSection):
    """The keys of every model that works on the local hysteresis loop."""

    notch_rule: NotchRule
    """How the elastic stress becomes a local stress and strain. ``neuber`` and ``glinka`` are for
    a notch; ``linear`` keeps the elastic strain, as a given ``strain_amplitude`` needs."""
    youngs_modulus: PositiveStress | None = None
    """Of the material's curves. By default, that of the model."""
    cyclic_coefficient: PositiveStress | None = None
    """K' of the cyclic curve: strain = stress / E + (stress / K') ** (1 / n')."""
    cyclic_exponent: Annotated[float, Number(at_least=0.01, below=1)] | None = None
    """n' of the cyclic curve."""
    endurance_limit: Annotated[float, Number("stress", at_least=0)] | None = None
    """A cycle does no damage unless its local, fully reversed stress amplitude exceeds this."""

    def build(self) -> "LowCycleModel":
        return LowCycleModel(self)

    def cyclic_curve(self, modulus: Array | float) -> CyclicCurve:
        raise NotImplementedError

    def cycles_to_failure(self, loops: Loops, survival: Array | float, confidence: float) -> Array:
        raise NotImplementedError

    def reversed_amplitude(self, loops: Loops) -> Array:
        """The stress that is held against the endurance limit."""
        return swt_amplitude(loops.maximum, loops.amplitude)

    def constant(self, key: str) -> Any:
        """From the fit, or else as stated."""
        return (self.fitted.parameters if self.fitted else {}).get(key, getattr(self, key))

    def _plot(self, label: str, levels: Array) -> dict[str, Any]:
        survivals = {"Median": 0.5} | ({"90 % survival": 0.9} if self.has_scatter else {})
        lives = {name: self.scattered(_PLOTTED_CYCLES, each) for name, each in survivals.items()}
        return curve_plot(label, levels, lives)


class StrainLife(LowCycleSection):
    """strain amplitude = (sf / E) * (2N) ** b + ef * (2N) ** c, where N is the life in cycles.
    The cyclic curve defaults to the one that these constants imply."""

    constants: ClassVar[tuple[str, ...]] = (
        "strength_coefficient",
        "strength_exponent",
        "ductility_coefficient",
        "ductility_exponent",
    )

    strength_coefficient: PositiveStress | None = None
    """sf."""
    strength_exponent: _Falling | None = None
    """b, which is negative."""
    ductility_coefficient: Positive | None = None
    """ef."""
    ductility_exponent: _Falling | None = None
    """c, which is below b."""
    mean_stress: Literal["swt", "morrow", "none"] = "swt"
    """The mean-stress rule."""

    @model_validator(mode="after")
    def _check_exponents(self) -> Self:
        if self.constant("ductility_exponent") >= self.constant("strength_exponent"):
            raise KeyProblem("ductility_exponent", "must be below 'strength_exponent'")
        return self

    def fit_options(self) -> dict[str, Any]:
        return {"youngs_modulus": self.youngs_modulus and float(self.youngs_modulus)}

    def curve(self, modulus: Array | float) -> StrainLifeCurve:
        """A curve that was fitted with a modulus keeps it, and one without keeps sf / E."""
        constants = {key: self.constant(key) for key in self.constants}
        fitted = self.fitted.parameters if self.fitted else {}
        if "elastic_coefficient" in fitted:
            constants["strength_coefficient"] = fitted["elastic_coefficient"] * modulus
        return StrainLifeCurve(fitted.get("youngs_modulus", modulus), **constants)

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
        median = _at_least_one_reversal(reversals / 2)
        if isinstance(self.fitted, CurveFit):
            return self.fitted.life(curve.strain_amplitude(2 * median), survival, confidence)
        return self.scattered(median, survival)

    def reversed_amplitude(self, loops: Loops) -> Array:
        if self.mean_stress == "morrow":
            strength = self.curve(loops.curve.youngs_modulus).strength_coefficient
            return goodman_amplitude(loops.amplitude, loops.mean, strength)
        return loops.amplitude if self.mean_stress == "none" else super().reversed_amplitude(loops)

    def stated_plot(self) -> dict[str, Any] | None:
        if self.youngs_modulus is None:
            return None
        strains = self.curve(self.youngs_modulus).strain_amplitude(2 * _PLOTTED_CYCLES)
        return self._plot("Strain amplitude", strains)


class Energy(LowCycleSection):
    """P * N ** exponent = coefficient, for a damage parameter P in MPa and N in cycles."""

    constants: ClassVar[tuple[str, ...]] = ("coefficient", "exponent")

    cyclic_coefficient: PositiveStress
    """K' of the cyclic curve: strain = stress / E + (stress / K') ** (1 / n')."""
    cyclic_exponent: Annotated[float, Number(at_least=0.01, below=1)]
    """n' of the cyclic curve."""
    parameter: EnergyParameter
    """``swt`` is the maximum stress times the strain amplitude, ``plastic_energy`` the area of the
    loop, and ``total_energy`` that area plus the elastic energy of the tensile part."""
    coefficient: PositiveStress | None = None
    """C."""
    exponent: Positive | None = None
    """alpha, which is positive."""

    @model_validator(mode="after")
    def _check_parameter(self) -> Self:
        tested = PARAMETERS.keys() & (self.fitted.tests if self.fitted else {})
        if tested and self.parameter not in tested:
            raise KeyProblem(
                "parameter", f"is {self.parameter!r}, but the tests give {min(tested)!r}"
            )
        return self

    def cyclic_curve(self, modulus: Array | float) -> CyclicCurve:
        return CyclicCurve(modulus, self.cyclic_coefficient, self.cyclic_exponent)

    def cycles_to_failure(self, loops: Loops, survival: Array | float, confidence: float) -> Array:
        parameter = PARAMETERS[self.parameter](loops)
        if isinstance(self.fitted, CurveFit):
            return self.fitted.life(parameter, survival, confidence)
        median = energy_cycles(parameter, *map(self.constant, self.constants))
        return self.scattered(_at_least_one_reversal(median), survival)

    def stated_plot(self) -> dict[str, Any]:
        levels = self.constant("coefficient") / _PLOTTED_CYCLES ** self.constant("exponent")
        return self._plot(f"Damage parameter: {self.parameter.replace('_', ' ')} (MPa)", levels)


@dataclass(frozen=True, eq=False)
class LowCycleModel:
    """A notch rule, a curve, and Miner's sum."""

    section: LowCycleSection

    def life(self, cycles: Cycles, survival: Array | float, confidence: float) -> Array:
        section = self.section
        moduli = (section.youngs_modulus, cycles.youngs_modulus, section.constant("youngs_modulus"))
        modulus = next((each for each in moduli if each is not None), None)
        if modulus is None:
            raise InputError("life.youngs_modulus: is required, because the model states none")
        loops = hysteresis_loops(cycles, section.cyclic_curve(modulus), section.notch_rule)
        to_failure = section.cycles_to_failure(loops, survival, confidence)
        if section.endurance_limit is not None:
            amplitude = section.reversed_amplitude(loops)
            to_failure = cut_off(to_failure, amplitude, section.endurance_limit)
        return miner_life(cycles.count, to_failure)


def _at_least_one_reversal(cycles: Array) -> Array:
    if np.any(cycles <= SHORTEST_LIFE):
        warn("The local strain lies beyond the life curve, so the part fails at its first loading.")
    return np.maximum(cycles, SHORTEST_LIFE)
