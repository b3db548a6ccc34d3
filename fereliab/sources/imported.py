"""Stress from another program's result file."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, model_validator

from fereliab.arrays import Array
from fereliab.assessment.duty import Duty, Fields
from fereliab.assessment.loading import scaled
from fereliab.assessment.plausibility import check_against_strength
from fereliab.assessment.tracking import Spots
from fereliab.case.schema import InputFile, Number, Section, random_inputs, substitute
from fereliab.case.source import Loading, Nominal, SourceSections
from fereliab.case.stress import StressSection
from fereliab.errors import warn
from fereliab.fatigue.cycles import Cycles
from fereliab.mesh.core import Mesh
from fereliab.sources.result_file import FrameReader, ResultFile
from fereliab.sources.result_frames import Imported
from fereliab.sources.result_load import ResultLoad
from fereliab.sources.solver.loads import Cycle
from fereliab.sources.solver.meshing import describe_mesh

_Property = Annotated[float, Number("stress", random=False, above=0)]
_CYCLE_ENDS = {f"load.cycle.{key}" for key in ("maximum", "minimum", "ratio")}


class ImportedModel(ResultFile):
    """Another program's results."""

    results: InputFile
    """The result file."""


class ImportedMaterial(Section):
    """What is known of the material of imported results."""

    youngs_modulus: _Property | None = None
    """The modulus with which the elastic stress was computed, for a strain-life model."""
    ultimate_strength: _Property | None = None
    """Only to warn of an absurd stress."""


class ResultSections(SourceSections):
    """What all sources that read result files share."""

    model: ResultFile
    material: ImportedMaterial = Field(default_factory=ImportedMaterial)
    load: ResultLoad = Field(default_factory=ResultLoad)
    stress: StressSection = Field(default_factory=StressSection)

    @model_validator(mode="after")
    def _check_frame(self) -> "ResultSections":
        self.load.check_frame(self.model.frame)
        return self

    @property
    def life_unit(self) -> str:
        return self.load.life_unit


class ImportedSections(ResultSections):
    """A finished analysis, whose stress is scaled and combined."""

    model: ImportedModel

    @property
    def vectorised(self) -> bool:
        """Averaging commutes with one factor on everything, and von Mises with any on one field."""
        scalable = _CYCLE_ENDS if self.stress.measure == "von_mises" else set()
        return set(random_inputs(self)) <= {self.load.scale_key, *scalable}

    def check(self) -> dict[str, str]:
        frames = FrameReader(self.model.results, self.model)
        sources = self.load.sources(frames)
        for number, path in sources:
            frames.results(path).frame_number(number)
        frame = frames.read(*sources[0])
        if self.load.history:
            _ = self.load.history.table
        self.stress.check(frame.mesh)
        self.model.seams(frame.mesh)
        used = frame.label if len(sources) == 1 else f"{len(sources)} frames"
        return {"Results": f"{self.model.results.name}, {used}", "Mesh": describe_mesh(frame.mesh)}

    def open(self) -> "ImportedSource":
        return ImportedSource(self.model.results, self)


