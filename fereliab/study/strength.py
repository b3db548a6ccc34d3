"""The largest stress in the part, beside the ultimate strength that a stress-life answer needs."""

from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.assessment.local_stress import LocalStress
from fereliab.assessment.source import Nominal
from fereliab.case.case import Case
from fereliab.case.material import MaterialSection
from fereliab.case.schema import walk
from fereliab.fatigue.cycles import LEAST_PLASTIC_STRAIN, Cycles
from fereliab.fatigue.stress_life_model import StressLifeModel
from fereliab.mesh.select import element_nodes, element_owners, named_elements
from fereliab.sources.given import GivenSections, stated_loading
from fereliab.study.ranking import ModeLife

_PASSES = ((8, 0.92, 10_000), (32, 0.995, 300), (360, 1, 1))
"""Phases of a vibration; the share of the worst that they may miss; the most nodes that go on."""
_CLEARLY = 1.001


@dataclass(frozen=True, eq=False)
class StaticStress:
    """At each hot spot and then, if it is nearer its strength than they are, at one more node."""

    stress: Array
    """The largest magnitude of the whole tensor over the load, unaveraged, in MPa."""
    strength: Array
    """Infinite where none is known, and for the models that allow for yielding."""
    node: int | None = None

    @classmethod
    def of(cls, case: Case, nominal: Nominal, mode: ModeLife) -> "StaticStress":
        spots, strengths = nominal.hot_spots, _strengths(case, nominal, mode)
        nodes = _nodes(nominal) if nominal.mesh else np.zeros(len(spots), dtype=int)
        stress = np.array([spot["peak_stress"] for spot in spots])
        if np.isinf(strengths).all():
            return cls(stress, strengths[nodes])
        if nominal.largest is None:
            return cls(np.maximum(stress, _without_field(case, nominal)), strengths[nodes])
        stress = np.maximum(stress, nominal.largest(nodes, _PASSES[-1][0]))
        rows = np.flatnonzero(nominal.point_data["set_aside"] == 0)
        for phases, share, most in _PASSES:
            ratio = (own := nominal.largest(rows, phases)) / strengths[rows]
            near = np.flatnonzero(ratio >= share * ratio.max())
            near = near[np.argsort(-ratio[near], kind="stable")[:most]]
            rows = rows[near]
        if ratio.max() <= _CLEARLY * (stress / strengths[nodes]).max():
            return cls(stress, strengths[nodes])
        return cls(np.append(stress, own[near]), strengths[np.append(nodes, rows)], int(rows[0]))

    @property
    def ratio(self) -> Array:
        return self.stress / self.strength


def magnitudes(cycles: Cycles) -> Array:
    """At each place, the largest stress that its cycles reach, in tension or compression."""
    return np.where(cycles.count > 0, cycles.amplitude + np.abs(cycles.mean), 0).max(axis=-1)


def has_yielded(cycles: Cycles) -> bool:
    """Whether the stress is that of an elastic-plastic result, and so not linear in the load."""
    plastic = cycles.plastic_strain
    return plastic is not None and bool(np.any(plastic > LEAST_PLASTIC_STRAIN))


def _without_field(case: Case, nominal: Nominal) -> Array:
    """From the stated tensors, or else from the cycles, which are then all that is known."""
    source, loading = case.source, nominal.loading
    if isinstance(source, GivenSections) and source.model.stress is not None:
        unit, load, rule = stated_loading(source)
        return source.model.factor * LocalStress.of(unit, load, rule.measure).largest(360)
    return magnitudes(loading.get("peak") or next(iter(loading.values())))


def _nodes(nominal: Nominal) -> Indices:
    """Of the hot spots. Where two nodes share a place, the one with the spot's stress."""
    assert nominal.mesh is not None
    found, stress = [], nominal.point_data.get("equivalent_stress")
    for spot in nominal.hot_spots:
        gaps = np.square(nominal.mesh.points - spot["position"]).sum(axis=1)
        nodes = np.flatnonzero(gaps == gaps.min())
        found.append(
            nodes[0 if stress is None else abs(stress[nodes] - spot["peak_stress"]).argmin()]
        )
    return np.array(found)


def _strengths(case: Case, nominal: Nominal, mode: ModeLife) -> Array:
    """At each node, the least ultimate strength that a stress-life mode or the material states."""
    own, mesh = mode.section.get_ultimate_strength(), nominal.mesh
    found = np.full(len(mesh.points) if mesh else 1, np.inf)
    if isinstance(mode.model, StressLifeModel):
        own = own or np.asarray(mode.model.ultimate_strength).item()
    elif mode.section.reads_strain or mode.section.corrects_for_plasticity:
        return found
    materials = [value for _, value in walk(case.source) if isinstance(value, MaterialSection)]
    materials.sort(key=lambda material: material.on is not None)
    stated = [material.ultimate_strength or np.inf for material in materials]
    found[:] = own or np.inf
    if len(set(stated)) < 2 or mesh is None:
        return np.minimum(found, max(stated, default=np.inf))
    sets = [None if one.on is None else named_elements(mesh, one.on) for one in materials]
    owners = element_owners(mesh, sets)
    for number, strength in enumerate(stated):
        within = element_nodes(mesh, np.flatnonzero(owners == number))
        found[within] = np.minimum(found[within], strength)
    return found
