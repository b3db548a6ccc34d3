"""Mean-stress rules: the fully reversed stress amplitude that does the same damage as a cycle."""

from typing import Literal

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError, warn
from fereliab.fatigue.steps import step

MeanStressRule = Literal["none", "goodman", "gerber", "swt", "walker"]

_FORMULAS = {
    "none": ("Amplitude, whatever the mean", "Sa"),
    "goodman": ("Fully reversed amplitude, by Goodman", "Sa / max(1 - max(Sm, 0) / Su, 0)"),
    "gerber": ("Fully reversed amplitude, by Gerber", "Sa / max(1 - (max(Sm, 0) / Su)^2, 0)"),
    "swt": ("Fully reversed amplitude, by Smith, Watson and Topper", "sqrt(max(Sm + Sa, 0) * Sa)"),
    "walker": ("Fully reversed amplitude, by Walker", "max(Sm + Sa, 0)^(1 - g) * Sa^g"),
}


def goodman_amplitude(amplitude: Array, mean: Array, strength: Array | float) -> Array:
    """Goodman's line. A compressive mean earns no credit; one at the strength gives infinity.

    >>> float(goodman_amplitude(np.array(200.0), np.array(500.0), 1000.0))
    400.0
    """
    return _over_reserve(amplitude, 1 - np.maximum(mean, 0.0) / strength)


def gerber_amplitude(amplitude: Array, mean: Array, strength: Array | float) -> Array:
    """Gerber's parabola. A compressive mean has no effect; one at the strength gives infinity.

    >>> float(gerber_amplitude(np.array(300.0), np.array(500.0), 1000.0))
    400.0
    """
    return _over_reserve(amplitude, 1 - (np.maximum(mean, 0.0) / strength) ** 2)


def swt_amplitude(maximum: Array, amplitude: Array) -> Array:
    """Smith, Watson and Topper (1970). A cycle that never reaches tension does no damage."""
    return np.sqrt(np.maximum(maximum, 0.0) * amplitude)


def walker_amplitude(maximum: Array, amplitude: Array, exponent: Array | float) -> Array:
    """Walker (1970). A cycle that has no amplitude, or never reaches tension, does no damage.

    >>> float(walker_amplitude(np.array(800.0), np.array(200.0), 0.5))
    400.0
    """
    # The mask matters at exponents of 0 and 1, where 0**0 would be 1.
    damages = (maximum > 0) & (amplitude > 0)
    maximum, amplitude = np.where(damages, maximum, 1.0), np.where(damages, amplitude, 1.0)
    return damages * maximum * (amplitude / maximum) ** exponent


def equivalent_amplitude(
    rule: MeanStressRule,
    amplitude: Array,
    mean: Array,
    ultimate_strength: Array | float | None = None,
    walker_exponent: Array | float | None = None,
) -> Array:
    """The fully reversed amplitude by the rule of that name."""

    def told(level: Array, **constants: Array | float) -> Array:
        name, formula = _FORMULAS[rule]
        return step("S", name, level, "MPa", f"S = {formula}", constants, on_curve=True)

    if rule == "none":
        return told(np.broadcast_arrays(amplitude, mean)[0])
    if rule == "swt":
        return told(swt_amplitude(mean + amplitude, amplitude))
    if rule == "walker":
        if walker_exponent is None:
            raise InputError("the mean-stress rule 'walker' needs a 'walker_exponent'")
        return told(
            walker_amplitude(mean + amplitude, amplitude, walker_exponent), g=walker_exponent
        )
    if rule not in ("goodman", "gerber"):
        raise InputError(f"there is no mean-stress rule {rule!r}")
    if ultimate_strength is None:
        raise InputError(f"the mean-stress rule {rule!r} needs an 'ultimate_strength'")
    correct = goodman_amplitude if rule == "goodman" else gerber_amplitude
    return told(correct(amplitude, mean, ultimate_strength), Su=ultimate_strength)


def _over_reserve(amplitude: Array, reserve: Array) -> Array:
    holds = reserve > 0
    if not np.all(holds):
        warn("A mean stress reaches the ultimate strength, so the part fails at its first loading.")
    return np.where(holds, amplitude / np.where(holds, reserve, 1.0), np.inf)
