"""The life at any survival probability: from the samples where they reach, else from the tail."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.results.statistics import LifeQuantile
from fereliab.results.wording import percent
from fereliab.study.statistics.lives import Predictor, Variant
from fereliab.study.statistics.sampling import BAND, Samples
from fereliab.uncertainty.ranks import sample_quantile
from fereliab.uncertainty.tails import Tail, sample_tail

_ENOUGH_BEYOND = 10
"""How many samples must lie beyond a quantile for it to be read from them."""
_DEEPEST_TAIL = 1e-9
_HIGHEST_IN_TAIL = 0.999


@dataclass(frozen=True, eq=False)
class QuantileEstimator:
    samples: Samples
    surrogate: Predictor | None
    on_surrogate: bool
    """Whether the samples too come from a surrogate, and so carry its error."""
    tails: dict[Variant, Tail]
    """One set of weighted points, found for the headline, serves every variant."""

    def down_to(self, smallest: float) -> "QuantileEstimator":
        """With the tails that reach this probability of failure, if there is a surrogate."""
        if (surrogate := self.surrogate) is None:
            return self
        space, depth = surrogate.space, max(smallest / 3, _DEEPEST_TAIL)
        space.warn_of_limits(smallest)
        tail = sample_tail(surrogate.ln_life, space.dimension, space.random("tail"), depth)
        variants = [*self.samples.lives, *_off_by_surrogate(surrogate)]
        lives = zip(variants, surrogate.ln_lives(tail.points, variants), strict=True)
        tails = {variant: tail.with_values(life) for variant, life in lives}
        return replace(self, tails=tails)

    def at(self, method: str, survival: float) -> LifeQuantile | None:
        """The life with its 95 % interval, or None if nothing reaches that far."""
        variant, probability = Variant(method), 1 - survival
        if (found := self._quantile(variant, survival)) is None:
            return None
        from_tail = found.basis == "tail sampling"
        if from_tail or self.on_surrogate:
            shorter, longer = self._surrogate_effect(probability)
            lower, upper = found.interval
            found = replace(found, interval=(lower * shorter, upper * longer))
        if from_tail and self.surrogate and variant == self.surrogate.headline:
            what = f"The life at {percent(survival)} survival"
            self.surrogate.warn_if_outside(self.point(probability), what)
        edges = [Variant(method, confidence) for confidence in BAND]
        band = [self._quantile(edge, survival) for edge in edges if edge in self.samples.lives]
        return replace(found, confidence_band=[edge.life for edge in band if edge] or None)

    def point(self, probability: float) -> Array:
        """The likeliest point at which the headline life is as short as that quantile."""
        if self.surrogate:
            return self.tails[self.surrogate.headline].point(min(probability, _HIGHEST_IN_TAIL))
        points = self.samples.points
        lives = self.samples.columns[f"life_{self.samples.predictor.headline.method}"]
        short = points[lives <= np.quantile(lives, probability, method="inverted_cdf")]
        return np.asarray(short[np.linalg.norm(short, axis=1).argmin()])

    def curve(self) -> dict[str, Any] | None:
        """The probability of failure against life."""
        if self.surrogate is None:
            return None
        headline = self.surrogate.headline
        curve: dict[str, Any] = dict(self.tails[headline].curve())
        if self.surrogate.has_band:
            at = self.tails[headline].probabilities
            edges = (self.tails[replace(headline, confidence=edge)].weighted for edge in BAND)
            lower, upper = (np.exp(edge.step(at)) for edge in edges)
            curve["confidence_band"] = {"probability": at, "lower": lower, "upper": upper}
        return {"life": np.exp(curve.pop("value")), **curve}

    def widened(self, interval: tuple[float, float], life: float) -> tuple[float, float]:
        """An interval of the probability of failing by ``life``, with the surrogate's error."""
        found = [tail.probability(math.log(life)).probability for tail in self._perturbed()]
        return interval[0] * min(found) / found[0], min(interval[1] * max(found) / found[0], 1.0)

    def _quantile(self, variant: Variant, survival: float) -> LifeQuantile | None:
        lives, probability = self.samples.lives[variant], 1 - survival
        beyond = round(len(lives) * min(probability, 1 - probability), 6)
        if beyond < _ENOUGH_BEYOND and self.tails and probability <= _HIGHEST_IN_TAIL:
            life, lower, upper = np.exp(self.tails[variant].quantile(probability))
            return LifeQuantile(survival, life, (lower, upper), None, "tail sampling")
        if beyond < 1:
            return None
        life, lower, upper = sample_quantile(lives, probability)
        return LifeQuantile(survival, life, (lower, upper), None, "samples")

    def _perturbed(self) -> list[Tail]:
        """The headline's tail, and then those with the stress off by the surrogate's error."""
        assert self.surrogate is not None
        variants = [self.surrogate.headline, *_off_by_surrogate(self.surrogate)]
        return [self.tails[variant] for variant in variants]

    def _surrogate_effect(self, probability: float) -> tuple[float, float]:
        """The factors by which the surrogate's error could shorten and lengthen a life."""
        at = min(probability, _HIGHEST_IN_TAIL)
        found = [tail.quantile(at)[0] for tail in self._perturbed()]
        if not math.isfinite(found[0]):
            return 1.0, 1.0
        return math.exp(min(found) - found[0]), math.exp(min(max(found) - found[0], 700))


def _off_by_surrogate(surrogate: Predictor) -> list[Variant]:
    if surrogate.fit is None:
        return []
    error = min(surrogate.fit.error, 0.9)
    return [replace(surrogate.headline, stress_factor=1 + sign * error) for sign in (1, -1)]
