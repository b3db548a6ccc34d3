"""An endurance limit, below which a cycle does no damage, and reliability when it is random."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.fatigue.steps import step

_POINTS = 4001


def cut_off(cycles_to_failure: Array, amplitude: Array, limit: Array | float) -> Array:
    """The lives, made infinite where the fully reversed amplitude does not exceed the limit."""
    lives = np.where(amplitude > limit, cycles_to_failure, np.inf)
    formula = "N = N if S > Se else infinite"
    return step("N", "The same, with the endurance limit", lives, "cycles", formula, {"Se": limit})


def damage_reliability(damage: Callable[[Array], tuple[Array, Array]], limit: Any) -> float:
    """The probability that Miner's sum stays below one (Zhu and others 2016).

    Parameters
    ----------
    damage
        From endurance limits of shape (n,) to the mean and the standard deviation of the sum at
        each. The sum is taken as normal.
    limit
        The frozen ``scipy.stats`` distribution of the endurance limit, in the unit that
        ``damage`` takes.
    """
    from scipy.special import ndtr, softmax

    scores = np.linspace(-8, 8, _POINTS)
    mean, std = damage(limit.ppf(ndtr(scores)))
    margin = np.where(std > 0, (1 - mean) / np.where(std > 0, std, 1.0), np.copysign(40, 1 - mean))
    return float(np.sum(softmax(-(scores**2) / 2) * ndtr(margin)))
