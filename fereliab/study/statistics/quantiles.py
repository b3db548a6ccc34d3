"""The life at any survival probability: from the samples where they reach, else from the tail."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fereliab.results.wording import percent
from fereliab.study.statistics.lives import Predictor, Variant
from fereliab.study.statistics.sampling import BAND, Samples
from fereliab.uncertainty.ranks import sample_quantile
from fereliab.uncertainty.tails import Tail, sample_tail

_ENOUGH_BEYOND = 10
"""How many samples must lie beyond a quantile for it to be read from them."""
_DEEPEST_TAIL = 1e-9
_HIGHEST_IN_TAIL = 0.999


class _Quantile(NamedTuple):
    life: float
    lower: float
    upper: float
    from_tail: bool


@dataclass(frozen=True, eq=False)
class LifeQuantiles:
    samples: Samples
    cheap: Predictor | None
    on_surrogate: bool
    """Whether the samples too come from a surrogate, and so carry its error."""
    tails: dict[Variant, Tail]
    """One set of weighted points, found for the headline, serves every variant."""

    @classmethod
    def of(
        cls, samples: Samples, cheap: Predictor | None, on_surrogate: bool, smallest: float
    ) -> "LifeQuantiles":
        """``smallest`` is the least probability of failure that will be asked about."""
        if cheap is None:
            return cls(samples, None, on_surrogate, {})
        space, depth = cheap.space, max(smallest / 3, _DEEPEST_TAIL)
        space.warn_of_limits(smallest)
        random = space.random("tail")
        tail = sample_tail(cheap.ln_life, space.dimension, random, depth)
        variants = [*samples.lives, *_off_by_surrogate(cheap)]
        lives = zip(variants, cheap.ln_lives(tail.points, variants), strict=True)
        tails = {variant: tail.with_values(life.min(axis=1)) for variant, life in lives}
        return cls(samples, cheap, on_surrogate, tails)

    def at(self, method: str, survival: float) -> dict[str, Any] | None:
        """The life with its 95 % interval, or None if nothing reaches that far."""
        variant, probability = Variant(method), 1 - survival
        if (found := self._quantile(variant, probability)) is None:
            return None
        uses_cheap = found.from_tail or self.on_surrogate
        shorter, longer = self._surrogate_effect(probability) if uses_cheap else (1.0, 1.0)
        if found.from_tail and self.cheap and variant == self.cheap.headline:
            what = f"The life at {percent(survival)} survival"
            self.cheap.warn_if_outside(self.tails[variant].point(probability), what)
        edges = [Variant(method, confidence) for confidence in BAND]
        band = [self._quantile(edge, probability) for edge in edges if edge in self.samples.lives]
        return {
            "survival": survival,
            "life": found.life,
            "interval": [found.lower * shorter, found.upper * longer],
            "confidence_band": [edge.life for edge in band if edge] or None,
            "basis": "tail sampling" if found.from_tail else "samples",
        }

    def curve(self) -> dict[str, Any] | None:
        """The probability of failure against life."""
        if self.cheap is None:
            return None
        curve = dict(self.tails[self.cheap.headline].curve())
        return {"life": np.exp(curve.pop("value")), **curve}

    def widened(self, interval: tuple[float, float], life: float) -> tuple[float, float]:
        """An interval of the probability of failing by ``life``, with the surrogate's error."""
        found = [tail.probability(math.log(life)).probability for tail in self._perturbed()]
        return interval[0] * min(found) / found[0], min(interval[1] * max(found) / found[0], 1.0)

    def _quantile(self, variant: Variant, probability: float) -> _Quantile | None:
        lives = self.samples.lives[variant]
        beyond = round(len(lives) * min(probability, 1 - probability), 6)
        if beyond < _ENOUGH_BEYOND and self.tails and probability <= _HIGHEST_IN_TAIL:
            life, lower, upper = np.exp(self.tails[variant].quantile(probability))
            return _Quantile(life, lower, upper, True)
        return _Quantile(*sample_quantile(lives, probability), False) if beyond >= 1 else None

    def _perturbed(self) -> list[Tail]:
        """The headline's tail, and then those with the stress off by the surrogate's error."""
        assert self.cheap is not None
        return [self.tails[one] for one in [self.cheap.headline, *_off_by_surrogate(self.cheap)]]

    def _surrogate_effect(self, probability: float) -> tuple[float, float]:
        """The factors by which the surrogate's error could shorten and lengthen a life."""
        at = min(probability, _HIGHEST_IN_TAIL)
        found = [tail.quantile(at)[0] for tail in self._perturbed()]
        if not math.isfinite(found[0]):
            return 1.0, 1.0
        return math.exp(min(found) - found[0]), math.exp(min(max(found) - found[0], 700))


def _off_by_surrogate(cheap: Predictor) -> list[Variant]:
    if cheap.surrogate is None:
        return []
    error = min(cheap.surrogate.error, 0.9)
    return [replace(cheap.headline, stress_factor=1 + sign * error) for sign in (1, -1)]
