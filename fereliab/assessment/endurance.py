"""Where nothing fails: which place would do so first, if its stress grew."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.counting.counter import contenders
from fereliab.assessment.damage import Damage, Scores
from fereliab.assessment.loading import select, without_history
from fereliab.assessment.survey import Survey
from fereliab.fatigue.cycles import Cycles

_WIDEST = np.log(1e4)
_WORK, _KINDS = 1_000_000, 64
_CONTENDING = 1.15
"""On the hot spots' least factor. Averaging raises no stress by as much."""


def factor_to(lives: Callable[[Array], Array], target: float, count: int, halvings: int) -> Array:
    """The factors at which falling lives pass the target: zero or infinite if they never do."""
    lasts = lives(np.ones(count)) >= target
    low = np.where(lasts, 0, -_WIDEST)
    high = low + _WIDEST
    for _ in range(halvings):
        middle = (low + high) / 2
        lasts = lives(np.exp(middle)) >= target
        low, high = np.where(lasts, middle, low), np.where(lasts, high, middle)
    return np.select([high == _WIDEST, low == -_WIDEST], [np.inf, 0], np.exp((low + high) / 2))


def limit_factors(damage: Damage, cycles: Cycles, on_mean: bool = True) -> Array:
    """For each location, the factor on its stress, or its amplitude, at which it starts to fail."""
    return factor_to(partial(_lives, damage, cycles, on_mean), np.inf, len(cycles.amplitude), 22)


def limit_surveys(survey: Survey, spots: Cycles) -> Iterator[Survey]:
    """For each mode that these ``spots`` outlast, the nodes as either safety factor ranks them."""
    modes, timed = survey.damage.modes, survey.damage.timed
    cycles = None
    for mode, on_mean in product(modes if survey.allowed.sum() > 1 else (), (True, False)):
        alone = Damage([mode])
        with suppress(Exception):  # a plugin may refuse a stress that no place has
            if mode in timed or np.isfinite(alone.life(spots)).any():
                continue
            if cycles is None:
                kinds = min(spots.amplitude.shape[-1], _KINDS) * (1 + 40 * survey.counter.turns)
                rows = contenders(survey.stress, survey.allowed, 0)[: _WORK // kinds]
                cycles = survey.counter.estimate(survey.local.at(rows), _KINDS)
            if (least := limit_factors(alone, spots, on_mean).min()) == np.inf:
                continue
            near = np.isfinite(_lives(alone, cycles, on_mean, np.array([_CONTENDING * least])))
            view, severity = copy(survey), np.zeros(len(survey.allowed))
            view.damage = Damage([partial(_power_of_factor, alone, on_mean)])
            severity[rows[near]] = view.damage.severity(select(cycles, np.flatnonzero(near)))
            view.scores = Scores(survey.scores.life, severity, survey.scores.stress)
            if near.any():
                yield view


def _power_of_factor(damage: Damage, on_mean: bool, cycles: Cycles) -> Array:
    """As a life, this gives a severity that goes as one over the factor."""
    return limit_factors(damage, cycles, on_mean) ** damage.slope


def _lives(damage: Damage, cycles: Cycles, on_mean: bool, factors: Array) -> Array:
    grown = factors[:, None] * cycles.amplitude, factors[:, None] ** on_mean * cycles.mean
    return damage.life(replace(without_history(cycles), amplitude=grown[0], mean=grown[1]))
