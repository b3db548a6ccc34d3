"""A standard deviation of lg N that is linear in stress (doi:10.1016/j.jmrt.2023.03.196).

It is the sample's at a reference level, and its gradient gives the standardised residuals of
all tests a variance of one.
"""

import numpy as np
from scipy.special import stdtrit

from fereliab.arrays import Array
from fereliab.errors import InputError
from fereliab.fatigue.fitting.levels import Specimens

WIDEST_LN_STD_RATIO = 3.0
"""Of the scatter at the two ends of the tested range."""


def reference_level(tests: Specimens) -> Specimens:
    """The high level with the most replicates."""
    high = [level for level in tests.by_level() if level.level.mean() >= tests.centre]
    reference = max(reversed(high), key=len)
    if len(reference) < 2:
        raise InputError(
            "A linear scatter needs repeated tests at a high stress. The scatter 'power' does not."
        )
    return reference


def linear_gradient(ln_ratio: Array, reference: float, within: tuple[float, float]) -> Array:
    """Over the scatter at the reference, given the ratio of that at the low end to the high."""
    rise = np.expm1(ln_ratio) / (within[1] - within[0])
    return -rise / (1 + rise * (within[1] - reference))


def solve_linear_scatter(tests: Specimens, residuals: Array) -> tuple[float, float]:
    """The scatter at the reference level, and the logarithm of the ratio at the two ends.

    Each ratio has one scatter that meets the variance condition. Of those that match the
    sample's, the likeliest is taken; if none does, the nearest.
    """
    reference, count = reference_level(tests), len(tests)
    stress = float(reference.level.mean())
    ln_ratios = np.linspace(-WIDEST_LN_STD_RATIO, WIDEST_LN_STD_RATIO, 6001)
    gradients = linear_gradient(ln_ratios, stress, tests.tested_range)
    shapes = 1 + np.outer(gradients, tests.level - stress)
    errors = residuals / shapes
    stds = np.sqrt(np.sum(errors**2, axis=1) / (count - 1))
    unbiased = np.abs(errors.sum(axis=1)) <= stds * np.sqrt(count) * stdtrit(count - 1, 0.975)
    miss = stds - reference.lg_life.std(ddof=1)
    roots = np.flatnonzero(unbiased[:-1] & (miss[:-1] * miss[1:] < 0))
    if roots.size:
        best = roots[np.log(stds[roots, None] * shapes[roots]).sum(axis=1).argmin()]
    else:
        best = np.where(unbiased, np.abs(miss), np.inf).argmin()
    return float(stds[best]), float(ln_ratios[best])
