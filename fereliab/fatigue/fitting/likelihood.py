"""A curve fitted by maximum likelihood, with run-outs censored."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from fereliab.arrays import Array
from fereliab.errors import InputError, warn
from fereliab.fatigue.fitting.curve_fit import CurveFit, check_confidence
from fereliab.fatigue.fitting.laws import Law
from fereliab.fatigue.fitting.levels import LEAST_SCATTER, Specimens, basquin_slope
from fereliab.fatigue.fitting.result import Intervals
from fereliab.fatigue.fitting.search import Draws, Point
from fereliab.fatigue.life_table import LifeTable
from fereliab.fatigue.stress_life import Curve, ScatteredCurve

_DRAWS = 4096


@dataclass(frozen=True, eq=False)
class LikelihoodFit(CurveFit):
    """Confidence limits are quantiles over draws of the constants, made on first need."""

    law: Law
    _limits: dict[float, LifeTable] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, coordinate in self.law.coordinates().items():
            value = self._estimate[name]
            if value == 0 or name == "ln_std" or coordinate.low < value < coordinate.high:
                continue
            if name == "slope":
                raise InputError("With its run-outs, the life does not fall as the load rises.")
            warn(
                f"The tests do not settle {name!r}: its estimate lies at the edge of the range "
                "that is searched. Use a confidence limit, or a simpler model."
            )

    @property
    def formula(self) -> str:
        return self.law.formula

    @cached_property
    def parameters(self) -> dict[str, float]:
        return {name: float(value) for name, value in self.law.parameters(self._estimate).items()}

    @property
    def fitted_parameters(self) -> int:
        return self.law.constants

    @property
    def has_scatter(self) -> bool:
        return self.parameters["std"] > LEAST_SCATTER

    @cached_property
    def curve(self) -> Curve:
        return self.law.curve(self._estimate)

    @property
    def log_likelihood(self) -> float:
        """Of the lg N of the curve's own tests, and not of any measured strains."""
        return float(self._log_likelihoods(self.specimens).sum())

    @property
    def was_restarted(self) -> bool:
        return bool(self._estimate["restarts"])

    @property
    def aicc(self) -> float | None:
        """Akaike's criterion, corrected for few failures; None if there are too few for that."""
        constants, failures = len(self.law.coordinates()), len(self.specimens.failures)
        if failures <= constants + 1:
            return None
        return 2 * constants * failures / (failures - constants - 1) - 2 * self.log_likelihood

    def intervals(self, confidence: float = 0.95) -> Intervals:
        check_confidence(confidence)
        if not self.has_scatter:
            return {}
        intervals = {}
        for name, values in self.law.parameters(self._draws.points).items():
            if np.ndim(values):
                low, high = (
                    self._draws.quantile(values, tail).item()
                    for tail in ((1 - confidence) / 2, (1 + confidence) / 2)
                )
                # An estimate at the edge of its range lies outside every central interval.
                estimate = self.parameters[name]
                intervals[name] = (min(low, estimate), max(high, estimate))
        return intervals

    def describe(self, survival: float = 0.9, confidence: float = 0.95) -> dict[str, Any]:
        return super().describe(survival, confidence) | {"log_likelihood": self.log_likelihood}

    def lg_life(self, level: Array, deviate: Array, confidence: float) -> Array:
        if confidence == 0.5:
            return self.curve.lg_life(level, deviate)
        if confidence not in self._limits:
            failures = self.specimens.failures
            self._limits[confidence] = LifeTable(
                partial(self._limit, confidence),
                self.specimens.centre,
                float(basquin_slope(failures.level, failures.lg_life)),
                step=0.01,
            )
        return self._limits[confidence](level, deviate)

    def _std_at(self, level: Array) -> Array:
        if isinstance(self.curve, ScatteredCurve):
            return np.broadcast_to(self.curve.scatter.std_at(level), level.shape)
        return super()._std_at(level)

    def _log_likelihoods(self, tests: Specimens) -> Array:
        return self.curve.log_likelihood(tests.level, tests.lg_life, tests.run_out)

    def typical_lg_life(self, tests: Specimens) -> Array:
        lg_life = super().typical_lg_life(tests)
        if (rare := np.isinf(lg_life) & ~tests.run_out).any():
            level = tests.level[rare]
            with np.errstate(all="ignore"):
                lasts = self.curve.log_likelihood(
                    level, np.full_like(level, 30), np.isfinite(level)
                )
                found = self._quantile(level, ndtri(-np.expm1(lasts) / 2))
            lg_life[rare] = np.where(np.isfinite(found), found, np.inf)
        return lg_life

    @cached_property
    def _estimate(self) -> Point:
        return self.law.estimate()

    @cached_property
    def _draws(self) -> Draws:
        # A fixed seed, since the draws are a quadrature rule: a fit always gives the same limits.
        return self.law.draw(self._estimate, _DRAWS, np.random.default_rng(0))

    def _limit(self, confidence: float, level: Array, deviate: Array) -> Array:
        draws = self._draws
        if self.law.is_costly:
            draws = draws.thinned(max(400, round(20 / min(confidence, 1 - confidence))))
        curves = self.law.curve(draws.points)
        blocks = np.array_split(np.arange(len(level)), 1 + len(level) // 100)
        lives = (curves.lg_life(level[block], deviate[block]) for block in blocks)
        return np.concatenate([draws.quantile(each, 1 - confidence) for each in lives])
