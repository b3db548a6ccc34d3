"""Whether a sample is normal, by how straight it lies on probability paper (Filliben 1975)."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri

from fereliab.arrays import Array
from fereliab.uncertainty.max_entropy import plotting_positions

_MOST_SIMULATED = 400
_TRIALS = 4000


@dataclass(frozen=True)
class Normality:
    mean: float
    std: float
    correlation: float | None
    """Of the ordered values with the normal scores of (i - 0.35)/n. It needs three that differ."""
    critical: float | None
    """The correlation that 95 % of normal samples of this size exceed."""
    is_normal: bool | None


def check_normality(values: Array) -> Normality:
    """Of one or more finite values.

    >>> check_normality(np.exp(np.linspace(0, 6, 30))).is_normal
    False
    """
    count = len(values)
    mean, std = float(values.mean()), float(values.std(ddof=count > 1))
    if count < 3 or np.ptp(values) == 0:
        return Normality(mean, std, None, None, None)
    correlation, critical = float(_straightness(values)), _critical(count)
    return Normality(mean, std, correlation, critical, correlation >= critical)


def _straightness(samples: Array) -> Array:
    ordered, scores = np.sort(samples), ndtri(plotting_positions(samples.shape[-1]))
    return ordered @ (scores - scores.mean()) / (len(scores) * scores.std() * ordered.std(axis=-1))


@cache
def _critical(count: int) -> float:
    if count > _MOST_SIMULATED:
        # The shortfall from one goes nearly as count ** -0.94.
        return 1 - (1 - _critical(_MOST_SIMULATED)) * (_MOST_SIMULATED / count) ** 0.94
    trials = np.random.default_rng(0).standard_normal((_TRIALS, count))
    return float(np.quantile(_straightness(trials), 0.05))
