"""Histories that are not proportional: each location is counted along its most damaging direction.

Every location gets an estimate. Ever fewer get ever better ones, with a margin well above the
error of the estimate before, and the worst are counted in full.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.assessment.counting.counter import CycleCounter, contenders
from fereliab.assessment.counting.projection import (
    Projection,
    all_directions,
    likely_directions,
    normalised,
    stress_vector,
)
from fereliab.assessment.counting.references import MOST_KINDS, References, count_along
from fereliab.assessment.damage import Damage, Scores
from fereliab.assessment.local_stress import LocalStress, portions
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.rainflow import count_cycles
from fereliab.loading import Blocks, History
from fereliab.stress.invariants import as_matrix, as_vector, inner, plane_vector


class Effort(NamedTuple):
    kinds: int
    """Of cycle, at most."""
    angle: float
    """To the reference whose cycles serve, in degrees. At 0 each direction is counted."""
    climbs: int = 0
    starts: int = 0
    """How many climbs start from a survey of all directions."""
    shaken: bool = False


_FIRST = Effort(64, 12)
_STAGES = (
    (0.75, 10**9, Effort(512, 4, climbs=2)),
    (0.85, 200, Effort(1024, 1.5, climbs=4, starts=2)),
)
"""The share of the worst severity that gets a location into a stage, and how many get in."""
_EXACT = Effort(MOST_KINDS, 0, climbs=10, starts=4, shaken=True)
_SURVEY = Effort(64, 12)
_WORK, _SAMPLE_WORK = 600_000, 100_000
"""Locations times kinds of cycle, in one stage."""
_FEWEST_KINDS = 8
_FEW_POINTS = 20_000_000
"""Directions times instants, up to which each direction is counted."""
_SEEDS, _RANGES = 2000, 48
_DISTINCT = np.cos(np.radians(15))
_TURNS = np.radians([0, 0.12, 0.25, 0.5, 1, 1.5, 2.2, 3.3, 5, 7.5, 11, 16, 24])
_OVERSHOOT = (1.0, 1.8, 1.8)
"""Settled cycles favour the direction along which they were counted, so a climb goes beyond."""
_SETTLED = 2e-5
_SHORT, _SHAKES = 3000, (0.3, 0.2, 0.12, 0.08, 0.05, 0.03)


class DirectionCounter(CycleCounter):
    def __init__(self, local: LocalStress, damage: Damage, nominal: CycleCounter | None) -> None:
        assert isinstance(local.load, History)
        self._history, self._path = local.load, local.load.path
        like = isinstance(nominal, DirectionCounter) and nominal._path is self._path
        super().__init__(local, damage, nominal if like else None)
        self._references: References
        self._ranges: Array
        if isinstance(known := self.nominal, DirectionCounter):
            self._references, self._ranges = known._references.branch(), known._ranges
            return
        self._references = References(self._path.signals)
        swings = as_vector(
            self._swings(local.at(np.argsort(-self.sizes())[:_SEEDS])), local.measure
        )
        axes, sizes, _ = np.linalg.svd(swings, full_matrices=False)
        seeds = (axes * sizes[:, None])[..., :2].swapaxes(1, 2).reshape(-1, axes.shape[1])
        self._ranges = self._references.ranges(
            seeds @ np.linalg.inv(self._references.metric), _RANGES
        )

    def count(self, one: LocalStress) -> tuple[Blocks, Cycles]:
        direction = self._worst_direction(one, _EXACT, self._references.branch())
        cycles = count_cycles(self._weights(one, direction)[0] @ self._path.signals)
        order = np.argsort(-cycles.amplitude, kind="stable")
        blocks = self._history.blocks(cycles.start[order], cycles.end[order], cycles.count[order])
        found = Projection.of(one, blocks, None, self.damage.creeps).along(direction)
        return blocks, one.with_history(found)

    def estimate(self, local: LocalStress, kinds: int) -> Cycles:
        return self._estimate(self._eased(_FIRST, len(self.local)), local, kinds)

    def first_scores(self, rows: Indices) -> Scores:
        return self._scores_with(_FIRST, rows)

    def refine(self, scores: Scores, allowed: Mask) -> None:
        for share, most, effort in _STAGES:
            ranked = contenders(scores.severity, allowed, 0)
            count = min(len(contenders(scores.severity, allowed, share)), most)
            # A short history allows more, which also improves the field of lives.
            cheap = _WORK // (self._path.signals.shape[1] * (100 if effort.starts else 2))
            rows = np.sort(ranked[: min(count, most // 4) if self.nominal else max(count, cheap)])
            scores.update(rows, self._scores_with(effort, rows))
        self.make_exact(scores, allowed)

    def _scores_with(self, effort: Effort, rows: Indices) -> Scores:
        share = 1 << ((_SAMPLE_WORK if self.nominal else _WORK) // len(rows)).bit_length()
        kinds = min(max(share // 2, _FEWEST_KINDS), effort.kinds, self._path.signals.shape[1])
        return self.estimated_scores(
            rows, kinds, partial(self._estimate, self._eased(effort, len(rows)))
        )

    def sizes(self) -> Array:
        factors = np.vstack([self._references.metric.T @ self._path.mixing, self._path.mean / 3])
        parts = (
            self.local.at(rows).under(factors) for rows in portions(len(self.local), len(factors))
        )
        vectors = (as_vector(part, self.local.measure) for part in parts)
        return np.sqrt(np.concatenate([inner(part, part).sum(axis=1) for part in vectors]))

    def _eased(self, effort: Effort, directions: int) -> Effort:
        """Without references, if counting each direction costs little."""
        cheap = directions * (3 + effort.climbs) * self._path.signals.shape[1] <= _FEW_POINTS
        return (
            effort._replace(angle=0) if cheap and self._path.signals.shape[1] < 50_000 else effort
        )

    def _estimate(self, effort: Effort, local: LocalStress, kinds: int) -> Cycles:
        effort = effort._replace(kinds=kinds)
        direction = self._worst_direction(local, effort, self._references)
        return self._settled(local, direction, effort, self._references).along(direction)

    def _worst_direction(self, local: LocalStress, effort: Effort, known: References) -> Array:
        trials, first = self._candidates(local), effort
        if effort.starts:
            trials = np.concatenate([trials, all_directions(self._swings(local), local.measure)])
            first = self._eased(
                _SURVEY._replace(kinds=max(_SURVEY.kinds, effort.kinds // 16)),
                len(local) * len(trials),
            )
        severity = self._severities(local, trials, first, known, surveyed=bool(effort.starts))
        rows, starts = np.arange(len(local)), []
        for _ in range(max(effort.starts, 1)):
            best = severity.argmax(axis=0)
            level = severity[best, rows]
            starts.append((trials[best, rows], level))
            severity = np.where(np.abs(inner(trials, starts[-1][0])) > _DISTINCT, -1, severity)
        directions, levels = map(np.array, zip(*starts, strict=True))
        if effort.climbs:
            which = np.nonzero(levels >= 0.9 * levels[0])
            climbed = self._climb(local.at(which[1]), directions[which], effort, known)
            if (
                effort.shaken
                and local.measure == "von_mises"
                and self._path.signals.shape[1] < _SHORT
            ):
                climbed = self._shaken(local.at(which[1]), climbed[0], effort, known)
            levels[:] = -1
            directions[which], levels[which] = climbed
        return np.asarray(directions[levels.argmax(axis=0), rows])

    def _candidates(self, local: LocalStress) -> Array:
        """Where each slope of a life curve finds most damage; the main direction across that;
        and the one that goes with the plane which the steady stress opens most."""
        rows, measure, swings = np.arange(len(local)), local.measure, []
        for ranges in self._ranges:
            tensors = local.under(ranges @ self._path.mixing)
            vectors = as_vector(tensors, measure)
            swings.append(tensors[rows, inner(vectors, vectors).argmax(axis=1)])
        tensors, steady = self._swings(local), local.under(self._path.mean[None])[:, 0]
        vectors, main = as_vector(tensors, measure), normalised(as_vector(swings[0], measure))
        across = vectors - inner(vectors, main[:, None])[..., None] * main[:, None]
        opened = plane_vector(np.linalg.eigh(as_matrix(steady))[1][..., -1])
        for mixture in (
            inner(across, across[rows, inner(across, across).argmax(axis=1), None]),
            inner(as_vector(tensors, "principal"), opened[:, None]),
        ):
            swings.append((normalised(mixture)[:, None] @ tensors)[:, 0])
        return likely_directions(np.array(swings), steady, measure)

    def _severities(
        self, local: LocalStress, trials: Array, effort: Effort, known: References, surveyed: bool
    ) -> Array:
        """Of directions (trials, locations); -1 for one that repeats another or hardly varies."""
        sizes = np.linalg.norm(self._weights(local, trials) @ known.metric, axis=-1)
        tried = sizes >= 0.25 * sizes.max(axis=0)
        for number in range(1, len(trials)):
            repeats = np.abs(inner(trials[:number], trials[number])) > (0.999 if surveyed else 0.99)
            tried[number] &= ~(repeats & tried[:number]).any(axis=0)
        severity = np.where(tried, 0.0, -1.0)
        trial, row = np.nonzero(tried & (tried.sum(axis=0) > 1))
        severity[trial, row] = self._along(local.at(row), trials[trial, row], effort, known)
        return severity

    def _climb(
        self, local: LocalStress, directions: Array, effort: Effort, known: References
    ) -> tuple[Array, Array]:
        """Settle the cycles, turn to where they do more damage, and count again.

        Where the new cycles do less, because one has gained other ends, go half the way back.
        """
        best, levels = directions.copy(), np.full(len(local), -1.0)
        rows, axes = np.arange(len(local)), np.eye(directions.shape[-1])[:, None]
        for number in range(effort.climbs):
            settled = self._settled(local.at(rows), directions, effort, known)
            level = self.damage.severity(settled.along(directions))
            better = level > levels[rows]
            best[rows[better]], levels[rows[better]] = directions[better], level[better]
            if number + 1 == effort.climbs:
                break
            nudged = normalised(directions + 0.02 * np.concatenate([axes, -axes]))
            slope = np.subtract(*np.split(self.damage.severity(settled.along(nudged)), 2)).T
            uphill = normalised(slope - inner(slope, directions)[:, None] * directions)
            turned = normalised(directions + np.tan(_TURNS)[:, None, None] * uphill)
            severity = self.damage.severity(settled.along(turned))
            turn = np.tan(_OVERSHOOT[number % 3] * _TURNS[severity.argmax(axis=0)])[:, None]
            far = inner(best[rows], directions) < np.cos(_TURNS[1])
            going = np.where(better, severity.max(axis=0) > level * (1 + _SETTLED), far)
            onward = directions + np.where(better[:, None], turn * uphill, best[rows])
            rows, directions = rows[going], normalised(onward)[going]
            if not len(rows):
                break
        return best, levels

    def _shaken(
        self, local: LocalStress, directions: Array, effort: Effort, known: References
    ) -> tuple[Array, Array]:
        """By von Mises the mean jumps where a cycle gains other ends, and a climb stalls at such
        a cliff. That matters if there are few cycles, when trials all around cost little."""
        rows, spread = np.arange(len(local)), all_directions(self._swings(local), local.measure)
        for size, some in zip(_SHAKES, np.array_split(spread, len(_SHAKES)), strict=True):
            trials = normalised(directions + size * np.concatenate([0 * some[:1], some, -some]))
            severity = self._along(
                local.at(np.tile(rows, len(trials))), np.vstack(list(trials)), effort, known
            )
            severity = severity.reshape(len(trials), -1)
            severity[0] *= 1 + _SETTLED
            directions, levels = trials[severity.argmax(axis=0), rows], severity.max(axis=0)
        return directions, levels

    def _along(
        self, local: LocalStress, directions: Array, effort: Effort, known: References
    ) -> Array:
        """The severity along one direction at each location."""
        severity = np.empty(len(local))
        for rows in portions(len(local), min(effort.kinds, self._path.signals.shape[1])):
            settled = self._settled(local.at(rows), directions[rows], effort, known)
            severity[rows] = self.damage.severity(settled.along(directions[rows]))
        return severity

    def _settled(
        self, local: LocalStress, directions: Array, effort: Effort, known: References
    ) -> Projection:
        """With the ends of the cycles along one direction at each location."""
        weights, gain = self._weights(local, directions), np.ones(1)
        if effort.angle:
            found, gain = known.nearest(weights, effort.kinds, np.radians(effort.angle))
        else:
            found = count_along(self._path.signals, weights, effort.kinds)
        return Projection.of(local, self._history.blocks(*found), gain, self.damage.creeps)

    def _weights(self, local: LocalStress, directions: Array) -> Array:
        """Of the signals in the stress along directions (..., locations)."""
        vectors = stress_vector(directions, local.measure)[..., None]
        return (as_vector(local.tensors, local.measure) @ vectors)[..., 0] @ self._path.mixing.T

    def _swings(self, local: LocalStress) -> Array:
        """Tensors (locations, signals, 6) that vary independently, and about equally harmfully."""
        return local.under(self._references.metric.T @ self._path.mixing)
