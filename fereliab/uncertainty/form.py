"""The first- and second-order reliability methods, each checked against the true surface."""

import numpy as np
from scipy.linalg import null_space
from scipy.special import log_ndtr, ndtr, stdtrit

from fereliab.arrays import Array
from fereliab.errors import FereliabError, warn
from fereliab.uncertainty.design_point import DesignPoint, find_design_points
from fereliab.uncertainty.designs import normal_design
from fereliab.uncertainty.estimate import CONFIDENCE, Estimate
from fereliab.uncertainty.limit_state import LimitState

_STEP = 0.1
_LINES = 12


def form(g: LimitState, rng: np.random.Generator) -> Estimate:
    """The probability beyond the tangent plane at the design point."""
    points = find_design_points(g, rng)
    return _checked(g, points, float(ndtr(-points[0].index)), "form", rng)


def sorm(g: LimitState, rng: np.random.Generator) -> Estimate:
    """The probability beyond the paraboloid there (Hohenbichler and Rackwitz 1988)."""
    points = find_design_points(g, rng)
    index, side = abs(points[0].index), np.copysign(1, points[0].index)
    hazard = np.exp(-(index**2) / 2 - log_ndtr(-index)) / np.sqrt(2 * np.pi)
    factors = 1 + hazard * side * _curvatures(g, points[0])
    beyond = ndtr(-index) / np.sqrt(np.prod(factors)) if np.all(factors > 0) else np.inf
    if beyond > 1:
        raise FereliabError(
            "The limit state curves too strongly towards the origin for SORM. "
            "Use the method 'auto'."
        )
    return _checked(g, points, float(beyond if side > 0 else 1 - beyond), "sorm", rng)


def _curvatures(g: LimitState, point: DesignPoint) -> Array:
    """The principal curvatures, positive where the surface bends into the failure region."""
    tangents = null_space(point.gradient[None]).T
    rows, columns = np.triu_indices(len(tangents))
    steps = _STEP * (tangents[rows] + tangents[columns]) / 2
    values = g(np.vstack([point.u, point.u + steps, point.u - steps]))
    if not np.isfinite(values).all():
        raise FereliabError("SORM needs a limit state that is finite near the design point.")
    along = np.zeros((len(tangents),) * 2)
    second_differences = np.sum(values[1:].reshape(2, -1) - values[0], axis=0) / _STEP**2
    along[rows, columns] = along[columns, rows] = second_differences
    hessian = 2 * along - np.add.outer(np.diag(along), np.diag(along)) / 2
    return np.linalg.eigvalsh(hessian) / np.linalg.norm(point.gradient)


def _checked(
    g: LimitState, points: list[DesignPoint], value: float, method: str, rng: np.random.Generator
) -> Estimate:
    """An approximation has no error bar of its own, so a short line sampling lends it one."""
    lines = _line_probabilities(g, points[0], rng)
    mean, error = lines.mean(), lines.std(ddof=1) / np.sqrt(_LINES)
    margin = stdtrit(_LINES - 1, (1 + CONFIDENCE) / 2) * error
    others = sum(ndtr(-abs(point.index)) for point in points[1:])
    more, less = (others, 0.0) if points[0].index > 0 else (0.0, others)
    lower = max(min(value, mean - margin) - less, 0.0)
    upper = min(max(value, mean + margin) + more, 1.0)
    if others > 0.05 * value:
        warn(
            f"The limit state has at least {len(points)} design points, and {method.upper()} "
            "counts the nearest alone. The method 'auto' counts them all."
        )
    elif abs(mean - value) > max(margin, 0.2 * value):
        warn(
            f"The limit state is too curved for {method.upper()}: a check gives about {mean:.2g} "
            f"against its {value:.2g}. Use the method 'auto'."
        )
    cov = np.hypot(mean + more - less - value, error) / max(value, 1e-300)
    return Estimate(value, float(cov), g.calls, (float(lower), float(upper)), method, points[0].u)


def _line_probabilities(g: LimitState, point: DesignPoint, rng: np.random.Generator) -> Array:
    """The probability of failure along random lines parallel to the normal, by three calls each."""
    normal, steepness = point.direction, np.linalg.norm(point.gradient)
    feet = normal_design("latin_hypercube", _LINES, g.dimension, rng)
    feet -= np.outer(feet @ normal, normal)
    distance, slope = np.full(_LINES, point.index), np.full(_LINES, steepness)
    step = previous = np.zeros(_LINES)
    for _ in range(3):
        values = np.clip(g(feet + np.outer(distance, normal)), -1e6 * steepness, 1e6 * steepness)
        secant = np.divide(previous - values, step, out=np.zeros(_LINES), where=abs(step) > 1e-3)
        slope = np.where(secant > 0, secant, slope)
        step, previous = np.clip(values / slope, -1.5, 1.5), values
        distance = distance + step
    return ndtr(-distance)
