"""Active-learning Kriging: call the limit state only where its sign is in doubt and matters.

It follows AK-MCS (Echard et al. 2011), but the candidates come from an importance density that
adapts as the model learns, so a rare event costs no more than a common one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from fereliab.arrays import Array
from fereliab.errors import InputError
from fereliab.uncertainty.designs import directions
from fereliab.uncertainty.estimate import SMALLEST, Estimate
from fereliab.uncertainty.gaussian_process import KERNELS, GaussianProcess, Settings
from fereliab.uncertainty.limit_state import LimitState
from fereliab.uncertainty.mixture import Mixture
from fereliab.uncertainty.population import Population

MAX_CALLS = 300

_TOLERANCE = 0.03
"""On the probability whose sign is in doubt, as a share of that of failure."""
_CALM_STEPS = 3
_CANDIDATES, _FINAL_CANDIDATES = 3000, 60_000
_FARTHEST_PROBE = 7.5


@dataclass(frozen=True)
class _Survey:
    """What the model says of weighted candidate points."""

    u: Array
    weights: Array
    margin: Array
    """The predicted value in standard deviations: negative for failure."""

    @property
    def probability(self) -> float:
        return float(self.weights @ (self.margin <= 0))

    @property
    def misclassified(self) -> Array:
        """The probability that each point stands for, times the chance that its sign is wrong."""
        return self.weights * ndtr(-np.abs(self.margin))

    @property
    def is_settled(self) -> bool:
        return bool(self.misclassified.sum() < _TOLERANCE * max(self.probability, SMALLEST))

    def proposal(self, rng: np.random.Generator) -> Mixture:
        """Where the next candidates should lie: on failure, on doubt, and far and wide."""
        dimension = self.u.shape[1]
        parts = [
            (0.05, Mixture.centred(dimension, [1.0])),
            (0.25, Mixture.centred(dimension, [2, 3])),
        ]
        for share, weights in (0.4, self.weights * ndtr(-self.margin)), (0.3, self.misclassified):
            if weights.sum() > 1e-200:
                parts.append((share, Mixture.fitted_to(self.u, weights, rng)))
        return Mixture.blend(parts)

    def estimate(self, calls: int) -> Estimate:
        """The interval is that of the sampling, widened by twice the doubt."""
        doubt, failed = float(self.misclassified.sum()), self.margin <= 0
        if not failed.any():
            unprobed = float(ndtr(-0.75 * _FARTHEST_PROBE))
            return Estimate.upper_bound(max(2 * doubt, unprobed), calls, "kriging")
        population = Population(self.u, self.margin, self.weights)
        probability, cov, (lower, upper) = population.probability(failed)
        interval = max(lower - 2 * doubt, 0.0), min(upper + 2 * doubt, 1.0)
        cov = float(np.hypot(cov, doubt / probability))
        return Estimate(
            probability, cov, calls, interval, "kriging", population.most_likely(failed)
        )


class _Learner:
    """The calls made so far, and a model of them."""

    def __init__(self, g: LimitState, u: Array) -> None:
        self._g, self.u, self._values = g, u, g(u)
        self._starts = [Settings.start(kernel, g.dimension) for kernel in KERNELS]
        self._surprises = [1.0]
        self.process = GaussianProcess(g.features(u), _tame(self._values), self._starts[0])
        self.tune()

    def add(self, points: Array) -> None:
        self.u, self._values = np.vstack([self.u, points]), np.r_[self._values, self._g(points)]
        y = _tame(self._values)
        new = self._g.features(points)
        surprise = float(np.abs(self.process.surprise(new, y[-len(new) :])).max())
        self._surprises.append(surprise)
        self.process = GaussianProcess(np.vstack([self.process.u, new]), y, self.process.settings)
        self.tune(growth=1.03 if surprise > 4 else 1.12)

    def tune(self, growth: float = 0.0) -> None:
        """Choose the kernel and its settings anew, if the calls have grown by this factor."""
        if not growth or len(self.u) >= growth * self._tuned_at:
            fits = [self.process.optimised(start) for start in self._starts]
            self._starts = [fit.settings for fit in fits]
            self.process = min(fits, key=lambda fit: fit.misfit[0])
            self._tuned_at: int = len(self.u)

    def survey(self, mixture: Mixture, count: int, rng: np.random.Generator) -> _Survey:
        """A model that the latest calls took by surprise is trusted that much less."""
        u, weights = mixture.draw(count, rng)
        parts = np.array_split(self._g.features(u), 1 + len(u) // 1000)
        mean, deviation = np.hstack([self.process.predict(part) for part in parts])
        inflation = np.sqrt(np.mean(np.minimum(self._surprises[-8:], 4) ** 2))
        return _Survey(u, weights, mean / deviation / max(inflation, 1.0))

    def next_point(self, survey: _Survey, rng: np.random.Generator) -> Array:
        """The doubtful point that tells most about the other doubtful points."""
        misclassified = survey.misclassified
        if misclassified.sum() < 1e-200:
            return survey.u[[np.argmin(np.abs(survey.margin))]]
        drawn = rng.choice(len(misclassified), 200, p=misclassified / misclassified.sum())
        picked, counts = np.unique(drawn, return_counts=True)
        u = survey.u[picked]
        return u[[np.argmax(self.process.correlations(self._g.features(u)) ** 2 @ counts)]]


def fewest_calls(dimension: int) -> int:
    """Half of them go on the first design."""
    return 2 * (dimension + 9)


def learn_actively(g: LimitState, rng: np.random.Generator) -> Estimate:
    """Learn until the sign is settled, probe for regions that were missed, and settle again."""
    dimension, most = g.dimension, int(min(MAX_CALLS, g.remaining))
    count = fewest_calls(dimension) // 2
    if most < 2 * count:
        raise InputError(f"Active learning of {dimension} inputs needs at least {2 * count} calls.")
    radii = rng.permutation(np.linspace(2.5, 5.5, count))[:, None]
    learner = _Learner(
        g, np.vstack([np.zeros(dimension), radii * directions(count, dimension, rng)])
    )
    mixture, calm, probed = Mixture.centred(dimension, [1, 2, 3]), 0, False
    while True:
        survey = learner.survey(mixture, _CANDIDATES, rng)
        mixture, calm = survey.proposal(rng), (calm + 1) * survey.is_settled
        left = most - len(learner.u)
        if not left or (probed and calm >= _CALM_STEPS):
            return learner.survey(mixture, _FINAL_CANDIDATES, rng).estimate(g.calls)
        if not probed and (calm >= _CALM_STEPS - 1 or len(learner.u) > most / 2):
            learner.add(_probes(survey.probability, dimension)[:left])
            calm, probed = 0, True
        else:
            learner.add(learner.next_point(survey, rng))
        if calm == 1:
            learner.tune(growth=1.02)


def _probes(probability: float, dimension: int) -> Array:
    """Both ways along each axis, so far out that most failure regions of any weight hold one."""
    axes = np.vstack([np.eye(dimension), -np.eye(dimension)])
    if dimension == 2:
        axes = np.vstack([axes, axes @ [[1, 1], [-1, 1]] / np.sqrt(2)])
    index = max(float(-ndtri(min(probability, 0.5))), 0.0)
    return min(index + 1 + 0.7 * np.sqrt(dimension), _FARTHEST_PROBE) * axes


def _tame(values: Array) -> Array:
    """Of order one, with the infinite ones brought to the ends of the range of the others."""
    finite = values[np.isfinite(values)]
    size = np.median(np.abs(finite[finite != 0])) if np.any(finite) else 1.0
    low, high = min(finite.min(initial=0), -size), max(finite.max(initial=0), size)
    # A plateau at zero is a failure, which a model that is nearly right there would call safe.
    return np.where(values == 0, -1.0, np.clip(values, low, high) / size)
