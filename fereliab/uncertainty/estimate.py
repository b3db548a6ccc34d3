"""A failure probability with its error bars."""

import math
from dataclasses import dataclass
from typing import Any

from scipy.special import betaincinv, ndtri

CONFIDENCE = 0.95
SMALLEST = 1e-14
"""No method looks for a probability below this."""
TARGET_COV = 0.02
"""Sampling goes on until the coefficient of variation is this small."""


@dataclass(frozen=True)
class Estimate:
    """The probability that the limit state is at or below zero."""

    probability: float
    """If no failure was seen, its upper bound at 95 % confidence."""
    cov: float
    """The coefficient of variation of the estimate; infinite for an upper bound."""
    calls: int
    """The number of points at which the limit state was evaluated."""
    interval: tuple[float, float]
    """At 95 % confidence."""
    method: str
    design_point: Any = None
    """The most likely point of failure, where known: exact for FORM and SORM, else a sample."""

    @classmethod
    def upper_bound(cls, bound: float, calls: int, method: str) -> "Estimate":
        bound = max(float(bound), SMALLEST)
        return cls(bound, math.inf, calls, (0.0, bound), method)

    @property
    def is_upper_bound(self) -> bool:
        """Whether no failure was seen, so that the probability is only a bound."""
        return math.isinf(self.cov)

    @property
    def reliability_index(self) -> float:
        """Beta: the standard normal quantile of one less the probability."""
        return float(-ndtri(self.probability))

    def summary(self) -> dict[str, Any]:
        """The figures as strict JSON, in which None stands for infinity."""
        index = self.reliability_index
        return {
            "probability": self.probability,
            "is_upper_bound": self.is_upper_bound,
            "interval": list(self.interval),
            "cov": None if self.is_upper_bound else self.cov,
            "reliability_index": index if math.isfinite(index) else None,
            "calls": self.calls,
            "method": self.method,
        }


def from_count(failures: int, samples: int, method: str = "monte_carlo") -> Estimate:
    """From independent trials, with the exact interval of Clopper and Pearson (1934).

    >>> [round(end, 4) for end in from_count(5, 100).interval]
    [0.0164, 0.1128]
    """
    if failures == 0:
        return Estimate.upper_bound(unseen_bound(samples), samples, method)
    survivors, tail = samples - failures, (1 - CONFIDENCE) / 2
    lower = float(betaincinv(failures, survivors + 1, tail))
    upper = float(betaincinv(failures + 1, survivors, 1 - tail)) if survivors else 1.0
    cov = math.sqrt(survivors / samples / failures)
    return Estimate(failures / samples, cov, samples, (lower, upper), method)


def unseen_bound(count: float) -> float:
    """The largest probability that so many trials could all have missed, at 95 % confidence.

    >>> round(unseen_bound(1000), 5)
    0.00299
    """
    return -math.expm1(math.log(1 - CONFIDENCE) / count)
