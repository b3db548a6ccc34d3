"""Confidence-probability-stress-life curves (Lou, Wen, Wu and Zhang 2018).

Each stress level gives a quantile of life from its own replicates. A Stromeyer curve is then
fitted to those quantiles, afresh for each confidence and survival probability.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError, warn
from fereliab.fatigue.fitting.curve_fit import CurveFit, check_confidence
from fereliab.fatigue.fitting.levels import (
    LEAST_SCATTER,
    Specimens,
    basquin_slope,
    regress_stromeyer,
)
from fereliab.fatigue.fitting.options import LimitMethod
from fereliab.fatigue.fitting.replicates import FEWEST_REPLICATES, Level, censored_normal
from fereliab.fatigue.fitting.result import Intervals
from fereliab.fatigue.life_table import LifeTable, deviate_grid
from fereliab.fatigue.stress_life import Stromeyer


@dataclass(frozen=True, eq=False)
class CpsnFit(CurveFit):
    """The parameters are those of the median curve, and ``std`` is pooled over the levels."""

    reported: ClassVar[tuple[str, ...]] = ("levels",)

    levels: list[Level]
    _tables: dict[float, LifeTable] = field(default_factory=dict, init=False, repr=False)

    @property
    def formula(self) -> str:
        return "lg N = intercept - slope * lg(S - fatigue_limit), through each level's quantile"

    @cached_property
    def parameters(self) -> dict[str, float]:
        constants = vars(self._median) | {"std": _pool(self.levels)[0]}
        return {name: float(value) for name, value in constants.items()}

    @property
    def has_scatter(self) -> bool:
        return self.parameters["std"] > LEAST_SCATTER

    def intervals(self, confidence: float = 0.95) -> Intervals:
        """From curves through draws of the levels' means, each from its t distribution."""
        check_confidence(confidence)
        rng, count = np.random.default_rng(0), 4000
        means = [
            each.mean
            + each.std * rng.standard_t(each.dof, count) / np.sqrt(len(each.tests.failures))
            for each in self.levels
        ]
        std, dof = _pool(self.levels)
        draws = vars(regress_stromeyer(self._stresses, np.column_stack(means)))
        draws = draws | {"std": std * np.sqrt(dof / rng.chisquare(dof, count))}
        tails = [(1 - confidence) / 2, (1 + confidence) / 2]
        return {name: tuple(np.quantile(each, tails).tolist()) for name, each in draws.items()}

    def lg_life(self, level: Array, deviate: Array, confidence: float) -> Array:
        if confidence not in self._tables:
            uncrossed = partial(self._uncrossed, self._curves(confidence))
            slope = self.parameters["slope"]
            self._tables[confidence] = LifeTable(uncrossed, self.specimens.centre, slope)
        return self._tables[confidence](level, deviate)

    @property
    def _freedom(self) -> float:
        """Each constant of the curves takes its scatter from its own share of the levels."""
        return max(_pool(self.levels)[1] / self.fitted_parameters, min(e.dof for e in self.levels))

    @property
    def _unbiasing(self) -> float:
        return 1.0

    @cached_property
    def _stresses(self) -> Array:
        return np.array([each.load for each in self.levels])

    @cached_property
    def _median(self) -> Stromeyer:
        return regress_stromeyer(self._stresses, np.array([each.mean for each in self.levels]))

    def _uncrossed(self, curves: Stromeyer, level: Array, deviate: Array) -> Array:
        """Curves that were fitted apart drift together and cross, above all where extrapolated.

        None may lie higher, against the median curve, than it does at some tested level, nor
        pass a curve that is nearer the median.
        """
        levels, row = np.unique(level, return_inverse=True)
        tested = self._stresses[:, None]
        highest = np.max(curves(tested) - self._median(tested), axis=0)
        lg_life = np.minimum(curves(levels[:, None]), self._median(levels[:, None]) + highest)
        middle = lg_life.shape[1] // 2
        lg_life[:, middle:] = np.maximum.accumulate(lg_life[:, middle:], axis=1)
        lg_life[:, middle::-1] = np.minimum.accumulate(lg_life[:, middle::-1], axis=1)
        return lg_life[row, np.searchsorted(deviate_grid(), deviate)]

    def _curves(self, confidence: float) -> Stromeyer:
        """One curve for each deviate of the table.

        Far in a tail, the levels' unequal scatter can put their quantiles out of order. Beyond
        the last sound curve, its shape is kept and it moves as far as any quantile does.
        """
        deviates, limits = deviate_grid(), self.options.limits
        quantiles = np.column_stack(
            [each.lg_life(deviates, confidence, limits) for each in self.levels]
        )
        slopes, middle = basquin_slope(self._stresses, quantiles), len(deviates) // 2
        curves = regress_stromeyer(self._stresses, quantiles)
        if slopes[middle] <= 0:
            raise InputError(
                f"At a confidence of {confidence:g}, the levels' lives do not fall as the stress "
                "rises: they have too few tests each. The stromeyer model pools them."
            )
        sound = slopes >= slopes[middle] / 2
        sound[middle:] = np.logical_and.accumulate(sound[middle:])
        sound[middle::-1] = np.logical_and.accumulate(sound[middle::-1])
        nearest = np.clip(np.arange(len(deviates)), *np.flatnonzero(sound)[[0, -1]])
        moves = quantiles - quantiles[nearest]
        intercept, slope, limit = (constant[nearest] for constant in vars(curves).values())
        move = np.where(deviates < 0, moves.min(axis=1), moves.max(axis=1))
        return Stromeyer(intercept + move, slope, limit)


def measure_levels(specimens: Specimens, limits: LimitMethod) -> list[Level]:
    """The levels with failures. One with too few for a scatter of its own takes the pooled one."""
    groups = specimens.by_level()
    broken = [tests for tests in groups if len(tests.failures)]
    if len(broken) < len(groups):
        warn(
            "A stress level with only run-outs has no quantile, so the C-P-S-N curve does not use "
            "it. The knee and fatigue_limit models do."
        )
    if limits == "scatter_factor" and any(tests.run_out.any() for tests in broken):
        raise InputError(
            "Scatter-factor limits need the longest life of each level, which a run-out hides. "
            "Use tolerance limits."
        )
    own = {tests: Level.of(tests) for tests in broken if len(tests.failures) > 1}
    if sum(level.dof for level in own.values()) < 2:
        raise InputError(
            "Too few tests: a C-P-S-N curve needs repeated tests at its stress levels. "
            "The stromeyer model does not."
        )
    std, dof = _pool(list(own.values()))
    few = [tests for tests in broken if len(tests.failures) < FEWEST_REPLICATES]
    if few:
        warn(
            f"{len(few)} of {len(broken)} stress levels have under {FEWEST_REPLICATES} "
            "failures, so they take the scatter pooled over all levels."
        )
    pooled = {tests: Level(tests, censored_normal(tests, std)[0], std, dof) for tests in few}
    return [pooled.get(tests) or own[tests] for tests in broken]


def _pool(levels: Sequence[Level]) -> tuple[float, int]:
    dof = np.array([len(level.tests.failures) - 1 for level in levels])
    variance = np.average([level.std**2 for level in levels], weights=dof)
    return float(np.sqrt(variance)), int(dof.sum())
