"""Where a costly function of one number is zero, found with few calls."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fereliab.errors import FereliabError

_PROBE = 2e-4
"""The step for a root's slope. This and the next four are steps along the scale of the search."""
_CONVERGED, _FIRST_STEP, _LONGEST_STEP, _NEARBY = 1e-6, 0.05, math.log(30), math.log(3)
_FLAT, _JUMP = 1e-7, 1e-3
"""A function that varies less is constant; one that misses zero by more has jumped over it."""
_SECANT_STEPS, _SCAN_POINTS, _GOLDEN_STEPS, _RETREATS = 10, 7, 22, 5


class Root(NamedTuple):
    value: float
    slope: float
    """Of the function, by the value."""


@dataclass(frozen=True)
class RootSearch:
    roots: list[Root]
    """The nearest to the start comes first."""
    tried: dict[float, float]
    """The function at each value for which it gave an answer."""

    @property
    def is_flat(self) -> bool:
        return bool(np.ptp(list(self.tried.values())) < _FLAT)


def find_roots(
    function: Callable[[float], float],
    start: float,
    bounds: tuple[float, float],
    *,
    everywhere: bool = False,
) -> RootSearch:
    """The root that a secant search meets, and any that the ends of the range then betray.

    Parameters
    ----------
    function
        A relative misfit, such as ln(computed / wanted). Away from the start it may raise
        ``FereliabError``, which narrows the range.
    start, bounds
        A first guess and a finite range. One that excludes zero is searched on a log scale.
    everywhere
        Whether to seek further roots in the whole range. By default they are sought within a
        factor of 3 of the start and the first root.
    """
    from scipy.optimize import brentq

    curve = _Curve(function, start, bounds)
    found = curve.secant()
    near = [curve.origin, *([] if found is None else [found])]
    low, high = curve.bounds if everywhere else (min(near) - _NEARBY, max(near) + _NEARBY)
    for place in np.linspace(low, high, _SCAN_POINTS if everywhere or found is None else 2):
        curve.reach(place)
    if found is None and not curve.is_flat and not curve.brackets():
        for place in np.linspace(curve.bounds[0], curve.bounds[1], _SCAN_POINTS):
            curve.reach(place)
    roots = [] if found is None else [curve.settle(found)]
    if not curve.is_flat:
        curve.follow_dips()
        for ends in curve.brackets():
            with suppress(FereliabError):
                if abs(curve(place := brentq(curve, *ends, xtol=_CONVERGED))) < _JUMP:
                    roots.append(curve.settle(place))
    roots.sort(key=lambda root: abs(curve.place(root.value) - curve.origin))
    return RootSearch([] if curve.is_flat else roots, curve.tried)


class _Curve:
    """The function along the scale of the search, with what is known of it."""

    def __init__(
        self, function: Callable[[float], float], start: float, bounds: tuple[float, float]
    ) -> None:
        self._function, self._is_log = function, bounds[0] * bounds[1] > 0
        self._start = float(np.clip(start, *bounds))
        self._step = max(abs(self._start), (bounds[1] - bounds[0]) / 1e4)
        self.origin, self.bounds = 0.0, sorted(map(self.place, bounds))
        self.tried: dict[float, float] = {}
        self._known: dict[float, float] = {}
        self._settled: list[float] = []
        self(self.origin)

    def place(self, value: float) -> float:
        return math.log(value / self._start) if self._is_log else (value - self._start) / self._step

    def value(self, place: float) -> float:
        return self._start * math.exp(place) if self._is_log else self._start + place * self._step

    def __call__(self, place: float) -> float:
        if place not in self._known:
            value = self.value(place)
            self._known[place] = self.tried[value] = self._function(value)
        return self._known[place]

    @property
    def is_flat(self) -> bool:
        return RootSearch([], self.tried).is_flat

    def reach(self, place: float) -> float:
        """Call the function there, or as near as it answers."""
        place = float(min(max(place, self.bounds[0]), self.bounds[1]))
        for _ in range(_RETREATS):
            nearest = min(self._known, key=lambda known: abs(known - place))
            with suppress(FereliabError):
                self(place)
                return place
            self.bounds[place > nearest] = place - (place - nearest) / 10
            place = (place + nearest) / 2
        return nearest

    def secant(self) -> float | None:
        """A root, if the secant method comes upon one before it turns back."""
        last = self.origin
        place = self.reach(_FIRST_STEP) or self.reach(-_FIRST_STEP)
        for _ in range(_SECANT_STEPS):
            last, place = sorted([last, place], key=lambda one: -abs(self(one)))
            if abs(rise := self(place) - self(last)) < _FLAT * abs(place - last) or not rise:
                return None
            step = -self(place) * (place - last) / rise
            if abs(step) < _CONVERGED and abs(self(place)) < _JUMP:
                return place
            last, place = place, self.reach(place + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP))
            if abs(self(place)) >= abs(self(last)) and self(place) * self(last) > 0:
                return None
        return None

    def settle(self, place: float) -> Root:
        """Find a root's slope, and give each side of it its sign."""
        step = _PROBE if place + _PROBE <= self.bounds[1] else -_PROBE
        rise = self(place + step) - self(place)
        self._known = {at: one for at, one in self._known.items() if abs(at - place) > _PROBE}
        self._known |= {place + step: rise, place - step: -rise}
        self._settled.append(place)
        return Root(self.value(place), rise / (self.value(place + step) - self.value(place)))

    def brackets(self) -> list[tuple[float, float]]:
        """Of the roots that are still to be found."""
        return [
            (low, high)
            for low, high in pairwise(sorted(self._known))
            if (self(low) > 0) != (self(high) > 0) and self._is_open(low, high)
        ]

    def follow_dips(self) -> None:
        """Where the function nears zero and turns back, it may cross twice between the calls."""
        places = sorted(self._known)
        for low, best, high in zip(places, places[1:], places[2:], strict=False):
            sign = math.copysign(1, self(best))
            is_dip = sign * self(best) + _FLAT < min(sign * self(low), sign * self(high))
            for _ in range(_GOLDEN_STEPS if is_dip and self._is_open(low, high) else 0):
                far = low if best - low > high - best else high
                place = self.reach(best + 0.382 * (far - best))
                if sign * self(place) < 0 or high - low < _PROBE:
                    break
                if sign * self(place) < sign * self(best):
                    best, place = place, best
                low, high = (place, high) if place < best else (low, place)

    def _is_open(self, low: float, high: float) -> bool:
        return not any(low - _PROBE / 2 < root < high + _PROBE / 2 for root in self._settled)
