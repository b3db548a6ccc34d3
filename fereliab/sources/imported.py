"""Stress from another program's result file."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, model_validator

from fereliab.arrays import Array, Indices
from fereliab.assessment.assessment import Assessment
from fereliab.assessment.damage import Damage
from fereliab.assessment.source import FieldSource, Nominal, StressSource
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.case.load.frames import REST
from fereliab.case.material import MaterialSection, PassiveMaterial
from fereliab.case.schema import InputFile, KeyProblem, random_inputs
from fereliab.errors import warn
from fereliab.fatigue.cycles import LEAST_PLASTIC_STRAIN
from fereliab.mesh.core import Mesh
from fereliab.mesh.select import nodes_around
from fereliab.results.wording import place
from fereliab.sources.cycle_ends import CycleEnds
from fereliab.sources.displacement import displacements
from fereliab.sources.field import FieldSections, SectionsField
from fereliab.sources.frame_checks import check_frames, plastic_strain_at, temperature_range
from fereliab.sources.result_file import FrameReader, ResultFile
from fereliab.sources.result_frames import UsedFrames
from fereliab.sources.solver.meshing import describe_mesh

_CYCLE_ENDS = {f"load.cycle.{key}" for key in ("maximum", "minimum", "ratio")}
_IDEALISATIONS = {
    "solid": "plane, since neither the file nor model.idealisation says",
    "plane_stress": "plane stress",
    "plane_strain": "plane strain",
    "axisymmetric": "axisymmetric about y",
}


class ImportedModel(ResultFile):
    """Another program's results."""

    results: InputFile
    """The result file."""


class ResultSections(FieldSections):
    """What all sources that read result files share."""

    reads_frames: ClassVar[bool] = True

    model: ResultFile
    material: PassiveMaterial = Field(default_factory=MaterialSection)

    @model_validator(mode="after")
    def _check_load(self) -> "ResultSections":
        load = self.load
        if any(channel.on is not None for channel in load.channels):
            key = f"load.{load.variations()[0]}"
            raise KeyProblem(key, "a result file's load cases are named by 'frame', not by 'on'")
        if (load.transient or load.named_frames) and not load.harmonic and self.model.frame:
            raise KeyProblem("model.frame", "is not used, since [load] names the frames")
        if not (load.transient or load.harmonic):
            load.check_on(*load.named_frames.values() or ["frame"])
        return self


class ImportedSections(ResultSections):
    """A finished analysis, whose stress is scaled and combined."""

    model: ImportedModel

    @property
    def vectorised(self) -> bool:
        """Averaging commutes with one factor on everything, and von Mises with any on one field."""
        scalable = _CYCLE_ENDS if self.stress.measure == "von_mises" else set()
        return set(random_inputs(self)) <= self.load.factor_keys | scalable

    def check(self) -> dict[str, str]:
        frames = FrameReader(self.model.results, self.model)
        needed = list(UsedFrames(frames, self.load, self.stress).keys.values())
        frame = frames.read(*needed[0])
        self.stress.region_on(frame.mesh)
        self.model.seams(frame.mesh)
        used = frame.label if len(needed) == 1 else f"{len(needed)} frames"
        return {"Results": f"{self.model.results.name}, {used}", "Mesh": describe_mesh(frame.mesh)}

    def field(self, folder: Path | None) -> FieldSource:
        return ImportedField(self, self.model.results)

    def open_for(self, damage: Damage, folder: Path | None) -> StressSource:
        assessment = Assessment(self.field(folder), damage)
        # The stressed surface changes with the ratio, as other places come into tension.
        is_sized = damage.weak or self.stress.rule([self.material]).supported
        reshapes = is_sized and not set(random_inputs(self)) <= self.load.factor_keys
        if self.load.cycle and self.vectorised and random_inputs(self) and not reshapes:
            return CycleEnds(assessment, self.load)
        return assessment


