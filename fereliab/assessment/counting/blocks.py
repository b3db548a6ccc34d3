"""Cycles whose ends are the same instants all over the part."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.assessment.counting.averaged import averaged_cycles
from fereliab.assessment.counting.counter import (
    CycleCounter,
    contenders,
    counted_blocks,
    kinds_within,
)
from fereliab.assessment.damage import Damage, Scores, reference_stress
from fereliab.assessment.local_stress import LocalStress, portions
from fereliab.fatigue.cycles import Cycles
from fereliab.loading import Blocks, History
from fereliab.loading.thinning import in_strata, thinned
from fereliab.stress.equivalent_cycle import equivalent_cycle
from fereliab.stress.invariants import signed
from fereliab.stress.probe import Average

_WORK, _SAMPLE_WORK = 4_000_000, 400_000
"""Locations times kinds of cycle, past which a field is estimated."""
_FEWEST_KINDS = 32
_CONTENDING = 0.9


class BlockCounter(CycleCounter):
    """Each kind of cycle gets the equivalent amplitude and mean of the tensors at its ends."""

    def __init__(
        self, local: LocalStress, damage: Damage, blocks: Blocks, nominal: CycleCounter | None
    ) -> None:
        super().__init__(local, damage, nominal)
        self._blocks, self._thinned = blocks, {len(blocks.count): blocks}

    @classmethod
    def counted(
        cls, local: LocalStress, damage: Damage, nominal: CycleCounter | None
    ) -> "BlockCounter":
        """For a history in which only one signal varies: it is counted once for all samples."""
        load = local.load
        assert isinstance(load, History)
        if "cycles" not in load.path.counted:
            load.path.counted["cycles"] = counted_blocks(load, load.path.signals.sum(axis=0))
        return cls(local, damage, load.path.counted["cycles"], nominal)

    def count(self, one: LocalStress) -> tuple[Blocks, Cycles]:
        return self._blocks, one.with_history(self.cycles_of(one, self._blocks))

    def estimate(self, local: LocalStress, kinds: int) -> Cycles:
        kinds = self._kept(kinds)
        if kinds not in self._thinned:
            self._thinned[kinds] = self._thin(kinds)
        return self.cycles_of(local, self._thinned[kinds])

    def sizes(self) -> Array:
        kinds = self._kept(_FEWEST_KINDS)
        parts = (self.estimate(self.local.at(p), kinds) for p in portions(len(self.local), kinds))
        return np.concatenate(list(map(reference_stress, parts)))

    def first_scores(self, rows: Indices) -> Scores:
        return self.estimated_scores(rows, self._affordable(len(rows)))

    def refine(self, scores: Scores, allowed: Mask) -> None:
        if self._affordable(len(allowed)) < len(self._blocks.count):
            rows = np.sort(contenders(scores.severity, allowed, _CONTENDING))
            scores.update(rows, self.first_scores(rows))
            self.make_exact(scores, allowed)

    def _affordable(self, locations: int) -> int:
        kinds = kinds_within(_SAMPLE_WORK if self.nominal else _WORK, locations)
        return self._kept(max(kinds, _FEWEST_KINDS))

    def _kept(self, wanted: int) -> int:
        every = len(self._blocks.count)
        return min(wanted, every) if self._can_thin else every

    def averaged(self, node: int, average: Average) -> Cycles:
        blocks, cycles = self._at(node)
        if len(blocks.count) == 1 and not blocks.mean.any() and cycles.history_stress is None:
            amplitude = max(average.weights @ average.governing, 0)
            return replace(cycles, amplitude=np.full((1, 1), amplitude))
        own = self.local.at(np.array([node]))
        return averaged_cycles(own, blocks, cycles, average, projected=False)

    def cycles_of(self, local: LocalStress, blocks: Blocks) -> Cycles:
        """Each of the blocks as a cycle of the whole tensor."""
        steady = local.under(blocks.mean)
        amplitude, mean = equivalent_cycle(local.under(blocks.half_range), steady, local.measure)
        cycles = local.with_conditions(blocks, amplitude, mean)
        if not self.damage.creeps:
            return cycles
        return replace(cycles, creep_mean=np.maximum(signed(steady, local.measure), mean))

    @cached_property
    def _can_thin(self) -> bool:
        """Only cycles along one line of factors have the same order of size everywhere."""
        half = self._blocks.half_range
        return len(half) > _FEWEST_KINDS and np.linalg.matrix_rank(half.T @ half, rtol=1e-12) == 1

    def _thin(self, kinds: int) -> Blocks:
        blocks = self._blocks
        column = np.abs(blocks.half_range).max(axis=0).argmax()
        amplitude = np.abs(blocks.half_range[:, column])
        order = in_strata(amplitude, blocks.mean[:, column].real)
        (kept,), (count,) = thinned(amplitude[None, order], blocks.count[None, order], kinds)
        return replace(blocks.only(order[kept]), count=count)
