"""Why a notch outlasts its elastic peak stress, by rules that need no notched tests.

The constants are those of the FKM guidelines, which have none for titanium or nickel.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fereliab.arrays import Array
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.steps import step

Family = Literal["steel", "stainless", "cast_steel", "aluminium", "titanium", "nickel"]

REFERENCE_AREA = 500.0
"""The stressed surface of a usual smooth specimen, in mm2."""

_GRADIENT_CONSTANTS = {
    "steel": (0.5, 2700),
    "stainless": (0.4, 2400),
    "cast_steel": (0.25, 2000),
    "aluminium": (0.05, 850),
}


@dataclass(frozen=True)
class NotchMaterial:
    """Strengths are in MPa."""

    family: Family
    ultimate_strength: float | None = None
    yield_strength: float | None = None

    @property
    def size_exponent(self) -> float:
        """The Weibull modulus of the fatigue strength. That of steel is the more cautious."""
        return 20.0 if self.family == "aluminium" else 30.0

    @property
    def has_gradient_rule(self) -> bool:
        return self.family in _GRADIENT_CONSTANTS

    def size_factor(self, area: float) -> float:
        """By which a part with this effective area, in mm2, is stronger than a specimen.

        >>> round(NotchMaterial("steel").size_factor(20), 6)
        1.113264
        """
        factor = float((REFERENCE_AREA / area) ** (1 / self.size_exponent))
        step("A", "Effective area", area, "mm²", "the surface, weighted by its stress")
        constants = {"A0": REFERENCE_AREA, "m": self.size_exponent}
        return step("ns", "Size factor", factor, "", "ns = (A0 / A)^(1 / m)", constants)

    def support_factor(self, gradient: float) -> float:
        """Siebel and Stieler's, for a relative stress gradient in 1/mm.

        >>> round(NotchMaterial("aluminium", 400).support_factor(2), 6)
        1.358649
        """
        if not self.has_gradient_rule or self.ultimate_strength is None:
            return step("ns", "Support factor", 1.0, "", "none is published for this material")
        constant, strength = _GRADIENT_CONSTANTS[self.family]
        gradient = float(np.clip(gradient, 0, 100))
        size = min(10**0.5 * gradient, gradient**0.5, gradient**0.25)
        step("G", "Relative stress gradient", gradient, "1/mm", "under the surface")
        return step(
            "ns",
            "Support factor, by Siebel and Stieler",
            float(1 + size * 10 ** -(constant + self.ultimate_strength / strength)),
            formula="ns = 1 + min(sqrt(10) * G, G^0.5, G^0.25) * 10^(-aG - Su / bG)",
            constants={"aG": constant, "bG": strength, "Su": self.ultimate_strength},
        )


def shaken_down(cycles: Cycles) -> Cycles:
    """With the mean stresses that are left once a notch has yielded, without hardening.

    The largest excursion leaves a residual stress in all the cycles. Amplitudes stay elastic.
    """
    if cycles.yield_strength is None:
        return cycles
    limit, amplitude = cycles.yield_strength, np.where(cycles.count > 0, cycles.amplitude, -np.inf)
    over = np.maximum((cycles.mean + amplitude).max(axis=-1, keepdims=True) - limit, 0)
    under = np.maximum((amplitude - cycles.mean).max(axis=-1, keepdims=True) - limit, 0)
    room: Array = np.maximum(limit - cycles.amplitude, 0)
    mean = np.clip(cycles.mean - over + under, -room, room)
    step("Sy", "Yield strength, on the scale of this stress", limit, "MPa")
    formula = "Sr = max(Sa - Sm - Sy, 0) - max(Sm + Sa - Sy, 0)"
    if mean.shape[-1] > 1:
        formula = "undoes what the extremes of the whole loading exceed Sy by"
    step("Sr", "Residual stress", under - over, "MPa", formula)
    formula = "Sm = clip(Sm + Sr, min(Sa - Sy, 0), max(Sy - Sa, 0))"
    return replace(cycles, mean=step("Sm", "Mean stress after yielding", mean, "MPa", formula))
