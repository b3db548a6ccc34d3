"""What all sources with a stress field share."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from pydantic import Field, model_validator

from fereliab.arrays import Array
from fereliab.assessment.assessment import Assessment
from fereliab.assessment.damage import Damage
from fereliab.assessment.gauges import Gauge
from fereliab.assessment.plausibility import check_against_strength
from fereliab.assessment.settings import AveragingRule, Region
from fereliab.assessment.source import FieldSource, Nominal, StressSource
from fereliab.assessment.unit_stresses import VIBRATION, UnitStresses
from fereliab.case.gauges import GaugeSection
from fereliab.case.load import LoadSection
from fereliab.case.load.section import VARIATIONS
from fereliab.case.material import MaterialSection, UniformMaterial
from fereliab.case.schema import KeyProblem, Section, substitute
from fereliab.case.source import SourceSections
from fereliab.case.stress import StressSection
from fereliab.errors import InputError, warn
from fereliab.loading import Load
from fereliab.mesh.core import Mesh
from fereliab.records import remember
from fereliab.stress.gauge_grid import GaugeGrid, GaugeSurface
from fereliab.stress.symmetry import SymmetryBoundaries


class FieldSections(SourceSections):
    """The sections of a source that gives only a stress field.

    A plugin adds its ``model`` and overrides :meth:`unit_stresses`.
    """

    has_own_field: ClassVar[bool] = True
    reads_frames: ClassVar[bool] = False
    """Whether the field comes from a result file."""

    model: Section | None = None
    material: UniformMaterial = Field(default_factory=MaterialSection)
    load: LoadSection = Field(default_factory=LoadSection)
    stress: StressSection = Field(default_factory=StressSection)
    gauges: list[GaugeSection] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_time_unit(self) -> "FieldSections":
        if self.load.transient and self.load.transient.time_unit and not self.reads_frames:
            raise KeyProblem("load.transient.time_unit", "is only for the times in a result file")
        self.stress.check_with(self.materials.values())
        return self

    @model_validator(mode="after")
    def _check_gauges(self) -> "FieldSections":
        names = self.gauge_names
        for number, gauge in enumerate(self.gauges, 1):
            if names.index(names[number - 1]) < number - 1:
                raise KeyProblem(f"gauges.{number}.name", "is already that of another gauge")
            if self.reads_frames:
                _constants(gauge, self.material, self.material.modulus)
        return self

    @property
    def gauge_names(self) -> list[str]:
        return [gauge.name or str(number) for number, gauge in enumerate(self.gauges, 1)]

    @property
    def materials(self) -> dict[str, MaterialSection]:
        """By dotted path."""
        return {"material": self.material}

    def unit_stresses(self) -> UnitStresses:
        """The field at these sections' values, which in a study are one sample's."""
        raise NotImplementedError

    @property
    def life_unit(self) -> str:
        return self.load.life_unit

    @property
    def scale_keys(self) -> set[str]:
        return self.load.scale_keys

    def field(self, folder: Path | None) -> FieldSource:
        return SectionsField(self, folder)

    def open_for(self, damage: Damage, folder: Path | None) -> StressSource:
        return Assessment(self.field(folder), damage)

    def resume(self, folder: Path) -> StressSource:
        return self.open_for(Damage(), folder)

    def open(self) -> StressSource:
        return self.open_for(Damage(), None)


Sections = TypeVar("Sections", bound=FieldSections)


class SectionsField(Generic[Sections]):
    """The field of some sections. The nominal one is kept in the folder."""

    def __init__(self, sections: Sections, folder: Path | None) -> None:
        self.sections, self.folder = sections, folder

    def unit_stresses(self, values: Mapping[str, float]) -> UnitStresses:
        if not values:
            return self.nominal
        sample = substitute(self.sections, values)
        return _with_modulus(sample.unit_stresses(), sample.material)

    @cached_property
    def nominal(self) -> UnitStresses:
        stored = self.remembered("nominal", lambda: self.sections.unit_stresses().packed())
        return _with_modulus(UnitStresses.unpacked(stored), self.sections.material)

    def remembered(self, name: str, compute: Callable[[], dict[str, Array]]) -> dict[str, Array]:
        return remember(self.folder and self.folder / f"{name}.solve", compute)

    def load(self, values: Mapping[str, float], unit: UnitStresses) -> Load:
        return substitute(self.sections.load, values, "load").on(unit)

    def averaging(self, values: Mapping[str, float]) -> AveragingRule:
        return substitute(self.sections.stress, values, "stress").rule(
            self.sections.materials.values()
        )

    def region(self, mesh: Mesh) -> Region:
        return self.sections.stress.region_on(mesh)

    def described(self, nominal: Nominal) -> Nominal:
        modulus, materials = self.nominal.youngs_modulus, self.sections.materials.values()
        check_against_strength(
            max((spot["peak_stress"] for spot in nominal.hot_spots), default=0.0),
            max(material.ultimate_strength or 0 for material in materials) or None,
            None if modulus is None else float(np.max(modulus)),
        )
        stress = self.sections.stress
        taken = self.taken() | stress.restrictions() | stress.notch_rules(materials) | nominal.taken
        summary = nominal.summary | self.gauge_summary()
        return replace(nominal, notes=[*self.notes(), *nominal.notes], taken=taken, summary=summary)

    def gauge_summary(self) -> dict[str, Any]:
        return {"gauges": self.gauge_readings({})} if self.sections.gauges else {}

    def serves(self, key: str) -> bool:
        """Whether ``gauge_readings`` takes another value of the key, and solves nothing anew."""
        return key.startswith(tuple(f"load.{name}." for name in VARIATIONS)) and "speed" not in key

    def gauge_readings(self, values: Mapping[str, float]) -> list[dict[str, Any]]:
        unit, load = self.nominal, self.load(values, self.nominal)
        return [one.reading(unit, self.gauge_stress(one, values), load) for one in self.gauges]

    def gauge_stress(self, gauge: Gauge, values: Mapping[str, float]) -> Array:
        return self.nominal.stress[:, gauge.grid.nodes]

    @cached_property
    def gauges(self) -> list[Gauge]:
        sections, unit, gauges = self.sections, self.nominal, []
        grids = self.gauge_grids(unit.mesh, unit.symmetry)
        strengths = [one.yield_strength or 0 for one in sections.materials.values()]
        for name, stated, grid in zip(sections.gauge_names, sections.gauges, grids, strict=True):
            constants = self.elastic_constants(stated)
            modulus, ratio = (np.broadcast_to(one, len(unit.mesh.points)) for one in constants)
            strength = max(strengths) if all(strengths) else None
            gauges.append(Gauge(name, grid, modulus[grid.nodes], ratio[grid.nodes], strength))
            gauges[-1].warn_of_place(unit)
        return gauges

    def gauge_grids(self, mesh: Mesh, symmetry: SymmetryBoundaries) -> list[GaugeGrid]:
        if not self.sections.gauges:
            return []
        surface = GaugeSurface(mesh, symmetry)
        return [
            surface.grid(np.array(one.position), np.array(one.direction), one.length, f"gauges.{n}")
            for n, one in enumerate(self.sections.gauges, 1)
        ]

    def elastic_constants(self, gauge: GaugeSection) -> tuple[Array | float, Array | float]:
        """Young's modulus and Poisson's ratio for a gauge: one value, or one for each node."""
        unit = self.nominal
        is_one = unit.materials is None or not np.ptp(unit.materials)
        if not (is_one or gauge.youngs_modulus or isinstance(unit.youngs_modulus, np.ndarray)):
            warn(
                "The stress is that of several materials, and a gauge's strain is found with the "
                "modulus of [material]. State in each gauge the 'youngs_modulus' beneath it."
            )
        return _constants(gauge, self.sections.material, unit.youngs_modulus)

    def natural_frequencies(self, count: int) -> Array:
        """The lowest, in Hz."""
        raise InputError(
            "A resonance needs a model that is solved anew: by the solver, or by model.command."
        )

    def taken(self) -> dict[str, str]:
        """How the input was understood, in a short line each."""
        return {}

    def notes(self) -> list[str]:
        if self.sections.load.variations() or VIBRATION[0] in self.nominal.names:
            return []
        return ["No [load] is stated, so the stress cycles from rest to the frame's."]


def _constants(
    gauge: GaugeSection, material: MaterialSection, modulus: Array | float | None
) -> tuple[Array | float, Array | float]:
    modulus = gauge.youngs_modulus or modulus
    ratio = material.poisson() if gauge.poisson_ratio is None else gauge.poisson_ratio
    if modulus is None or ratio is None:
        raise InputError(
            "gauges: the strain follows from the stress by Hooke's law, so state the "
            "'youngs_modulus' and the 'poisson_ratio' of the analysis, in [material] or the gauge"
        )
    return modulus, ratio


def _with_modulus(unit: UnitStresses, material: MaterialSection) -> UnitStresses:
    if material.modulus is None:
        return unit
    if unit.youngs_modulus is not None and not np.allclose(unit.youngs_modulus, material.modulus):
        raise InputError("material.youngs_modulus: the stress was computed with another modulus")
    return replace(unit, youngs_modulus=material.modulus)
