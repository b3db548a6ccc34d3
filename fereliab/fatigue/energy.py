"""The energy law P * N**alpha = C, with a choice of the damage parameter P in MPa (MJ/m3)."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from fereliab.arrays import Array
from fereliab.fatigue.plasticity import Loops

EnergyParameter = Literal["swt", "plastic_energy", "total_energy"]


def swt_parameter(loops: Loops) -> Array:
    """The maximum stress times the strain amplitude: zero without tension."""
    return np.maximum(loops.maximum, 0.0) * loops.strain_amplitude


def plastic_energy(loops: Loops) -> Array:
    """The area of a Masing loop (Morrow 1965). The mean stress has no effect on it."""
    hardening = loops.curve.exponent
    return 4 * (1 - hardening) / (1 + hardening) * loops.amplitude * loops.plastic_amplitude


def total_energy(loops: Loops) -> Array:
    """The area of the loop, plus the elastic energy that the cycle stores in tension."""
    highest = np.maximum(loops.maximum, 0.0)
    lowest = np.maximum(loops.maximum - 2 * loops.amplitude, 0.0)
    return plastic_energy(loops) + (highest**2 - lowest**2) / (2 * loops.curve.youngs_modulus)


PARAMETERS: dict[str, Callable[[Loops], Array]] = {
    "swt": swt_parameter,
    "plastic_energy": plastic_energy,
    "total_energy": total_energy,
}


def damage_parameter(parameter: EnergyParameter, loops: Loops) -> Array:
    return PARAMETERS[parameter](loops)


def energy_cycles(parameter: Array, coefficient: Array | float, exponent: Array | float) -> Array:
    """The cycles to failure: infinite where the parameter is zero.

    >>> energy_cycles(np.array([2.0, 0.0]), 200.0, 0.5).tolist()
    [10000.0, inf]
    """
    with np.errstate(divide="ignore", over="ignore"):
        return (coefficient / parameter) ** (1 / exponent)
