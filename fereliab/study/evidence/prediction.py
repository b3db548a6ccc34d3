"""What a case predicts, as tests of the part are set against it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from fereliab.arrays import Array
from fereliab.case.settings import Study
from fereliab.errors import InputError, warn
from fereliab.study.statistics.quantiles import QuantileEstimator
from fereliab.uncertainty.bayes import WeightedValues
from fereliab.uncertainty.ranks import rank_correlation

PRIOR_POINTS = 100_000
_ENDLESS = 1e30


@dataclass(frozen=True, eq=False)
class Prediction:
    """By the first averaging method."""

    lives: Array
    """The study's samples or, without a study, the nominal life."""
    nominal: float
    unit: str
    study: Study | None = None
    quantiles: QuantileEstimator | None = None

    def ln_prior(self) -> Array:
        """The sorted logarithms of the lives, thinned to a size that is quick to weigh."""
        lives = self.lives
        finite = np.sort(lives[(lives > 1 / _ENDLESS) & (lives < _ENDLESS)])
        if 2 * finite.size <= lives.size:
            raise InputError(
                "update: the predicted life is infinite or zero, so no test can scale it"
            )
        if finite.size < lives.size:
            warn("The update leaves out the samples whose life is infinite or zero.")
        step = -(-finite.size // PRIOR_POINTS)
        return np.log(finite[step // 2 :: step])

    def ln_lives(self) -> tuple[WeightedValues, float]:
        """All of them, with the far tail where that is known; and the least probability that
        they resolve."""
        if self.quantiles and self.quantiles.surrogate:
            return self.quantiles.tails[self.quantiles.surrogate.headline].weighted, 0.0
        with np.errstate(divide="ignore"):
            even = WeightedValues(np.log(self.lives), np.full(len(self.lives), 1 / len(self.lives)))
        return even, 1 / len(self.lives) if len(self.lives) > 1 else 0.0

    def extremes(self, values: Array, at: Callable[[Array], Array]) -> Array | None:
        """With every input at the end that lowers the samples' ``values``, and then that raises
        them. An input without an end stands three standard deviations out."""
        if self.quantiles is None:
            return None
        points, space = self.quantiles.samples.points, self.quantiles.samples.predictor.space
        signs = np.sign([rank_correlation(u[:5000], values[:5000]) or 0 for u in points.T])
        corners, far = np.outer([-3.0, 3.0], signs), np.array([7.0, 8.0])
        for corner in corners:
            for column, number in enumerate(space.inputs.values()):
                ends = number.distribution.from_normal(np.sign(corner[column]) * far)
                if np.ptp(ends) < 1e-3 * number.distribution.std():
                    corner[column] *= far[1] / 3
        return at(corners)


def normal_scatter(std: float) -> Callable[[Array], Array]:
    return lambda offset: ndtr(offset / std)
