"""The uncertainty budget of a life: independent errors in ln N, added in squares.

After Zhu, Huang, Peng, Wang and Mahadevan (2016), Reliab. Eng. Syst. Saf. 146:1-12.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist

from fereliab.errors import InputError

MAX_LN_SAFETY_FACTOR = 100.0


@dataclass(frozen=True)
class Budget:
    """Sources of error, each as a standard deviation of ln N.

    >>> budget = Budget({"physical": 0.3, "load": 0.4})
    >>> budget.total, round(budget.shares["load"], 2)
    (0.5, 0.64)
    """

    terms: Mapping[str, float]

    @property
    def total(self) -> float:
        return math.hypot(*self.terms.values())

    @property
    def shares(self) -> dict[str, float]:
        """Of the variance."""
        return {name: (std / self.total) ** 2 if std else 0.0 for name, std in self.terms.items()}

    def safety_factor(self, coverage_factor: float) -> float:
        """The prediction interval runs from the median life over this to the median times this."""
        if coverage_factor * self.total > MAX_LN_SAFETY_FACTOR:
            raise InputError(
                f"the budget's total of {self.total:.4g} is no standard deviation of ln(life)"
            )
        return math.exp(coverage_factor * self.total)


def coverage_factor(coverage: float) -> float:
    """How many standard deviations on either side hold that share of a normal distribution."""
    return -NormalDist().inv_cdf((1 - coverage) / 2)


def statistical_error(scatter_ln: float, fitted_parameters: int, tests: int) -> float:
    """The error of a curve that was fitted to so few tests. It excludes the scatter itself."""
    return scatter_ln * math.sqrt(fitted_parameters / tests)


def error_from_bounds(lower: float, upper: float) -> float:
    """From 95 % bounds on the relative error of the life. Their centre, a bias, is ignored."""
    return (upper - lower) / 3.92
