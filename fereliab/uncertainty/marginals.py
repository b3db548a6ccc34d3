"""The distribution of one input.

The commonest ones are written out here because importing ``scipy.stats`` takes longer than a
small study does.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from fereliab.arrays import Array
from fereliab.errors import InputError

NODES = np.linspace(-12.0, 12.0, 9601)
WEIGHTS = np.exp(-0.5 * NODES**2) / np.exp(-0.5 * NODES**2).sum()
"""A rule for expectations over a standard normal variable. Unlike Gauss's, it bears kinks."""

_FARTHEST = 37.0  # Beyond this many standard deviations, a tail probability underflows.


class Distribution(ABC):
    """A distribution with the method names of ``scipy.stats``, accurate in both tails."""

    @abstractmethod
    def cdf(self, x: Any) -> Array:
        """The probability of a value below ``x``."""

    @abstractmethod
    def sf(self, x: Any) -> Array:
        """The probability of a value above ``x``."""

    @abstractmethod
    def ppf(self, p: Any) -> Array:
        """The inverse of ``cdf``."""

    @abstractmethod
    def isf(self, p: Any) -> Array:
        """The inverse of ``sf``."""

    def mean(self) -> float:
        return float(WEIGHTS @ self.from_normal(NODES))

    def std(self) -> float:
        return float(np.sqrt(WEIGHTS @ (self.from_normal(NODES) - self.mean()) ** 2))

    def from_normal(self, u: Array) -> Array:
        """The values that are as probable as ``u`` is for a standard normal variable."""
        tail, low = ndtr(-np.minimum(np.abs(u), _FARTHEST)), u < 0
        x = np.empty(np.shape(u))
        x[low], x[~low] = self.ppf(tail[low]), self.isf(tail[~low])
        return x

    def to_normal(self, x: Array) -> Array:
        """The inverse of ``from_normal``."""
        below, above = self.cdf(x), self.sf(x)
        return np.clip(np.where(below < above, ndtri(below), -ndtri(above)), -_FARTHEST, _FARTHEST)


class NormalMap(Distribution):
    """A distribution that is stated by its map from a standard normal variable."""

    def cdf(self, x: Any) -> Array:
        return ndtr(self.to_normal(np.asarray(x)))

    def sf(self, x: Any) -> Array:
        return ndtr(-self.to_normal(np.asarray(x)))

    def ppf(self, p: Any) -> Array:
        return self.from_normal(ndtri(p))

    def isf(self, p: Any) -> Array:
        return self.from_normal(-ndtri(p))


@dataclass(frozen=True)
class Normal(NormalMap):
    location: float
    scale: float

    def from_normal(self, u: Array) -> Array:
        return self.location + self.scale * u

    def to_normal(self, x: Array) -> Array:
        return (x - self.location) / self.scale

    def mean(self) -> float:
        return self.location

    def std(self) -> float:
        return self.scale


@dataclass(frozen=True)
class Lognormal(NormalMap):
    expectation: float
    std_ln: float

    def from_normal(self, u: Array) -> Array:
        return self.expectation * np.exp(self.std_ln * (u - self.std_ln / 2))

    def to_normal(self, x: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(x, 0) / self.expectation) / self.std_ln + self.std_ln / 2

    def mean(self) -> float:
        return self.expectation

    def std(self) -> float:
        return self.expectation * float(np.sqrt(np.expm1(self.std_ln**2)))


@dataclass(frozen=True)
class Uniform(Distribution):
    lower: float
    upper: float

    def cdf(self, x: Any) -> Array:
        return np.clip((np.asarray(x) - self.lower) / (self.upper - self.lower), 0, 1)

    def sf(self, x: Any) -> Array:
        return np.clip((self.upper - np.asarray(x)) / (self.upper - self.lower), 0, 1)

    def ppf(self, p: Any) -> Array:
        return self.lower + np.asarray(p) * (self.upper - self.lower)

    def isf(self, p: Any) -> Array:
        return self.upper - np.asarray(p) * (self.upper - self.lower)

    def mean(self) -> float:
        return (self.lower + self.upper) / 2


