"""Adaptive importance sampling that needs no design point."""

from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Mask
from fereliab.uncertainty.estimate import SMALLEST, TARGET_COV, Estimate
from fereliab.uncertainty.limit_state import LimitState
from fereliab.uncertainty.mixture import Mixture
from fereliab.uncertainty.population import Population, effective_size
from fereliab.uncertainty.subset import simulate_subsets

_MOST_NUMBERS = 20_000_000  # The samples are kept, so their number falls as the dimension rises.
_TRUSTED_SIZE = 100


@dataclass(frozen=True)
class Goal:
    """How far to follow ``g`` down: to a level, or to a probability, whichever comes first."""

    level: float
    smallest: float

    def events(self, population: Population) -> list[Mask]:
        """The regions to sample well, the rarest last: all the way down, if there is no level."""
        stages = [self.smallest]
        if self.level == -np.inf:
            count = 1 + max(0, round(np.log(0.01 / self.smallest) / np.log(300)))
            stages = list(np.geomspace(self.smallest, 0.01, count))[::-1]
        events = [self._event(population, probability) for probability in stages]
        return [event for event in events if event.any()]

    def _event(self, population: Population, probability: float) -> Mask:
        g = population.g
        failed = g <= self.level
        fifth_lowest = np.partition(g, 4)[4]
        value = max(population.quantile(probability), fifth_lowest)
        return failed if self.level >= value else (g < value) | failed


def sample_failures(g: LimitState, size: int, rng: np.random.Generator) -> Estimate:
    """The failure probability from about ``size`` samples, after a search for where it lies."""
    population, method = sample_towards(g, Goal(0.0, SMALLEST), size, rng)
    return population.estimate(0.0, g.calls, method)


def sample_towards(
    g: LimitState, goal: Goal, size: int, rng: np.random.Generator
) -> tuple[Population, str]:
    """Samples that resolve the goal, and the name of the method that made them.

    A small subset simulation finds the way. Importance sampling about its clusters, with wide
    samples to catch regions that it lost, then does far better, unless its weights degenerate.
    """
    size = int(min(size, _MOST_NUMBERS / g.dimension, g.remaining / 2))
    pilot_size = int(min(max(1000, 20 * g.dimension), g.remaining / 20))
    population = pilot = simulate_subsets(g, pilot_size, rng, goal.level, goal.smallest)
    for share, wide in ((0.1, 0.4), (0.1, 0.1), (1.0, 0.04)):
        mixture = _proposal(population, goal, wide, rng)
        population = _draw(g, mixture, int(min(share * size, g.remaining)), rng)
    if _is_trusted(population, pilot, goal):
        return population, "importance_sampling"
    size = int(min(size / 2, _MOST_NUMBERS / g.dimension / 5, g.remaining / 10))
    if size < pilot_size:
        return pilot, "subset"
    return simulate_subsets(g, size, rng, goal.level, goal.smallest), "subset"


def sample_around(g: LimitState, mixture: Mixture, rng: np.random.Generator) -> Estimate:
    """Importance sampling from a first guess, such as the design points, to the target cov."""
    goal = Goal(0.0, SMALLEST)
    origin = Mixture.centred(g.dimension, [1.0, 2.0])
    first = Mixture.blend([(0.85, mixture), (0.15, origin)])
    population = _draw(g, first, int(min(1000, g.remaining)), rng)
    while True:
        estimate = population.estimate(0.0, g.calls, "importance_sampling")
        count = int(min(len(population.g), g.remaining))
        too_many = 2 * population.u.size > _MOST_NUMBERS / 10
        if estimate.cov <= TARGET_COV or count < 20 or too_many:
            return estimate
        adapted = Mixture.blend([(0.3, mixture), (0.7, _proposal(population, goal, 0.1, rng))])
        population = population.pooled_with(_draw(g, adapted, count, rng))


def _proposal(population: Population, goal: Goal, wide: float, rng: np.random.Generator) -> Mixture:
    dimension = population.u.shape[1]
    events = goal.events(population)
    fitted = [Mixture.fitted_to(population.u[e], population.weights[e], rng) for e in events]
    bulk = 0.3 if goal.level == -np.inf else 0.1
    parts = [(bulk, Mixture.centred(dimension, [1.0])), (wide, Mixture.centred(dimension, [2, 3]))]
    return Mixture.blend(parts + [((1 - bulk - wide) / len(fitted), part) for part in fitted])


def _draw(g: LimitState, mixture: Mixture, count: int, rng: np.random.Generator) -> Population:
    u, weights = mixture.draw(count, rng)
    return Population(u, g(u), weights)


def _is_trusted(population: Population, pilot: Population, goal: Goal) -> bool:
    """Whether many samples share the weight, and they hold what the pilot run found."""
    events = goal.events(population)
    if any(effective_size(population.weights[event]) < _TRUSTED_SIZE for event in events):
        return not goal.events(pilot)
    level = max(goal.level, pilot.quantile(goal.smallest))
    ours, theirs = (each.estimate(level, 0, "") for each in (population, pilot))
    return ours.interval[1] >= theirs.interval[0] / 2
