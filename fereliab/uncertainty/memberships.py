"""Fuzzy numbers as random variables: the membership function, divided by its area, is a density."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import erfc, erfcinv, ndtri

from fereliab.arrays import Array
from fereliab.errors import InputError
from fereliab.uncertainty.marginals import Distribution, NormalMap, Truncated


@dataclass(frozen=True)
class MembershipSide:
    """One side of a membership function, against the distance t from the centre in widths."""

    grade: Callable[[Array], Array]
    area: float
    beyond: Callable[[Array], Array]
    """The share of the area that lies beyond t."""
    distance: Callable[[Array], Array]
    """The inverse of ``beyond``."""


def _to_edge(t: Array) -> Array:
    return np.maximum(1 - t, 0)


def _ridge_beyond(t: Array) -> Array:
    return _to_edge(t) - np.sin(np.pi * _to_edge(t)) / np.pi


def _ridge_grade(t: Array) -> Array:
    return np.sin(np.pi / 2 * _to_edge(t)) ** 2


def _ridge_distance(share: Array) -> Array:
    """Newton's method, from the first term of the series about the edge."""
    t = 1 - np.cbrt(6 * share / np.pi**2)
    for _ in range(4):
        t = t + (_ridge_beyond(t) - share) / np.maximum(_ridge_grade(t), 1e-9) / 2
    return t


def _gamma_distance(share: Array) -> Array:
    with np.errstate(divide="ignore"):
        return -np.log(share)


SHAPES = {
    "triangular": MembershipSide(
        _to_edge, 0.5, lambda t: _to_edge(t) ** 2, lambda s: 1 - np.sqrt(s)
    ),
    "normal": MembershipSide(lambda t: np.exp(-(t**2)), np.sqrt(np.pi) / 2, erfc, erfcinv),
    "gamma": MembershipSide(lambda t: np.exp(-t), 1.0, lambda t: np.exp(-t), _gamma_distance),
    "ridge": MembershipSide(_ridge_grade, 0.5, _ridge_beyond, _ridge_distance),
}


@dataclass(frozen=True)
class Membership(Distribution):
    """A fuzzy number of one of the ``SHAPES``, with a positive width to each side of its centre.

    >>> float(Membership("triangular", centre=10, left=1, right=3).cdf(10))
    0.25
    """

    shape: str
    centre: float
    left: float
    right: float

    @property
    def area(self) -> float:
        return SHAPES[self.shape].area * (self.left + self.right)

    def grade(self, x: Any) -> Array:
        """The membership function: one at the centre, falling to zero."""
        return SHAPES[self.shape].grade(self._widths_from_centre(x))

    def cdf(self, x: Any) -> Array:
        return self._tail(x, np.less(x, self.centre), self.left)

    def sf(self, x: Any) -> Array:
        return self._tail(x, np.greater(x, self.centre), self.right)

    def ppf(self, p: Any) -> Array:
        return self.centre - self._offset(np.asarray(p), self.left, self.right)

    def isf(self, p: Any) -> Array:
        return self.centre + self._offset(np.asarray(p), self.right, self.left)

    def _widths_from_centre(self, x: Any) -> Array:
        offset = np.asarray(x) - self.centre
        return np.where(offset < 0, -offset / self.left, offset / self.right)

    def _tail(self, x: Any, on_near_side: Any, near: float) -> Array:
        beyond = SHAPES[self.shape].beyond(self._widths_from_centre(x))
        share = near / (self.left + self.right)
        return np.where(on_near_side, share * beyond, 1 - (1 - share) * beyond)

    def _offset(self, tail: Array, near: float, far: float) -> Array:
        on_near_side = tail < near / (near + far)
        beyond = (near + far) * np.where(on_near_side, tail / near, (1 - tail) / far)
        return np.where(on_near_side, near, -far) * SHAPES[self.shape].distance(beyond)


def grade_of(membership: Distribution, x: Array) -> Array:
    """Of a membership that may have been cut off."""
    if isinstance(membership, Truncated):
        return grade_of(membership.parent, x) * ((x >= membership.lower) & (x <= membership.upper))
    assert isinstance(membership, Membership)
    return membership.grade(x)


class MembershipWithPrior(NormalMap):
    """The density that goes as a membership times the density of a prior."""

    def __init__(self, membership: Distribution, prior: Distribution) -> None:
        self.membership, self.prior = membership, prior
        scores = np.linspace(-12, 12, 4801)
        edges = np.union1d(membership.from_normal(scores), prior.from_normal(scores))
        edges = edges[np.isfinite(edges)]
        middle, below = (edges[1:] + edges[:-1]) / 2, prior.cdf(edges)
        mass = np.where(below[1:] < 0.5, np.diff(below), -np.diff(prior.sf(edges)))
        mass *= grade_of(membership, middle)
        if mass.sum() < 1e-6:
            raise InputError("the membership and its prior hardly overlap; check their units")
        mass /= mass.sum()
        below, above = np.r_[0, np.cumsum(mass)], np.r_[np.cumsum(mass[::-1])[::-1], 0]
        scores = np.where(below < above, ndtri(below), -ndtri(above))
        self._scores, first = np.unique(scores[np.isfinite(scores)], return_index=True)
        self._values = edges[np.isfinite(scores)][first]

    def from_normal(self, u: Array) -> Array:
        return np.interp(u, self._scores, self._values)

    def to_normal(self, x: Array) -> Array:
        return np.interp(x, self._values, self._scores, -37, 37)
