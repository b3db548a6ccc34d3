"""The life at any survival probability: from the samples where they reach, else from the tail."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from fereliab.study.lives import Predictor, Variant
from fereliab.study.sampling import BAND, Samples
from fereliab.study.wording import percent
from fereliab.uncertainty.ranks import sample_quantile
from fereliab.uncertainty.tails import Tail, sample_tail

_ENOUGH_BEYOND = 10
"""How many samples must lie beyond a quantile for it to be read from them."""
_DEEPEST_TAIL = 1e-9
_HIGHEST_IN_TAIL = 0.999


@dataclass(frozen=True, eq=False)
class LifeQuantiles:
    samples: Samples
    cheap: Predictor | None
    on_surrogate: bool
    """Whether the samples too come from a surrogate, and so carry its error."""
    tails: dict[Variant, Tail] = field(default_factory=dict)

    @classmethod
    def of(
        cls, samples: Samples, cheap: Predictor | None, on_surrogate: bool, smallest: float
    ) -> "LifeQuantiles":
        """``smallest`` is the least probability of failure that will be asked about."""
        if cheap is None:
            return cls(samples, None, on_surrogate)
        space, headline = cheap.space, cheap.headline
        function = partial(cheap.ln_life, variant=headline)
        depth = max(smallest / 3, _DEEPEST_TAIL)
        tail = sample_tail(function, space.dimension, space.random("tail"), depth)
        space.warn_of_limits(smallest)
        return cls(samples, cheap, on_surrogate, {headline: tail})

    def at(self, method: str, survival: float) -> dict[str, Any] | None:
        """The life with its 95 % interval, or None if nothing reaches that far."""
        variant, probability = Variant(method), 1 - survival
        if (found := self._quantile(variant, probability)) is None:
            return None
        (life, low, high), from_tail = found
        if from_tail or self.on_surrogate:
            shorter, longer = self._surrogate_effect(probability)
            low, high = low * shorter, high * longer
        if from_tail and self.cheap and variant == self.cheap.headline:
            what = f"The life at {percent(survival)} survival"
            self.cheap.warn_if_outside(self.tails[variant].point(probability), what)
        edges = [Variant(method, confidence) for confidence in BAND]
        band = [self._quantile(edge, probability) for edge in edges if edge in self.samples.lives]
        return {
            "survival": survival,
            "life": life,
            "interval": [low, high],
            "confidence_band": [edge[0][0] for edge in band if edge]
            if all(band) and band
            else None,
            "basis": "tail sampling" if from_tail else "samples",
        }

    def curve(self) -> dict[str, Any] | None:
        """The probability of failure against life."""
        if self.cheap is None:
            return None
        curve = dict(self.tails[self.cheap.headline].curve())
        return {"life": np.exp(curve.pop("value")), **curve}

    def widened(self, interval: tuple[float, float], life: float) -> tuple[float, float]:
        """An interval of the probability of failing by ``life``, with the surrogate's error."""
        if not (tails := self._perturbed()):
            return interval
        level = math.log(life)
        middle, more, less = (tail.probability(level).probability for tail in tails)
        return interval[0] * min(less / middle, 1), min(interval[1] * max(more / middle, 1), 1.0)

    def _quantile(
        self, variant: Variant, probability: float
    ) -> tuple[tuple[float, float, float], bool] | None:
        lives = self.samples.lives[variant]
        beyond = round(len(lives) * min(probability, 1 - probability), 6)
        if beyond < _ENOUGH_BEYOND and self.cheap and probability <= _HIGHEST_IN_TAIL:
            life, low, high = np.exp(self._tail(variant).quantile(probability))
            return (life, low, high), True
        return (sample_quantile(lives, probability), False) if beyond >= 1 else None

    def _tail(self, variant: Variant) -> Tail:
        """The points that were found for the headline serve every variant."""
        assert self.cheap is not None
        if variant not in self.tails:
            function = partial(self.cheap.ln_life, variant=variant)
            self.tails[variant] = self.tails[self.cheap.headline].of(function)
        return self.tails[variant]

    def _perturbed(self) -> list[Tail]:
        """The headline's tail, and those with the stress off by a surrogate's error either way."""
        if self.cheap is None or self.cheap.surrogate is None:
            return []
        error = min(self.cheap.surrogate.error, 0.9)
        factors = (1, 1 + error, 1 - error)
        return [self._tail(replace(self.cheap.headline, stress_factor=f)) for f in factors]

    def _surrogate_effect(self, probability: float) -> tuple[float, float]:
        """The factors by which the surrogate's error could shorten and lengthen a life."""
        at = min(probability, _HIGHEST_IN_TAIL)
        middle, *others = [tail.quantile(at)[0] for tail in self._perturbed()] or [math.inf]
        if not math.isfinite(middle):
            return 1.0, 1.0
        return float(np.exp(min(middle, *others) - middle)), float(
            np.exp(max(middle, *others) - middle)
        )