class ImportedField(SectionsField[ResultSections]):
    """The frames of one result file that the load needs. They are read once."""

    def __init__(self, sections: ResultSections, path: Path) -> None:
        super().__init__(sections, None)
        self._frames = FrameReader(path, sections.model)
        self._used = UsedFrames(self._frames, sections.load, sections.stress)

    def unit_stresses(self, values: Mapping[str, float]) -> UnitStresses:
        unit = self.nominal
        if "material.youngs_modulus" in values:
            unit = replace(unit, youngs_modulus=values["material.youngs_modulus"])
        if "model.temperature" in values:
            unit = replace(
                unit, temperature=np.full(len(unit.mesh.points), values["model.temperature"])
            )
        return unit

    @cached_property
    def nominal(self) -> UnitStresses:
        unit = self._used.unit_stresses(self.sections.material.modulus)
        if self._has_yielded(unit):
            return unit
        # Where each sample has a file of its own, another may yield although this does not.
        is_alone = isinstance(self.sections, ImportedSections)
        return replace(unit, plastic_strain=None if is_alone else np.zeros(unit.stress.shape))

    def _has_yielded(self, unit: UnitStresses) -> bool:
        return plastic_strain_at(unit, slice(None)) > LEAST_PLASTIC_STRAIN

    def described(self, nominal: Nominal) -> Nominal:
        nominal, first = super().described(nominal), self._frames.first
        assert first is not None
        spots = np.concatenate([_nodes(first.mesh, one["node_id"]) for one in nominal.hot_spots])
        check_frames(self._used, self.nominal, spots, nominal.damage)
        held, worst = _held_nodes(first.displacement), nominal.hot_spots[0]["node_id"]
        if self.sections.stress.point is None and _is_held(first.mesh, held, worst):
            warn(
                "The worst hot spot lies at or beside nodes that do not move. The stress at a "
                "support is singular and depends on the mesh: set it aside with 'exclude' in "
                "[stress]."
            )
        unit = self.nominal
        moves = displacements(
            unit,
            self.load({}, unit),
            self.sections.stress.measure,
            worst,
            lambda factors: self._used.displacement(dict(zip(unit.names, factors, strict=True))),
        )
        return replace(nominal, point_data=nominal.point_data | moves)

    def gauge_readings(self, values: Mapping[str, float]) -> list[dict[str, Any]]:
        readings = super().gauge_readings(values)
        for one in readings:
            if one["strain"] != "elastic" and not self._used.has_direction:
                one |= dict.fromkeys(["mean", "maximum", "minimum"])
                warn(
                    f"At the gauge {one['name']}, the part may have yielded in a state that the "
                    "results do not hold, in a direction that is not known. Only the amplitude is "
                    "given, and holds if no reversal lies between the frames. Write the total "
                    "strain too, or every step."
                )
        return readings

    def taken(self) -> dict[str, str]:
        model, unit = self.sections.model, self.nominal
        units = model.length_unit, model.stress_unit, model.temperature_unit
        taken = {
            "Frame": self._used.in_words() + ("; from rest" if REST in unit.names else ""),
            "Units": f"{', '.join(filter(None, units))} in the file",
        }
        if model.temperature_unit:
            taken["Temperature"] = "{:.4g} to {:.4g} degC".format(*temperature_range(unit))
        if self._has_yielded(unit):
            taken["Plasticity"] = (
                f"plastic or creep strain of up to {plastic_strain_at(unit, slice(None)):.3%}; "
                "where there is some, a model that reads strain uses it, and no notch rule"
            )
        if unit.mesh.cells and unit.mesh.dimension == 2:
            taken["Idealisation"] = _IDEALISATIONS[unit.mesh.idealisation]
        cuts = [f"mirrored at {plane.in_words()}" for plane in model.symmetry or []]
        if cyclic := model.cyclic:
            cuts.append(f"cyclic from {cyclic.on.in_words()} to {cyclic.to.in_words()}")
            taken["Axis"] = f"along {place(cyclic.axis)} through {place(cyclic.origin)} mm"
        return taken | ({"Symmetry": "; ".join(cuts)} if cuts else {})

    def notes(self) -> list[str]:
        return [*self._frames.notes, *super().notes()]


def _nodes(mesh: Mesh, node_id: int) -> Indices:
    """Several, on a border between materials."""
    ids = mesh.node_ids
    return np.array([node_id]) if ids is None else np.flatnonzero(ids == node_id)


def _held_nodes(displacement: Array | None) -> Array | None:
    if displacement is None or not displacement.any():
        return None
    return np.flatnonzero(~displacement.any(axis=1))


def _is_held(mesh: Mesh, held: Array | None, node_id: int) -> bool:
    """Whether the node shares an element with several that do not move."""
    if held is None or not len(held):
        return False
    nodes = _nodes(mesh, node_id)
    return len(np.intersect1d(np.append(nodes, nodes_around(mesh, nodes)), held)) > 1
