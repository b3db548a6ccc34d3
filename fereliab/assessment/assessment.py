"""A source with a field as a stress source: one search, averaging and counting for them all."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from fereliab.assessment.damage import Damage
from fereliab.assessment.hot_spots import HotSpots
from fereliab.assessment.loading import Loading
from fereliab.assessment.settings import AveragingRule
from fereliab.assessment.source import FieldSource, Nominal, SolvedField
from fereliab.assessment.spot_stresses import SpotStresses
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.loading import Load
from fereliab.stress.body import Body


class Assessment:
    """A ``StagedSource``, whose samples can add hot spots."""

    def __init__(
        self, source: FieldSource, damage: Damage, rule: AveragingRule | None = None
    ) -> None:
        """A ``rule`` stands in place of the source's own."""
        self._source, self._damage = source, damage
        self._averaging = source.averaging if rule is None else lambda _: rule

    @cached_property
    def unit(self) -> UnitStresses:
        """At the nominal inputs."""
        return self._source.unit_stresses({})

    @property
    def changes(self) -> int:
        return self._spots.changes

    def nominal(self) -> Nominal:
        nominal = self._spots.nominal()
        summary = nominal.summary | _symmetry(self.unit)
        if np.iscomplexobj(self._source.load({}, self.unit).states):
            summary["harmonic"] = True
        return self._source.described(replace(nominal, summary=summary, damage=self._damage))

    def loading(self, values: Mapping[str, Any]) -> Loading:
        return self.assess(values, self.solve(values))

    def solve(self, values: Mapping[str, float]) -> SolvedField:
        return SolvedField(self._source.unit_stresses(values).packed(self.unit))

    def assess(self, values: Mapping[str, float], solved: SolvedField) -> Loading:
        return self.in_field(values, UnitStresses.unpacked(solved.arrays, self.unit)).loading()

    def in_field(self, values: Mapping[str, float], unit: UnitStresses) -> SpotStresses:
        source = self._source
        if unit.shares_elements(self.unit):
            return self._spots.in_sample(unit, source.load(values, unit), self._averaging(values))
        return self._spots.on_mesh_of(
            self._hot_spots(values, unit, replace(self._damage, variants=()))
        )

    def under(self, load: Load) -> Loading:
        """The loading of the nominal field under another load, for which no spot is added."""
        return self._spots.in_sample(self.unit, load, self._averaging({}), adopt=False).loading()

    @cached_property
    def _spots(self) -> HotSpots:
        return self._hot_spots({}, self.unit, self._damage)

    def _hot_spots(
        self, values: Mapping[str, float], unit: UnitStresses, damage: Damage
    ) -> HotSpots:
        source = self._source
        load, region = source.load(values, unit), source.region(unit.mesh)
        return HotSpots(unit, load, self._averaging(values), region, damage)


def _symmetry(unit: UnitStresses) -> dict[str, Any]:
    """The entry of results.json: each mirror or turn takes x to ``pivot + turn @ (x - pivot)``."""
    if not (unit.mesh.cells and (unit.symmetry.sliding or unit.symmetry.cyclic)):
        return {}
    entries = [
        {
            "turn": joint.turn.tolist(),
            "pivot": unit.mesh.points[at].tolist() if isinstance(at, int) else at.tolist(),
        }
        for joint in Body(unit.mesh, unit.symmetry).joints
        for at in [joint.pivot]
    ]
    return {"symmetry": entries} if entries else {}