@dataclass(frozen=True)
class Shifted(Distribution):
    """Another distribution, moved by ``offset``."""

    original: Distribution
    offset: float

    def cdf(self, x: Any) -> Array:
        return self.original.cdf(np.asarray(x) - self.offset)

    def sf(self, x: Any) -> Array:
        return self.original.sf(np.asarray(x) - self.offset)

    def ppf(self, p: Any) -> Array:
        return self.original.ppf(p) + self.offset

    def isf(self, p: Any) -> Array:
        return self.original.isf(p) + self.offset

    def mean(self) -> float:
        return self.original.mean() + self.offset

    def std(self) -> float:
        return self.original.std()


class Empirical(Distribution):
    """Measured values, the i-th smallest of n at probability (i - 1/2) / n, joined by lines.

    It keeps their mean and never goes beyond the smallest or the largest.
    """

    def __init__(self, values: Array) -> None:
        self._values = np.sort(values)
        self._levels = (np.arange(len(values)) + 0.5) / len(values)

    def cdf(self, x: Any) -> Array:
        return np.interp(x, self._values, self._levels, left=0.0, right=1.0)

    def sf(self, x: Any) -> Array:
        return 1 - self.cdf(x)

    def ppf(self, p: Any) -> Array:
        return np.interp(p, self._levels, self._values)

    def isf(self, p: Any) -> Array:
        return self.ppf(1 - np.asarray(p))

    def mean(self) -> float:
        return float(self._values.mean())


@dataclass(frozen=True)
class Truncated(Distribution):
    """The part of a distribution between two limits, scaled up to a probability of one."""

    parent: Distribution
    lower: float
    upper: float

    @cached_property
    def kept(self) -> float:
        """The parent's probability between the limits."""
        return float(self._between(self.lower, self.upper))

    def cdf(self, x: Any) -> Array:
        return self._between(self.lower, np.clip(x, self.lower, self.upper)) / self.kept

    def sf(self, x: Any) -> Array:
        return self._between(np.clip(x, self.lower, self.upper), self.upper) / self.kept

    def ppf(self, p: Any) -> Array:
        return self._quantile(np.asarray(p), 1 - np.asarray(p))

    def isf(self, p: Any) -> Array:
        return self._quantile(1 - np.asarray(p), np.asarray(p))

    def _between(self, start: Any, end: Any) -> Array:
        cdf, sf = self.parent.cdf, self.parent.sf
        return np.where(cdf(start) < 0.5, cdf(end) - cdf(start), sf(start) - sf(end))

    def _quantile(self, share_below: Array, share_above: Array) -> Array:
        below = self.parent.cdf(self.lower) + share_below * self.kept
        above = self.parent.sf(self.upper) + share_above * self.kept
        tail = np.minimum(below, above)
        x = np.where(below < above, self.parent.ppf(tail), self.parent.isf(tail))
        # Strictly inside, so that a length cut off at zero is never zero.
        return np.clip(x, np.nextafter(self.lower, np.inf), np.nextafter(self.upper, -np.inf))


@dataclass(frozen=True)
class FromScipy(Distribution):
    """A frozen distribution of ``scipy.stats``."""

    frozen: Any

    def cdf(self, x: Any) -> Array:
        with np.errstate(over="ignore"):
            return self.frozen.cdf(x)

    def sf(self, x: Any) -> Array:
        with np.errstate(over="ignore"):
            return self.frozen.sf(x)

    def ppf(self, p: Any) -> Array:
        return self.frozen.ppf(p)

    def isf(self, p: Any) -> Array:
        return self.frozen.isf(p)

    def mean(self) -> float:
        return float(self.frozen.mean())

    def std(self) -> float:
        return float(self.frozen.std())


def as_distribution(name: str, given: Any) -> Distribution:
    """One of ours, or a frozen ``scipy.stats`` distribution of one number."""
    if isinstance(given, Distribution):
        return given
    if callable(given) or not all(hasattr(given, m) for m in ("cdf", "sf", "ppf", "isf")):
        raise InputError(
            f"{name}: expected a frozen scipy.stats distribution, such as norm(10, 2), "
            f"not {type(given).__name__}"
        )
    with np.errstate(all="ignore"):
        median = given.ppf(0.5)
    if np.ndim(median) or not np.isfinite(median):
        raise InputError(f"{name}: its distribution needs valid parameters, one number each")
    if getattr(getattr(given, "dist", None), "name", "") == "norm":
        return Normal(float(given.mean()), float(given.std()))  # The same, and far quicker.
    return FromScipy(given)