class ImportedSource:
    def __init__(self, path: Path, sections: ResultSections) -> None:
        self._sections = sections
        frames = FrameReader(path, sections.model)
        self._imported = Imported.read(frames, sections.load)
        assert frames.first is not None
        self._mesh, self._notes = frames.first.mesh, frames.notes
        self._held = _held_nodes(frames.first.displacement)
        fields, duty = self._state(sections, self._imported.fields)
        seams = sections.model.seams(self._mesh)
        self._spots = Spots(sections.stress, self._mesh, fields, duty, seams=seams)
        if fields.harmonic is None and not any(value for _, value in sections.load):
            self._notes.append(
                "No [load] is stated, so the stress cycles from rest to the frame's."
            )

    def nominal(self) -> Nominal:
        nominal, sections = self._spots.nominal(), self._sections
        worst, material = nominal.hot_spots[0], sections.material
        check_against_strength(
            worst["peak_stress"], material.ultimate_strength, material.youngs_modulus
        )
        if sections.stress.point is None and _is_held(self._mesh, self._held, worst["node_id"]):
            warn(
                "The worst hot spot lies at nodes that do not move. The stress at a support is "
                "singular and depends on the mesh: set it aside with 'exclude' in [stress]."
            )
        return replace(nominal, notes=[*self._notes, *nominal.notes])

    def loading(self, values: Mapping[str, Any]) -> Loading:
        sample, load = substitute(self._sections, values), self._sections.load
        if not any(np.ndim(value) for value in values.values()):
            return self._under(sample)
        if load.cycle is None or sample.load.cycle is None:
            (key,) = values
            factor = values[key] / random_inputs(self._sections)[key]
            return {method: scaled(one, factor) for method, one in self._at_nominal.items()}
        return self._cycled(sample.load.cycle)

    def _cycled(self, cycle: Cycle) -> Loading:
        """Arrays of factors on the one frame, from its cycles under a push and under a pull."""
        maximum = np.asarray(cycle.maximum)
        minimum = maximum * cycle.ratio if cycle.ratio is not None else np.asarray(cycle.minimum)
        loading = {}
        for method, (pull, push) in self._unit_cycles.items():
            if self._sections.stress.measure == "principal" or self._imported.fields.static is None:
                loading[method] = scaled(_either(maximum >= 0, pull, push), np.abs(maximum))
                continue
            unit = _either(maximum + minimum >= 0, pull, push)
            amplitude, mean = np.abs(maximum - minimum), np.abs(maximum + minimum)
            loading[method] = replace(
                unit, amplitude=unit.amplitude * amplitude, mean=unit.mean * mean
            )
        return loading

    @cached_property
    def _unit_cycles(self) -> dict[str, tuple[Cycles, Cycles]]:
        """Under the factors 1 and -1: from rest for von Mises, else at the case's own ratio."""
        sections = self._sections
        assert sections.load.cycle is not None
        from_rest = (
            sections.stress.measure == "von_mises" and self._imported.fields.static is not None
        )
        ratio = 0.0 if from_rest else sections.load.cycle.ratio or 0.0
        frequency = sections.load.cycle.frequency
        pull, push = (
            self._under(sections.model_copy(update={"load": ResultLoad(cycle=cycle)}))
            for cycle in (Cycle(maximum=sign, ratio=ratio, frequency=frequency) for sign in (1, -1))
        )
        return {method: (pull[method], push[method]) for method in pull}

    @cached_property
    def _at_nominal(self) -> Loading:
        return self._under(self._sections)

    @cached_property
    def _nearby(self) -> Fields:
        return self._imported.fields.at(self._spots.nodes)

    def _under(self, sample: ResultSections) -> Loading:
        return self._spots.loading(*self._state(sample, self._nearby), section=sample.stress)

    def _state(self, sample: ResultSections, fields: Fields) -> tuple[Fields, Duty]:
        fields = replace(fields, youngs_modulus=sample.material.youngs_modulus)
        if sample.model.temperature is not None:
            fields = replace(
                fields, temperature=np.full((1, fields.size), sample.model.temperature)
            )
        return self._imported.loaded(sample.load, fields)


def _either(first: Array, one: Cycles, other: Cycles) -> Cycles:
    """``one`` for the samples in which ``first`` holds, and ``other`` for the rest."""
    names = ("amplitude", "mean")
    return replace(one, **{n: np.where(first, getattr(one, n), getattr(other, n)) for n in names})


def _held_nodes(displacement: Array | None) -> Array | None:
    if displacement is None or not displacement.any():
        return None
    return np.flatnonzero(~displacement.any(axis=1))


def _is_held(mesh: Mesh, held: Array | None, node_id: int) -> bool:
    """Whether the node shares an element with several that do not move."""
    if held is None or not len(held):
        return False
    nodes = [node_id] if mesh.node_ids is None else np.flatnonzero(mesh.node_ids == node_id)
    around = [rows[np.isin(rows, nodes).any(axis=1)].ravel() for rows in mesh.cells.values()]
    return len(np.intersect1d(np.concatenate([nodes, *around]), held)) > 1
