"""The design points: where the limit state surface comes closest to the origin."""

from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import FereliabError
from fereliab.uncertainty.designs import directions
from fereliab.uncertainty.limit_state import LimitState

_STEP = 0.01  # Wide enough for a solver that prints five digits.
_TOLERANCE = 1e-3
_MAX_ITERATIONS = 60
_MAX_RESTARTS = 4
_FARTHEST = 37.0


@dataclass(frozen=True)
class DesignPoint:
    """A point on the surface whose normal passes through the origin."""

    u: Array
    gradient: Array

    @property
    def direction(self) -> Array:
        """The unit normal, towards failure."""
        return -self.gradient / np.linalg.norm(self.gradient)

    @property
    def index(self) -> float:
        """The distance from the origin: negative if the origin itself fails."""
        return float(self.u @ self.direction)


def find_design_points(g: LimitState, rng: np.random.Generator) -> list[DesignPoint]:
    """The distinct design points that can be found, the nearest first.

    A local search can end on the wrong branch or on a saddle. So a shell of points just beyond
    the first answer is tried, and the search starts again from any that it does not explain.
    """
    origin = np.zeros(g.dimension)
    at_origin = g(origin[None])[0]
    found = [point] if (point := _search(g, origin, at_origin)) else []
    radius = abs(found[0].index) + 1 if found else 4.0
    probes = radius * directions(2 * g.dimension + 8, g.dimension, rng)
    if found and found[0].index:
        probes[0] = -found[0].u / abs(found[0].index) * radius
    values = g(probes)
    side = 1 if at_origin > 0 else -1
    restarts = 0
    for probe, value in sorted(zip(probes, values, strict=True), key=lambda pair: side * pair[1]):
        explained = any(side * (probe @ each.direction - each.index) > 0 for each in found)
        if found and (side * value > 0 or explained):
            continue
        point = _search(g, probe, value)
        if point and all(np.linalg.norm(point.u - each.u) > 0.3 for each in found):
            found.append(point)
        if (restarts := restarts + 1) == _MAX_RESTARTS:
            break
    if not found:
        raise FereliabError(
            "No design point was found: the limit state may never reach zero, or be flat, "
            "infinite or too rough. Use the method 'auto'."
        )
    return sorted(found, key=lambda each: abs(each.index))


def _search(g: LimitState, u: Array, value: float) -> DesignPoint | None:
    """Sequential quadratic programming with a line search (Liu and Der Kiureghian 1991).

    Its first step is that of Hasofer, Lind, Rackwitz and Fiessler. It gives a point only once
    that point is seen to be on the surface and in line with the normal.
    """
    curvature, last = np.eye(len(u)), None
    for _ in range(_MAX_ITERATIONS):
        gradient = _gradient(g, u) if np.isfinite(value) else np.zeros(len(u))
        slope = np.linalg.norm(gradient)
        if not 0 < slope < np.inf or np.linalg.norm(u) > _FARTHEST:
            return None
        point = DesignPoint(u, gradient)
        aside = np.linalg.norm(u - point.index * point.direction)
        if abs(value) / slope < _TOLERANCE and aside < 10 * _TOLERANCE:
            return DesignPoint(u + value / slope * point.direction, gradient)
        if last is not None:
            moved, old_gradient, multiplier = last
            curvature = _updated(curvature, moved, moved + multiplier * (gradient - old_gradient))
        to_origin, to_surface = np.linalg.solve(curvature, np.column_stack([u, gradient])).T
        multiplier = (value - gradient @ to_origin) / (gradient @ to_surface)
        step = -to_origin - multiplier * to_surface
        if (accepted := _line_search(g, u, value, step, 2 * abs(multiplier))) is None:
            return None
        last = accepted[0] - u, gradient, multiplier
        u, value = accepted
    return None


def _gradient(g: LimitState, u: Array) -> Array:
    steps = _STEP * np.eye(len(u))
    ahead, behind = g(np.vstack([u + steps, u - steps])).reshape(2, -1)
    with np.errstate(invalid="ignore"):
        return (ahead - behind) / (2 * _STEP)


def _updated(curvature: Array, moved: Array, change: Array) -> Array:
    """The BFGS update, left out where it would not stay positive definite."""
    expected = curvature @ moved
    if moved @ change < 0.1 * (moved @ expected):
        return curvature
    gained, lost = np.outer(change, change), np.outer(expected, expected)
    return curvature + gained / (moved @ change) - lost / (moved @ expected)


def _line_search(
    g: LimitState, u: Array, value: float, step: Array, penalty: float
) -> tuple[Array, float] | None:
    step = step * min(1.0, 8 / float(np.linalg.norm(step)))
    for halvings in range(8):
        trial = u + step / 2**halvings
        trial_value = g(trial[None])[0]
        if (trial @ trial - u @ u) / 2 < penalty * (abs(value) - abs(trial_value)):
            return trial, trial_value
    return None
