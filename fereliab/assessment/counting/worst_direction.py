"""The direction along which a history does the most damage, at each of some locations."""

from dataclasses import dataclass, replace

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.counting.projection import (
    Projection,
    all_directions,
    likely_directions,
    normalised,
    stress_vector,
)
from fereliab.assessment.counting.references import References, count_along
from fereliab.assessment.damage import Damage
from fereliab.assessment.local_stress import LocalStress, portions
from fereliab.loading import History
from fereliab.stress.invariants import as_matrix, as_vector, inner, plane_vector

_FEW_POINTS, _LONG = 5_000_000, 50_000
"""Directions times instants, and instants, up to which each direction is counted."""
_SURVEY_KINDS, _SURVEY_ANGLE = 64, 12.0
_DISTINCT, _REPEATED = np.cos(np.radians([15, 2.5]))
_TURNS = np.radians([0, 0.12, 0.25, 0.5, 1, 1.5, 2.2, 3.3, 5, 7.5, 11, 16, 24])
_OVERSHOOT = (1.0, 1.8, 1.8)
"""Settled cycles favour the direction along which they were counted, so a climb goes beyond."""
_SETTLED = 2e-5
_SHORT, _VERY_SHORT = 3000, 100
_SHAKES = (0.3, 0.2, 0.12, 0.08, 0.05, 0.03)


@dataclass(frozen=True)
class Effort:
    kinds: int
    """Of cycle, at most."""
    angle: float
    """To the reference whose cycles serve, in degrees. At 0 each direction is counted."""
    climbs: int = 0
    starts: int = 0
    """How many climbs start from a survey of all directions."""

    def eased(self, directions: int, instants: int) -> "Effort":
        """Without references, if counting each of so many directions costs little."""
        cheap = directions * instants <= _FEW_POINTS and instants < _LONG
        return replace(self, angle=0) if cheap else self


