"""A fully reversed curve with the doubt in a Walker exponent that other tests gave."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from fereliab.arrays import Array
from fereliab.errors import InputError
from fereliab.fatigue.fitting.likelihood import LikelihoodFit
from fereliab.fatigue.fitting.result import Intervals, Tests
from fereliab.fatigue.fitting.walker_tests import WalkerTests
from fereliab.fatigue.scatter import failure_deviate


@dataclass(frozen=True, eq=False)
class DoubtedExponentFit(LikelihoodFit):
    """To first order the exponent's error is linear in the errors of all the failures.

    It moves ln S by its product with a cycle's *lever*, ln(amplitude / maximum).
    """

    others: WalkerTests
    exponent: float

    @cached_property
    def parameters(self) -> dict[str, float]:
        return super().parameters | {"walker_exponent": self.exponent}

    @property
    def fitted_parameters(self) -> int:
        return self.law.constants + 1

    def intervals(self, confidence: float = 0.95) -> Intervals:
        if not (intervals := super().intervals(confidence)):
            return intervals
        reach = self._reach((1 + confidence) / 2) * np.sqrt(self._doubt[0])
        low, high = np.clip([self.exponent - reach, self.exponent + reach], 0, 1).tolist()
        return intervals | {"walker_exponent": (low, high)}

    def life(
        self,
        level: Array | float,
        survival: Array | float = 0.5,
        confidence: float = 0.5,
        ratio: Array | float = -1.0,
    ) -> Array:
        """As of any curve, at the fully reversed amplitude ``level`` in MPa.

        ``ratio`` is that of the cycle which the fitted exponent converted. A confidence limit
        then holds the exponent's doubt too, joined to the curve's in quadrature in ln stress.
        """
        if not np.all(np.isfinite(ratio) & np.less(ratio, 1)):
            raise InputError("ratio: must be below 1, as it is for a cycle that reaches tension")
        life = super().life(level, survival, confidence)
        lever = np.log((1 - np.asarray(ratio)) / 2)
        if confidence == 0.5 or not self.has_scatter or not lever.any():
            return life
        tested, deviate = np.clip(level, *self.specimens.tested_range), failure_deviate(survival)
        one, other = (self.lg_life(tested, deviate, each) for each in (confidence, 1 - confidence))
        own = np.abs(one - other) / 2 / self._fall(tested)
        added = self._reach(confidence) ** 2 * np.maximum(self._added_variance(tested, lever), 0)
        shift = np.sign(confidence - 0.5) * (np.sqrt(own**2 + added) - own)
        return self._life(level * np.exp(shift), survival, confidence)

    @property
    def _curve_constants(self) -> int:
        return self.law.constants

    def _leverage(self, tests: Tests) -> Array:
        level = np.clip(self.level_of(tests), *self.specimens.tested_range)
        amplitude, maximum = tests["amplitude"], tests["amplitude"] + tests["mean"]
        lever = np.log(amplitude / np.where(maximum > 0, maximum, amplitude))
        added = self._added_variance(level, lever) * (self._fall(level) / self._std_at(level)) ** 2
        return np.maximum(super()._leverage(tests) + added, 0.0)

    def _fall(self, level: Array) -> Array:
        """Of the median lg N with ln S."""
        limit = self.parameters.get("fatigue_limit", 0.0)
        return self.parameters["slope"] / np.log(10) * level / (level - limit)

    def _added_variance(self, level: Array, lever: Array) -> Array:
        """Of ln S, beyond the curve's own. The exponent makes up for part of the curve's error."""
        variance, levels, covariances = self._doubt
        return lever**2 * variance + 2 * lever * np.interp(level, levels, covariances)

    @cached_property
    def _doubt(self) -> tuple[float, Array, Array]:
        """The exponent's variance, and at some levels its covariance with the curve's error in
        ln S. Both are for the scatter as it was fitted."""
        others, broke = self.others, ~self.others.run_out
        level = others.level(self.exponent)[broke]
        rates = self._fall(level) * np.log(others.amplitude / others.maximum)[broke]
        weights, std = rates / (rates @ rates), self._std_at(self.specimens.failures.level)
        by_curve = weights @ self._influence(level) * std
        levels = np.geomspace(*self.specimens.tested_range, 20)
        covariances = -(self._influence(levels) * std) @ by_curve / self._fall(levels)
        variance = by_curve @ by_curve + np.sum((weights * self._std_at(level)) ** 2)
        return float(variance), levels, covariances

    def _reach(self, probability: float) -> float:
        """Student's t, times the scatter of all failures over that which was fitted."""
        errors = self.others.errors(self.exponent)[~self.others.run_out]
        freedom = self._freedom + len(errors) - 1
        pooled = (len(self.specimens.failures) + errors @ errors) / freedom
        return float(stdtrit(freedom, probability) * np.sqrt(pooled))
