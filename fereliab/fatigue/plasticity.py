"""From elastic stress to the local hysteresis loop: Ramberg-Osgood, notch rules and Masing."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fereliab.arrays import Array
from fereliab.fatigue.cycles import LEAST_PLASTIC_STRAIN, Cycles
from fereliab.fatigue.powers import solve_two_powers
from fereliab.fatigue.steps import is_recording, recorded, step

NotchRule = Literal["neuber", "glinka", "linear"]

_RULES = {
    "neuber": ("Neuber's rule", "{0}^2 / E + {0} * ({0} / K')^(1 / n') = {1}^2 / {2}"),
    "glinka": (
        "Glinka's rule",
        "{0}^2 / E + 2 / (1 + n') * {0} * ({0} / K')^(1 / n') = {1}^2 / {2}",
    ),
    "linear": ("the linear rule", "{0} / E + ({0} / K')^(1 / n') = {1} / {2}"),
}
"""Equations for a local stress, from an elastic stress and its modulus."""


@dataclass(frozen=True, eq=False)
class CyclicCurve:
    """The Ramberg-Osgood curve: strain = stress / E + (stress / K')**(1 / n')."""

    youngs_modulus: Array | float
    coefficient: Array | float
    """K', in MPa."""
    exponent: Array | float
    """n'."""

    def plastic_strain(self, stress: Array) -> Array:
        return (stress / self.coefficient) ** (1 / self.exponent)

    def strain(self, stress: Array) -> Array:
        return stress / self.youngs_modulus + self.plastic_strain(stress)

    def local_stress(self, rule: NotchRule, elastic_stress: Array, elastic_strain: Array) -> Array:
        """The stress on this curve that matches an elastic solution, which is not negative.

        Neuber keeps the product of stress and strain, Glinka the strain energy density, and the
        linear rule the strain.

        >>> curve = CyclicCurve(200e3, 1000.0, 0.2)
        >>> round(float(curve.local_stress("linear", np.array(6750.0), np.array(0.03375))), 6)
        500.0
        """
        ln_elastic = -np.log(self.youngs_modulus)
        ln_plastic, power = -np.log(self.coefficient) / self.exponent, 1 / self.exponent
        if rule == "linear":
            return solve_two_powers((ln_elastic, 1.0), (ln_plastic, power), elastic_strain)
        if rule == "glinka":
            ln_plastic = ln_plastic + np.log(2 / (1 + self.exponent))
        product = elastic_stress * elastic_strain
        return solve_two_powers((ln_elastic, 2.0), (ln_plastic, 1 + power), product)


@dataclass(frozen=True, eq=False)
class Loops:
    """The local hysteresis loop of each cycle."""

    curve: CyclicCurve
    amplitude: Array
    """Of the stress."""
    maximum: Array
    plastic_amplitude: Array

    @property
    def mean(self) -> Array:
        return self.maximum - self.amplitude

    @property
    def strain_amplitude(self) -> Array:
        return self.amplitude / self.curve.youngs_modulus + self.plastic_amplitude


def hysteresis_loops(cycles: Cycles, curve: CyclicCurve, rule: NotchRule) -> Loops:
    """The stable loops, after a first loading to the largest stress of either sign.

    Each reversal follows the cyclic curve doubled in size (Masing). The order of the cycles is
    not known, so a smaller one hangs on the rising branch of the largest: the highest it can be.
    Where the cycles come with a plastic strain, they are the loops already.
    """
    step("E", "Young's modulus", curve.youngs_modulus, "MPa")
    step("K'", "Cyclic strength coefficient", curve.coefficient, "MPa")
    step("n'", "Cyclic hardening exponent", curve.exponent)
    yielded: Array = np.zeros((), dtype=bool)
    if cycles.plastic_strain is not None and cycles.plastic_amplitude is not None:
        yielded = cycles.plastic_strain > LEAST_PLASTIC_STRAIN
    if not yielded.any():
        loops = _by_notch_rule(cycles, curve, rule)
    else:
        with recorded(False):
            parts = list(vars(_by_notch_rule(cycles, curve, rule)).values())[1:]
        own = cycles.amplitude, cycles.maximum, np.maximum(np.asarray(cycles.plastic_amplitude), 0)
        loops = Loops(curve, *(np.where(yielded, *pair) for pair in zip(own, parts, strict=True)))
        step("σa", "Local amplitude: the results have yielded", loops.amplitude, "MPa", "σa = Sa")
        step("σmax", "Local maximum stress", loops.maximum, "MPa", "σmax = Sm + Sa")
        step("εp", "Plastic strain amplitude", loops.plastic_amplitude, "", "from the results")
    if is_recording():
        step("εa", "Local strain amplitude", loops.strain_amplitude, "", "εa = σa / E + εp")
    return loops


def _by_notch_rule(cycles: Cycles, curve: CyclicCurve, rule: NotchRule) -> Loops:
    modulus = curve.youngs_modulus if cycles.youngs_modulus is None else cycles.youngs_modulus
    (by, equation), elastic_modulus = _RULES[rule], "E"
    if is_recording() and not np.allclose(modulus, curve.youngs_modulus, rtol=1e-12):
        step(elastic_modulus := "Ee", "Modulus of the elastic solution", modulus, "MPa")

    def local(symbol: str, name: str, elastic: Array, written: str) -> Array:
        stress = curve.local_stress(rule, elastic, elastic / modulus)
        formula = equation.format(symbol, written, elastic_modulus)
        return step(symbol, f"{name}, by {by}", stress, "MPa", formula)

    peak, valley, count = np.broadcast_arrays(
        cycles.maximum, cycles.mean - cycles.amplitude, cycles.count
    )
    occurs = (count > 0) | ~np.any(count > 0, axis=-1, keepdims=True)
    top = np.where(occurs, peak, -np.inf).max(axis=-1, keepdims=True)
    bottom = np.where(occurs, valley, np.inf).min(axis=-1, keepdims=True)
    amplitude = widest = rise = local("σa", "Local amplitude", cycles.amplitude, "Sa")
    extreme, formulas = "(abs(Sm) + Sa)", ("σ1", "2 * σa - σ1")
    if peak.shape[-1] > 1:
        step("S_hi", "Maximum stress of the whole loading", top, "MPa")
        step("S_lo", "Minimum stress of the whole loading", bottom, "MPa")
        name = "Local amplitude of the widest loop"
        widest = local("σw", name, (top - bottom) / 2, "((S_hi - S_lo) / 2)")
        name = "Half the local rise from the minimum"
        rise = local("σr", name, (peak - bottom) / 2, "((Sm + Sa - S_lo) / 2)")
        extreme, formulas = "max(S_hi, -S_lo)", ("σ1 - 2 * σw + 2 * σr", "2 * σr - σ1")
    first = local("σ1", "Local stress at first loading", np.maximum(top, -bottom), extreme)
    pulled = top >= -bottom
    maximum = np.where(pulled, first - 2 * widest, -first) + 2 * rise
    formula = f"σmax = {formulas[not pulled.all()]}"
    step("σmax", "Local maximum stress, by Masing", maximum, "MPa", formula)
    plastic = curve.plastic_strain(amplitude)
    step("εp", "Plastic strain amplitude", plastic, "", "εp = (σa / K')^(1 / n')")
    return Loops(curve, amplitude, maximum, plastic)
