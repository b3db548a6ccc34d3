"""Histories that are not proportional: each location is counted along its most damaging direction.

Every location gets an estimate. Ever fewer get ever better ones, with a margin well above the
error of the estimate before, and the worst are counted in full.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.assessment.counting.averaged import averaged_cycles
from fereliab.assessment.counting.counter import (
    CycleCounter,
    contenders,
    counted_blocks,
    kinds_within,
)
from fereliab.assessment.counting.projection import Projection
from fereliab.assessment.counting.references import MOST_KINDS, References
from fereliab.assessment.counting.worst_direction import DirectionSearch, Effort
from fereliab.assessment.damage import Damage, Scores
from fereliab.assessment.local_stress import LocalStress, portions
from fereliab.fatigue.cycles import Cycles
from fereliab.loading import Blocks, History
from fereliab.stress.invariants import as_vector, inner
from fereliab.stress.probe import Average

_FIRST = Effort(64, 12)
_STAGES = (
    (0.75, 10**9, Effort(512, 4, climbs=2)),
    (0.85, 200, Effort(1024, 1.5, climbs=4, starts=2)),
)
"""The share of the worst severity that gets a location into a stage, and how many get in."""
_EXACT = Effort(MOST_KINDS, 0, climbs=10, starts=4)
_WORK, _SAMPLE_WORK = 600_000, 100_000
"""Locations times kinds of cycle, in one stage."""
_FEWEST_KINDS = 8
_SEEDS = 2000


class DirectionCounter(CycleCounter):
    turns = True

    def __init__(self, local: LocalStress, damage: Damage, nominal: CycleCounter | None) -> None:
        assert isinstance(local.load, History)
        self._history, self._path = local.load, local.load.path
        self._instants = len(self._path.channels)
        like = isinstance(nominal, DirectionCounter) and nominal._path is self._path
        super().__init__(local, damage, nominal if like else None)
        self._references: References
        if isinstance(self.nominal, DirectionCounter):
            self._references = self.nominal._references.branch()
            return
        self._references = References(self._path.signals)
        swings = self._search(_FIRST).swings(local.at(np.argsort(-self.sizes())[:_SEEDS]))
        axes, sizes, _ = np.linalg.svd(as_vector(swings, local.measure), full_matrices=False)
        self._references.seed(np.vstack(list((axes * sizes[:, None])[..., :2].mT)))

    @property
    def is_counted(self) -> bool:
        return self._instants > 3  # fewer always make one cycle

    def count(self, one: LocalStress) -> tuple[Blocks, Cycles]:
        search = replace(self._search(_EXACT), references=self._references.branch())
        direction = search.worst(one)
        blocks = counted_blocks(
            self._history, search.weights(one, direction)[0] @ self._path.signals
        )
        found = Projection.of(one, blocks, None, self.damage.creeps).along(direction)
        return blocks, one.with_history(found)

    def averaged(self, node: int, average: Average) -> Cycles:
        """Along the worst direction at the node or that of the averaged tensors: the first may
        fade with depth, and in the second bending cancels."""
        own = self.local.at(np.array([node]))
        middle = replace(own, tensors=np.tensordot(average.weights, average.tensors, 1)[None])
        found = [
            averaged_cycles(one, *counted, average, projected=True)
            for one, counted in ((own, self._at(node)), (middle, self.count(middle)))
        ]
        found[1] = replace(found[1], history_stress=found[0].history_stress)
        return max(found, key=lambda cycles: self.damage.severity(cycles).item())

    def estimate(self, local: LocalStress, kinds: int) -> Cycles:
        return self._estimate(_FIRST.eased(len(self.local), self._instants), local, kinds)

    def sizes(self) -> Array:
        factors = np.vstack([self._references.metric.T @ self._path.mixing, self._path.mean / 3])
        parts = map(self.local.at, portions(len(self.local), len(factors)))
        vectors = (as_vector(part.under(factors), part.measure) for part in parts)
        return np.sqrt(np.concatenate([inner(part, part).sum(axis=1) for part in vectors]))

    def first_scores(self, rows: Indices) -> Scores:
        return self._scores_with(_FIRST, rows)

    def refine(self, scores: Scores, allowed: Mask) -> None:
        for share, most, effort in _STAGES:
            ranked = contenders(scores.severity, allowed, 0)
            count = min(len(contenders(scores.severity, allowed, share)), most)
            # A short history allows more, which also improves the field of lives.
            cheap = _WORK // (self._instants * (100 if effort.starts else 2))
            rows = np.sort(ranked[: min(count, most // 4) if self.nominal else max(count, cheap)])
            scores.update(rows, self._scores_with(effort, rows))
        self.make_exact(scores, allowed)

    def _scores_with(self, effort: Effort, rows: Indices) -> Scores:
        kinds = kinds_within(_SAMPLE_WORK if self.nominal else _WORK, len(rows))
        kinds = min(max(kinds, _FEWEST_KINDS), effort.kinds, self._instants)
        estimate = partial(self._estimate, effort.eased(len(rows), self._instants))
        return self.estimated_scores(rows, kinds, estimate)

    def _estimate(self, effort: Effort, local: LocalStress, kinds: int) -> Cycles:
        search = self._search(replace(effort, kinds=kinds))
        direction = search.worst(local)
        return search.settled(local, direction).along(direction)

    def _search(self, effort: Effort) -> DirectionSearch:
        return DirectionSearch(self._history, self._references, self.damage, effort)
