"""Life curves with their scatter: Basquin's, Stromeyer's, and a straight line with a knee."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from fereliab.arrays import Array, Mask
from fereliab.fatigue.scatter import Scatter
from fereliab.fatigue.steps import adjusted, is_recording, step

SHORTEST_LIFE = 0.5
"""One reversal, in cycles."""


class Curve(Protocol):
    """The distribution of life at each load level. Its constants may be arrays.

    With a method ``tell(level)``, it gives the chain the steps to its median ``N``.
    """

    def lg_life(self, level: Array, deviate: Array) -> Array:
        """The quantile of lg N; infinite where the part never fails."""
        ...

    def log_likelihood(self, level: Array, lg_life: Array, run_out: Mask) -> Array:
        """Of each test, with run-outs censored."""
        ...


@dataclass(frozen=True, eq=False)
class Stromeyer:
    """lg N = intercept - slope * lg(S - fatigue_limit). Without a limit it is Basquin's line.

    >>> Stromeyer(10.0, 2.0, 300.0)(np.array([400.0, 300.0])).tolist()
    [6.0, inf]
    """

    intercept: Array | float
    slope: Array | float
    fatigue_limit: Array | float = 0.0

    def __call__(self, amplitude: Array) -> Array:
        with np.errstate(divide="ignore"):
            lg_excess = np.log10(np.maximum(amplitude - self.fatigue_limit, 0.0))
        return self.intercept - self.slope * lg_excess

    def tell(self, level: Array) -> None:
        constants, stress = dict(vars(self)), "max(S - fatigue_limit, 0)"
        if not np.any(self.fatigue_limit):
            stress = "S"
            del constants["fatigue_limit"]
        with np.errstate(over="ignore"):
            lives = 10.0 ** self(level)
        formula = f"N = 10^(intercept - slope * lg({stress}))"
        step("N", "Cycles to failure", lives, "cycles", formula, constants)
        at_least_one_reversal(lives)


@dataclass(frozen=True, eq=False)
class ScatteredCurve:
    """Any median curve of lg N, and the scatter about it."""

    median: Callable[[Array], Array]
    scatter: Scatter

    def lg_life(self, level: Array, deviate: Array) -> Array:
        return self.median(level) + self.scatter.offset(level, deviate)

    def log_likelihood(self, level: Array, lg_life: Array, run_out: Mask) -> Array:
        return self.scatter.log_likelihood(level, lg_life - self.median(level), run_out)

    def tell(self, level: Array) -> None:
        if isinstance(self.median, Stromeyer):
            self.median.tell(level)


@dataclass(frozen=True, eq=False)
class KneeCurve:
    """A part follows the ``line`` above its own lognormal fatigue limit, and lasts below it."""

    line: ScatteredCurve
    fatigue_limit: Array | float
    limit_std_lg: Array | float

    def lg_life(self, level: Array, deviate: Array) -> Array:
        log_share = log_ndtr(deviate) - log_ndtr(self._limit_deviate(level))
        fails = log_share < 0
        among_failing = ndtri_exp(np.where(fails, log_share, -1.0))
        return np.where(fails, self.line.lg_life(level, among_failing), np.inf)

    def log_likelihood(self, level: Array, lg_life: Array, run_out: Mask) -> Array:
        deviate = self._limit_deviate(level)
        above_limit = log_ndtr(deviate) + self.line.log_likelihood(level, lg_life, run_out)
        return np.where(run_out, np.logaddexp(above_limit, log_ndtr(-deviate)), above_limit)

    def tell(self, level: Array) -> None:
        self.line.tell(level)
        constants = {"fatigue_limit": self.fatigue_limit, "limit_std_lg": self.limit_std_lg}
        share = np.exp(log_ndtr(self._limit_deviate(level)))
        formula = "p = Phi(lg(S / fatigue_limit) / limit_std_lg)"
        step("p", "Share of parts above their fatigue limit", share, "", formula, constants)
        formula = "k = 10^(std * probit(0.5 / p))"
        if self.line.scatter.distribution == "weibull":
            formula = "k = (-ln(1 - 0.5 / p) / ln(2))^(std * ln(10) * sqrt(6) / pi)"
        step("std", "Scatter of lg N", self.line.scatter.std_at(level))
        median = cycles_from_lg(self.lg_life(level, np.zeros(())))
        adjusted("N", "Median cycles of all parts", median, formula)

    def _limit_deviate(self, level: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log10(level / self.fatigue_limit) / self.limit_std_lg


def at_least_one_reversal(cycles: Array) -> Array:
    least = np.maximum(cycles, SHORTEST_LIFE)
    if is_recording() and np.any(cycles < SHORTEST_LIFE):
        step("N", "The same, but at least one reversal", least, "cycles", "N = max(N, 0.5)")
    return least


def cycles_from_lg(lg_life: Array) -> Array:
    """10**lg N, and at least one reversal."""
    with np.errstate(over="ignore"):
        return np.maximum(10.0**lg_life, SHORTEST_LIFE)
