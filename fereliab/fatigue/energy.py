"""The energy law P * N**alpha = C, for a damage parameter P of the hysteresis loop.

P is a product of powers of the loop's quantities, with stresses and energies in MPa (MJ/m3).
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError, suggestion
from fereliab.fatigue.plasticity import Loops

EnergyParameter = str | Mapping[str, Any]
"""The name of one quantity, or the power of each by its name."""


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


ENERGIES = {"swt": swt_parameter, "plastic_energy": plastic_energy, "total_energy": total_energy}

QUANTITIES: dict[str, Callable[[Loops], Array | float]] = {
    **ENERGIES,
    "maximum_stress": lambda loops: np.maximum(loops.maximum, 0.0),
    "stress_amplitude": lambda loops: loops.amplitude,
    "stress_range": lambda loops: 2 * loops.amplitude,
    "strain_amplitude": lambda loops: loops.strain_amplitude,
    "strain_range": lambda loops: 2 * loops.strain_amplitude,
    "elastic_strain_amplitude": lambda loops: loops.amplitude / loops.curve.youngs_modulus,
    "plastic_strain_amplitude": lambda loops: loops.plastic_amplitude,
    "plastic_strain_range": lambda loops: 2 * loops.plastic_amplitude,
    "youngs_modulus": lambda loops: loops.curve.youngs_modulus,
}


def powers_of(parameter: EnergyParameter) -> dict[str, Any]:
    return {parameter: 1.0} if isinstance(parameter, str) else dict(parameter)


def read_parameter(text: str) -> EnergyParameter:
    """From a product of powers, or from the case's own form of it.

    >>> read_parameter("swt * stress_range^-2") == read_parameter("{ swt = 1, stress_range = -2 }")
    True
    """
    powers: dict[str, float] = {}
    for factor in re.split(r"[*,]", re.sub(r"\^|\*\*", "=", text.strip("{} "))):
        name, has_power, power = (each.strip() for each in factor.partition("="))
        if name in powers:
            raise InputError(f"{name} stands twice.")
        try:
            powers[name] = float(power) if has_power else 1.0
        except ValueError:
            raise InputError(f"{factor.strip()!r} is not a name with a number.") from None
    return next(iter(powers)) if list(powers.values()) == [1] else powers


def check_parameter(parameter: EnergyParameter) -> None:
    """Refuse an unknown quantity, and a product that cannot grow with the load."""
    powers = powers_of(parameter)
    if "mean_stress" in powers:
        raise InputError(
            "a power of the mean stress leaves a fully reversed cycle harmless. Use maximum_stress."
        )
    for name in powers.keys() - QUANTITIES.keys():
        raise InputError(f"{name!r} is no quantity of the loop. {suggestion(name, QUANTITIES)}")
    if not any(power > 0 for name, power in powers.items() if name != "youngs_modulus"):
        raise InputError("needs a positive power of a stress, a strain or an energy")


def is_same_parameter(one: EnergyParameter, other: EnergyParameter) -> bool:
    """However it is written.

    >>> is_same_parameter("swt", {"strain_amplitude": 1, "maximum_stress": 1})
    True
    """
    excess: Counter[str] = Counter(powers_of(one))
    excess.subtract(powers_of(other))
    excess.update(dict.fromkeys(["maximum_stress", "strain_amplitude"], excess.pop("swt", 0)))
    return all(abs(power) < 1e-9 for power in excess.values())


def parameter_text(parameter: EnergyParameter) -> str:
    """As the flag ``--parameter`` takes it."""
    powers = powers_of(parameter).items()
    return " * ".join(name if power == 1 else f"{name}^{power:g}" for name, power in powers)


def parameter_unit(parameter: EnergyParameter) -> str:
    """Empty for a product of strains.

    >>> parameter_unit({"plastic_energy": 1, "maximum_stress": 1.1})
    'MPa^2.1'
    """
    total = sum(power for name, power in powers_of(parameter).items() if "strain" not in name)
    return {0.0: "", 1.0: "MPa"}.get(round(total, 9), f"MPa^{total:g}")


def parameter_label(parameter: EnergyParameter) -> str:
    unit = parameter_unit(parameter)
    return f"Damage parameter: {parameter_text(parameter).replace('_', ' ')}" + (
        f" ({unit})" if unit else ""
    )


def damage_parameter(
    parameter: EnergyParameter, loops: Loops, measured: Mapping[str, Array] | None = None
) -> Array:
    """P of each loop. It is zero without an amplitude, or if a quantity above the line is zero.

    The ``measured`` quantities, by name, go before those of the loops. A maximum stress in
    compression counts as zero.
    """
    product, is_harmless = np.ones(()), loops.amplitude == 0
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for name, power in powers_of(parameter).items():
            base = np.asarray(
                measured[name] if measured and name in measured else QUANTITIES[name](loops)
            )
            product, is_harmless = product * base**power, is_harmless | ((base == 0) & (power > 0))
    product = np.where(is_harmless, 0.0, product)
    if np.isinf(product).any():
        raise InputError(
            f"The damage parameter {parameter_text(parameter)} is infinite for some cycle: a "
            "quantity with a negative power is zero there, or a power is too large."
        )
    return product


def energy_cycles(parameter: Array, coefficient: Array | float, exponent: Array | float) -> Array:
    """The cycles to failure: infinite where the parameter is zero.

    >>> energy_cycles(np.array([2.0, 0.0]), 200.0, 0.5).tolist()
    [10000.0, inf]
    """
    with np.errstate(divide="ignore", over="ignore"):
        return (coefficient / parameter) ** (1 / exponent)
