"""One sample at all its nodes, without averaging."""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.assessment.counting import CycleCounter, counter_for
from fereliab.assessment.damage import Damage, Scores
from fereliab.assessment.local_stress import LocalStress
from fereliab.assessment.settings import AveragingRule
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.loading import Load


class Survey:
    """Ranks the nodes by damage or, if there is no life model, by their peak stress."""

    def __init__(
        self,
        unit: UnitStresses,
        load: Load,
        averaging: AveragingRule,
        allowed: Mask,
        basis: "Damage | Survey",
    ) -> None:
        """The ``basis`` of a sample is the nominal survey, whose damage it shares."""
        self.unit, self.averaging, self.allowed = unit, averaging, allowed
        local = LocalStress.of(unit, load, averaging.measure)
        self.damage: Damage
        self.counter: CycleCounter
        if isinstance(basis, Survey):
            self.damage = basis.damage
            self.counter = counter_for(local, self.damage, basis.counter)
        else:
            self.counter = counter_for(local, Damage())
            self.damage = self.counter.damage = basis.fitted_to(self.counter.pilot)
        self.local = self.counter.local
        self._views: dict[Damage, Survey] = {}

    def seen_by(self, damage: Damage | None) -> "Survey":
        """With cycles that are counted along the worst direction for another life."""
        if damage is None:
            return self
        if damage not in self._views:
            view = self._views[damage] = copy(self)
            view.damage, view.scores, view._views = damage, self.scores, {}
            if self.counter.turns:
                counted = replace(damage, creeps=self.damage.creeps)
                view.counter = counter_for(self.local, counted, self.counter)
        return self._views[damage]

    @cached_property
    def scores(self) -> Scores:
        return self.counter.scores(self.allowed)

    @cached_property
    def peak(self) -> tuple[Array, Array]:
        """The largest stress at each node, and its tensor."""
        return self.local.peak()

    def largest(self, rows: Indices, phases: int) -> Array:
        """As ``LocalStress.largest``, at some nodes."""
        if self.local.measure == "von_mises" and not np.iscomplexobj(self.local.load.states):
            return self.peak[0][rows]
        return self.local.at(rows).largest(phases)

    @property
    def severity(self) -> Array:
        return self.scores.severity if self.damage.modes else self.peak[0]

    @property
    def stress(self) -> Array:
        """A stress that varies smoothly, and in proportion to the load."""
        return self.scores.stress if self.damage.modes else self.peak[0]

    def worst(self, values: Array) -> int:
        """The first allowed node that has the highest value, but for rounding."""
        values = np.where(self.allowed, values, -np.inf)
        return int((values >= values.max() - 1e-9 * abs(values.max())).argmax())
