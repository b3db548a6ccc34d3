"""The strain-life curve of Basquin, Coffin and Manson, with a mean stress by Morrow or SWT."""

from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array
from fereliab.fatigue.plasticity import CyclicCurve
from fereliab.fatigue.powers import solve_two_powers


@dataclass(frozen=True, eq=False)
class StrainLifeCurve:
    """strain amplitude = (sf / E) * (2N)**b + ef * (2N)**c, where 2N counts reversals.

    >>> steel = StrainLifeCurve(208900, 1713, -0.095, 0.83, -0.65)
    >>> round(float(steel.reversals(0.0055)))
    10019
    """

    youngs_modulus: Array | float
    strength_coefficient: Array | float
    """sf, in MPa."""
    strength_exponent: Array | float
    """b, which is negative."""
    ductility_coefficient: Array | float
    """ef."""
    ductility_exponent: Array | float
    """c, which is negative."""

    @property
    def transition_reversals(self) -> Array | float:
        """Where the elastic and plastic strains are equal."""
        ratio = self.ductility_coefficient * self.youngs_modulus / self.strength_coefficient
        return ratio ** (1 / (self.strength_exponent - self.ductility_exponent))

    def cyclic_curve(self, exponent: Array | float | None = None) -> CyclicCurve:
        """The stress-strain curve that these constants imply, unless its exponent is known."""
        if exponent is None:
            exponent = self.strength_exponent / self.ductility_exponent
        coefficient = self.strength_coefficient / self.ductility_coefficient**exponent
        return CyclicCurve(self.youngs_modulus, coefficient, exponent)

    def strain_amplitude(self, reversals: Array | float) -> Array:
        stress = self.strength_coefficient * np.power(reversals, self.strength_exponent)
        plastic = self.ductility_coefficient * np.power(reversals, self.ductility_exponent)
        return stress / self.youngs_modulus + plastic

    def reversals(self, strain_amplitude: Array | float, mean: Array | float = 0.0) -> Array:
        """With Morrow's mean stress in the elastic term. A mean of sf leaves one reversal."""
        reserve = np.asarray(self.strength_coefficient - mean)
        holds = reserve > 0
        elastic = np.log(np.where(holds, reserve, 1.0) / self.youngs_modulus)
        reversals = solve_two_powers(
            (elastic, self.strength_exponent),
            (np.log(self.ductility_coefficient), self.ductility_exponent),
            strain_amplitude,
        )
        return np.where(holds, reversals, np.minimum(reversals, 1.0))

    def swt_reversals(self, strain_amplitude: Array, maximum: Array) -> Array:
        """Smith, Watson and Topper (1970). A cycle that never reaches tension does no damage."""
        strength, b = self.strength_coefficient, self.strength_exponent
        return solve_two_powers(
            (np.log(strength**2 / self.youngs_modulus), 2 * b),
            (np.log(strength * self.ductility_coefficient), b + self.ductility_exponent),
            maximum * strain_amplitude,
        )
