"""Subset simulation (Au and Beck 2001) with adaptive conditional sampling (Papaioannou 2015)."""

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.uncertainty.limit_state import LimitState
from fereliab.uncertainty.population import Population

_CHAIN_LENGTH = 10  # So each level is a tenth as probable as the one before.
_ACCEPTANCE = 0.44


def simulate_subsets(
    g: LimitState, size: int, rng: np.random.Generator, level: float, smallest: float
) -> Population:
    """Descend in steps of ``size`` points, until ``g`` reaches the level or ``smallest`` is passed.

    It also ends where the values stop falling, or the calls run out.
    """
    u = rng.standard_normal((size, g.dimension))
    values, family = g(u), np.arange(size)
    probability, step, left_behind = 1.0, 0.6, []
    while True:
        threshold = _next_threshold(values)
        seeds = values <= threshold
        deep_enough = threshold <= level or probability * seeds.mean() < smallest
        if deep_enough or seeds.all() or g.remaining < size:
            break
        weights = np.full(np.count_nonzero(~seeds), probability / size)
        left_behind.append((u[~seeds], values[~seeds], weights, family[~seeds]))
        probability *= seeds.mean()
        starts = rng.permutation(np.flatnonzero(seeds))
        u, values, chain, step = _walk(g, u[starts], values[starts], threshold, size, step, rng)
        family = family[starts][chain]
    left_behind.append((u, values, np.full(size, probability / size), family))
    return Population(*map(np.concatenate, zip(*left_behind, strict=True)))


def _next_threshold(values: Array) -> float:
    """The lowest tenth; or, where that falls on a plateau, whatever lies below the plateau."""
    threshold = np.sort(values)[(len(values) - 1) // _CHAIN_LENGTH]
    below = values[values < threshold]
    on_plateau = np.mean(values <= threshold) > 0.5
    return float(below.max() if on_plateau and below.size else threshold)


def _walk(
    g: LimitState,
    u: Array,
    values: Array,
    threshold: float,
    size: int,
    step: float,
    rng: np.random.Generator,
) -> tuple[Array, Array, Indices, float]:
    """Grow Markov chains below the threshold to ``size`` points in all, tuning their step."""
    states = [(u, values, np.arange(len(u)))]
    for made in range(len(u), size, len(u)):
        u, values = u[: size - made], values[: size - made]
        trial = np.sqrt(1 - step**2) * u + step * rng.standard_normal(u.shape)
        trial_values = g(trial)
        moved = trial_values <= threshold
        u, values = np.where(moved[:, None], trial, u), np.where(moved, trial_values, values)
        states.append((u, values, np.arange(len(u))))
        step = min(1.0, step * np.exp((moved.mean() - _ACCEPTANCE) / np.sqrt(len(states))))
    u, values, chain = map(np.concatenate, zip(*states, strict=True))
    return u, values, chain, step