@dataclass(frozen=True, eq=False)
class DirectionSearch:
    history: History
    references: References
    damage: Damage
    effort: Effort

    def worst(self, local: LocalStress) -> Array:
        trials, survey, effort = self._candidates(local), self, self.effort
        if effort.starts:
            trials = np.concatenate([trials, all_directions(self.swings(local), local.measure)])
            brief = Effort(max(_SURVEY_KINDS, effort.kinds // 16), _SURVEY_ANGLE)
            survey = replace(self, effort=brief.eased(len(local) * len(trials), self._instants))
        severity, rows, starts = survey._tried(local, trials), np.arange(len(local)), []
        for _ in range(max(effort.starts, 1)):
            best = severity.argmax(axis=0)
            starts.append((trials[best, rows], severity[best, rows]))
            severity = np.where(np.abs(inner(trials, trials[best, rows])) > _DISTINCT, -1, severity)
        directions, levels = map(np.array, zip(*starts, strict=True))
        if effort.climbs:
            which = np.nonzero(levels >= 0.9 * levels[0])
            climbed = self._climbed(local.at(which[1]), directions[which])
            levels[:] = -1
            directions[which], levels[which] = climbed
            if len(local) == 1 and local.measure == "von_mises" and self._instants < _SHORT:
                few = np.argsort(-levels[:, 0])[: 2 if self._instants < _VERY_SHORT else 1]
                directions[few, 0], levels[few, 0] = self._shaken(
                    local.at(0 * few), directions[few, 0]
                )
        return np.asarray(directions[levels.argmax(axis=0), rows])

    def settled(self, local: LocalStress, directions: Array) -> Projection:
        """With the ends of the cycles along one direction at each location."""
        weights, gain, effort = self.weights(local, directions), np.ones(1), self.effort
        if effort.angle:
            ends, gain = self.references.nearest(weights, effort.kinds, np.radians(effort.angle))
        else:
            ends = count_along(self.history.path.signals, weights, effort.kinds)
        return Projection.of(local, self.history.blocks(*ends), gain, self.damage.creeps)

    def weights(self, local: LocalStress, directions: Array) -> Array:
        """Of the signals in the stress along directions (..., locations)."""
        vectors = stress_vector(directions, local.measure)[..., None]
        channels = (as_vector(local.tensors, local.measure) @ vectors)[..., 0]
        return channels @ self.history.path.mixing.T

    def swings(self, local: LocalStress) -> Array:
        """Tensors (locations, signals, 6) that vary independently, and about equally harmfully."""
        return local.under(self.references.metric.T @ self.history.path.mixing)

    @property
    def _instants(self) -> int:
        return len(self.history.path.channels)

    def _candidates(self, local: LocalStress) -> Array:
        """Where each slope of a life curve finds most damage; the main direction across that;
        and the one that goes with the plane which the steady stress opens most."""
        rows, measure, path, swings = np.arange(len(local)), local.measure, self.history.path, []
        for ranges in self.references.ranges:
            tensors = local.under(ranges @ path.mixing)
            vectors = as_vector(tensors, measure)
            swings.append(tensors[rows, inner(vectors, vectors).argmax(axis=1)])
        tensors, steady = self.swings(local), local.under(path.mean[None])[:, 0]
        vectors, main = as_vector(tensors, measure), normalised(as_vector(swings[0], measure))
        across = vectors - inner(vectors, main[:, None])[..., None] * main[:, None]
        opened = plane_vector(np.linalg.eigh(as_matrix(steady))[1][..., -1])
        for mixture in (
            inner(across, across[rows, inner(across, across).argmax(axis=1), None]),
            inner(as_vector(tensors, "principal"), opened[:, None]),
        ):
            swings.append((normalised(mixture)[:, None] @ tensors)[:, 0])
        return likely_directions(np.array(swings), steady, measure)

    def _tried(self, local: LocalStress, trials: Array) -> Array:
        """The severity along (trials, locations); -1 where one repeats another or hardly varies."""
        sizes = np.linalg.norm(self.weights(local, trials) @ self.references.metric, axis=-1)
        tried = sizes >= 0.05 * sizes.max(axis=0)
        for number in range(1, len(trials)):
            repeats = np.abs(inner(trials[:number], trials[number])) > _REPEATED
            tried[number] &= ~(repeats & tried[:number]).any(axis=0)
        severity = np.where(tried, 0.0, -1.0)
        trial, row = np.nonzero(tried & (tried.sum(axis=0) > 1))
        severity[trial, row] = self._severity(local, row, trials[trial, row])
        return severity

    def _severity(self, local: LocalStress, rows: Array, directions: Array) -> Array:
        severity = np.empty(len(rows))
        for part in portions(len(rows), min(self.effort.kinds, self._instants)):
            settled = self.settled(local.at(rows[part]), directions[part])
            severity[part] = self.damage.severity(settled.along(directions[part]))
        return severity

    def _climbed(self, local: LocalStress, directions: Array) -> tuple[Array, Array]:
        """Settle the cycles, turn to where they do more damage, and count again.

        Where the new cycles do less, because one has gained other ends, go half the way back.
        """
        best, levels = directions.copy(), np.full(len(local), -1.0)
        rows, axes = np.arange(len(local)), np.eye(directions.shape[-1])[:, None]
        for number in range(self.effort.climbs):
            settled = self.settled(local.at(rows), directions)
            level = self.damage.severity(settled.along(directions))
            better = level > levels[rows]
            best[rows[better]], levels[rows[better]] = directions[better], level[better]
            if number + 1 == self.effort.climbs:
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

    def _shaken(self, local: LocalStress, directions: Array) -> tuple[Array, Array]:
        """By von Mises the mean jumps where a cycle gains other ends, and a climb stalls at such
        a cliff. That matters if there are few cycles, when trials all around cost little."""
        rows, spread = np.arange(len(local)), all_directions(self.swings(local), local.measure)
        for size, some in zip(_SHAKES, np.array_split(spread, len(_SHAKES)), strict=True):
            trials = normalised(directions + size * np.concatenate([0 * some[:1], some, -some]))
            severity = self._severity(local, np.tile(rows, len(trials)), np.vstack(list(trials)))
            severity = severity.reshape(len(trials), -1)
            severity[0] *= 1 + _SETTLED
            directions, levels = trials[severity.argmax(axis=0), rows], severity.max(axis=0)
        return directions, levels
