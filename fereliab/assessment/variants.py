"""The nominal field as other samples of a study see it: in a weak part, or under a high load."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.counting.counter import contenders
from fereliab.assessment.damage import Damage, Scores, largest_only
from fereliab.assessment.loading import scaled, select
from fereliab.assessment.survey import Survey
from fereliab.errors import FereliabError
from fereliab.fatigue.cycles import Cycles

_WORK, _KINDS = 300_000, 64
_LEAST_SHARES = (0.1, 0.5, 0.8)
"""Of the worst severity. A model may refuse a stress far from its tests, where no part fails."""
_ALIKE = 1e-3


def variant_surveys(survey: Survey) -> Iterator[Survey]:
    """One for each variant of the life that ranks the nodes, or the directions, in a new way."""
    damage, counter = survey.damage, survey.counter
    if not damage.variants:
        return
    kinds = counter.cycles(survey.worst(survey.severity)).amplitude.size
    most = _WORK // (kinds if damage.timed else min(kinds, _KINDS) * (1 + 4 * counter.turns)) + 1
    rows = contenders(survey.severity, survey.allowed, _LEAST_SHARES[0])[:most]
    local, shares = survey.local.at(rows), survey.severity[rows] / (survey.severity[rows[0]] or 1)
    cycles = counter.estimate(local, max(_WORK // len(rows), _KINDS))
    cycles = local.with_history(cycles) if damage.timed else cycles
    known = [_ranking(damage, cycles, counter.turns)]
    for variant in damage.variants:
        for least in _LEAST_SHARES:
            with suppress(FereliabError):
                count = max(int((shares >= least).sum()), 1)
                seen = Damage([variant]).fitted_to(
                    select(cycles, range(0, count, count // 300 + 1))
                )
                ranking = _ranking(seen, select(cycles, range(count)), counter.turns)
                if not any(_alike(ranking, one) for one in known):
                    known.append(ranking)
                    yield _rescored(survey, seen, rows[:count], ranking[0])
                break


def _ranking(damage: Damage, cycles: Cycles, turns: bool) -> list[Array]:
    """The severity of the nodes; and of such cycles as other directions at the first may have."""
    first, others = select(cycles, [0]), []
    if turns:
        others = [largest_only(first)]
        others += [replace(first, mean=sign * first.amplitude / 2) for sign in (-1, 1)]
        others += [replace(scaled(first, k), count=first.count / k**5) for k in (0.8, 0.5, 0.25)]
    return [damage.severity(one) for one in (cycles, *others)]


def _alike(one: list[Array], other: list[Array]) -> bool:
    count = min(len(one[0]), len(other[0]))
    both = np.array([np.concatenate([each[0][:count], *each[1:]]) for each in (one, other)])
    both /= np.maximum(both.max(axis=1, keepdims=True), 1e-300)
    return bool(np.abs(both[0] - both[1]).max() <= _ALIKE)


def _rescored(survey: Survey, damage: Damage, rows: Array, severity: Array) -> Survey:
    view, every = survey.seen_by(damage), np.zeros(len(survey.allowed))
    every[rows] = severity
    if view.counter.turns:
        every[np.sort(rows)] = view.counter.estimated_scores(np.sort(rows), _KINDS).severity
    view.scores = Scores(survey.scores.life, every, survey.scores.stress)
    return view
