"""What a life model is given, and what it must do."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fereliab.arrays import Array
from fereliab.fatigue.steps import adjusted, is_recording, step

LEAST_PLASTIC_STRAIN = 1e-5
"""Below this, a result counts as elastic."""


@dataclass(frozen=True, eq=False)
class Cycles:
    """The stress cycles in one repeat of the loading: elastic, unless the place has yielded.

    All arrays broadcast against each other. Their last axis counts the kinds of cycle in the
    repeat, and has length 1 under constant amplitude; those before it count samples and places.
    """

    amplitude: Array
    """Half the range, in MPa."""
    mean: Array
    count: Array
    """How often each kind occurs in one repeat."""
    temperature: Array | None = None
    """In degrees Celsius: the mean over the cycle."""
    temperature_amplitude: Array | None = None
    frequency: Array | None = None
    """In Hz."""
    youngs_modulus: Array | None = None
    """The modulus with which the elastic stress was computed, in MPa."""
    history_hours: Array | None = None
    """Where the repeat is known in time: rising instants, along the last axis."""
    history_stress: Array | None = None
    """The signed stress at those instants, linear between them."""
    history_temperature: Array | None = None
    creep_mean: Array | None = None
    """The von Mises stress of the whole mean tensor. ``mean`` is the part that opens a crack."""
    plastic_strain: Array | None = None
    """From an elastic-plastic result: the largest that the place has. Where it has some, the
    stresses are the local ones, and need no notch rule."""
    plastic_amplitude: Array | None = None
    """Beside that: half the range of the plastic strain in each cycle."""
    yield_strength: Array | None = None
    """Where a notch rule lets yielding relieve the mean of a stress-life model."""
    surface: Array | None = None
    """For the weakest link: the part's area at each of some shares of the worst stress, along
    the last axis."""
    surface_exponent: Array | None = None
    """Beside that: about by which power of the stress the hazard grows."""

    @property
    def maximum(self) -> Array:
        return self.mean + self.amplitude

    def tell(self, where: str = "", how: str = "") -> None:
        """Begin the chain with these cycles."""
        step("Smax", f"Maximum stress{where}", self.maximum, "MPa", how)
        step("Smin", f"Minimum stress{where}", self.mean - self.amplitude, "MPa")
        step("Sa", "Amplitude", self.amplitude, "MPa", "Sa = (Smax - Smin) / 2")
        step("Sm", "Mean stress", self.mean, "MPa", "Sm = (Smax + Smin) / 2")


class LifeModel(Protocol):
    """Turns stress cycles into a life."""

    def life(self, cycles: Cycles, survival: Array | float, confidence: float) -> Array:
        """The repeats of the loading that a share ``survival`` of all parts outlasts.

        The last axis of ``cycles`` is summed over; ``survival`` broadcasts like its arrays.
        A ``confidence`` above 0.5 asks for a lower limit that allows for the finite number of
        tests. The life is positive, infinite where no damage is done, and never NaN.
        """
        ...


def miner_life(count: Array, cycles_to_failure: Array) -> Array:
    """Repeats until the damage summed over the last axis reaches one (Palmgren-Miner).

    >>> float(miner_life(np.array([10, 1]), np.array([1000.0, 100.0])))
    50.0
    """
    with np.errstate(divide="ignore", over="ignore"):
        damage = count / cycles_to_failure
        life = 1 / np.sum(damage, axis=-1)
    if is_recording():
        adjusted("N", "Cycles to failure", cycles_to_failure, "by the life model")
        if np.shape(damage)[-1] == 1 and np.all(count == 1):
            return step("L", "Life", life, "", "L = N")
        step("n", "Such cycles in one repeat", count)
        tell_damage(damage, "d = n / N")
    return step("L", "Life", life, "", "L = 1 / D")


def tell_damage(damage: Array, formula: str) -> None:
    """The steps from the damage of each kind of cycle to that of one repeat."""
    step("d", "Their damage", damage, "", formula)
    kinds = np.arange(damage.shape[-1])
    others = np.where(kinds == damage.argmax(axis=-1, keepdims=True), 0, damage)
    step("d_rest", "Damage of all other cycles", others.sum(axis=-1), "", "each in the same way")
    step("D", "Miner's sum of one repeat", damage.sum(axis=-1), "", "D = d + d_rest")
