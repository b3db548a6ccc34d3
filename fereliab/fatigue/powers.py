"""The root of a sum of two powers, which is what notch rules and strain-life curves ask for."""

import numpy as np

from fereliab.arrays import Array

_MAX_STEPS = 60
_LAST_STEP = 1e-6
"""Newton's method squares the error, so a step this small leaves one near rounding."""

Power = tuple[Array | float, Array | float]
"""ln(a) and p of the term a * x**p."""


def solve_two_powers(first: Power, second: Power, target: Array | float) -> Array:
    """The x at which two powers, with exponents of one sign, add up to ``target``.

    A target of zero or less gives the limit: zero for rising powers, infinity for falling ones.

    >>> round(float(solve_two_powers((0.0, 1.0), (0.0, 2.0), 12.0)), 12)
    3.0
    """
    (ln_a, p), (ln_b, q) = first, second
    positive = np.asarray(target) > 0
    ln_target = np.log(np.where(positive, target, 1.0))
    ln_a, ln_b = ln_a - ln_target, ln_b - ln_target
    sign = np.sign(p)
    # In ln x the logarithm of the sum is convex, so Newton's method closes in from one side.
    # It starts where the larger term alone meets the target, and neither term can overflow.
    ln_x = sign * np.minimum(-ln_a / np.abs(p), -ln_b / np.abs(q))
    for _ in range(_MAX_STEPS):
        one, other = np.exp(ln_a + p * ln_x), np.exp(ln_b + q * ln_x)
        total = one + other
        step = np.log(total) * total / (p * one + q * other)
        ln_x = ln_x - step
        if np.max(np.abs(step), initial=0.0) < _LAST_STEP:
            break
    with np.errstate(over="ignore"):
        return np.exp(np.where(positive, ln_x, -sign * np.inf))
