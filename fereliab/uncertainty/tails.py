"""The lower tail of a cheap function of standard normal variables, far beyond plain sampling."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fereliab.arrays import Array
from fereliab.uncertainty.bayes import WeightedValues
from fereliab.uncertainty.estimate import Estimate
from fereliab.uncertainty.importance import Goal, sample_towards
from fereliab.uncertainty.limit_state import LimitState
from fereliab.uncertainty.population import Population

_SAMPLES_A_DECADE = 7000


@dataclass(frozen=True)
class Tail:
    """Weighted samples that resolve probabilities from ``smallest`` to 0.999."""

    _population: Population
    _method: str
    smallest: float
    calls: int

    @property
    def points(self) -> Array:
        return self._population.u

    @property
    def weighted(self) -> WeightedValues:
        weights = self._population.weights
        return WeightedValues(self._population.g, weights / weights.sum())

    @property
    def probabilities(self) -> Array:
        """Sixty of them, over all that it resolves."""
        odds = np.geomspace(self.smallest, 999, 60)
        return odds / (1 + odds)

    def with_values(self, values: Array) -> "Tail":
        """The tail of a closely related function, from its values at the same points."""
        return replace(self, _population=replace(self._population, g=values))

    def quantile(self, probability: float) -> tuple[float, float, float]:
        """The value that is undercut with that probability, and its 95 % interval."""
        population = self._population
        value = population.quantile(probability)
        # On a plateau, such as an endless life, the doubt is about what lies below it.
        event = population.g < value
        if not event.any():
            return value, value, population.quantile(2 * probability)
        found, _, (lower, upper) = population.probability(event)
        low, high = (population.quantile(probability * found / end) for end in (upper, lower))
        return value, low, high

    def probability(self, level: float) -> Estimate:
        """The probability of a value at or below the level."""
        return self._population.estimate(level, self.calls, self._method)

    def point(self, probability: float) -> Array:
        """The most likely sample at or below that quantile."""
        population = self._population
        return population.most_likely(population.g <= population.quantile(probability))

    def curve(self) -> dict[str, Array]:
        """The probability, with its interval, at up to 60 finite values in rising order."""
        values = np.unique([self._population.quantile(p) for p in self.probabilities])
        values = values[np.isfinite(values)]
        found = [self._population.probability(self._population.g <= value) for value in values]
        probability, lower, upper = np.reshape([(p, *ends) for p, _, ends in found], (-1, 3)).T
        return {"value": values, "probability": probability, "lower": lower, "upper": upper}


def sample_tail(
    function: Callable[[Array], Array],
    dimension: int,
    rng: np.random.Generator,
    smallest: float = 1e-9,
) -> Tail:
    """Sample a function of rows ``u`` down to a probability of ``smallest``."""
    g = LimitState(function, dimension)
    size = round(_SAMPLES_A_DECADE * max(-np.log10(smallest), 2))
    population, method = sample_towards(g, Goal(-np.inf, smallest), size, rng)
    g.warn_of_undefined()
    return Tail(population, method, smallest, g.calls)
