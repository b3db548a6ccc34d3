"""The exact stress at a hot spot by each averaging method, in any sample."""

from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.assessment.counting import CycleCounter
from fereliab.assessment.damage import reference_stress
from fereliab.assessment.loading import Loading
from fereliab.assessment.local_stress import combined
from fereliab.assessment.settings import UNAVERAGED, AveragingRule
from fereliab.assessment.survey import Survey
from fereliab.fatigue.cycles import Cycles
from fereliab.mesh.select import nodes_around
from fereliab.stress.averaging import CriticalDistanceProbe, VolumetricProbe
from fereliab.stress.body import Body
from fereliab.stress.cloud import Cloud
from fereliab.stress.invariants import equivalent
from fereliab.stress.patch import Patch
from fereliab.stress.probe import OVERSHOOT, Average, Probe, Sample
from fereliab.stress.symmetry import copies_of
from fereliab.stress.volumetric import surface_gradient

_MAX_PROBES = 24
_SAME = 1e-5


@dataclass(frozen=True, eq=False)
class HotSpotStress:
    """One node in one sample."""

    node: int
    unaveraged: Cycles
    loading: Loading
    averages: dict[str, Average]
    """Of the methods other than ``peak``. A symmetric copy has those of its original."""
    probes: list[tuple[Probe, Sample]]
    relief: dict[str, float]
    """The share of the stress that each of those leaves."""
    factors: dict[str, float] = field(default_factory=dict)
    """By which the published rules have multiplied a method's stress."""
    support: dict[str, float] = field(default_factory=dict)
    """Those rules' own factors, by name."""


class HotSpotTracker:
    """Probes are built in the nominal state, so that no sample depends on an earlier one."""

    def __init__(self, nominal: Survey) -> None:
        self._nominal, unit = nominal, nominal.unit
        self.body = Body(unit.mesh, unit.symmetry) if unit.mesh.cells else Cloud(unit.mesh)
        self._probes: dict[tuple[int, type[Probe]], Probe] = {}
        self._gradients: dict[int, float] = {}
        self._bodies: dict[int, Body] = {}
        self._surroundings: dict[int, tuple[Indices, Array]] = {}
        self._read: WeakKeyDictionary[CycleCounter, dict[int, HotSpotStress]] = WeakKeyDictionary()

    def read(self, survey: Survey, node: int) -> HotSpotStress:
        known = self._read.setdefault(survey.counter, {})
        if node not in known:
            copies = (one for one in known.values() if self._is_copy(survey, one, node))
            original = next(copies, None)
            known[node] = (
                replace(original, node=node) if original else self._read_anew(survey, node)
            )
        return known[node]

    def severity(self, survey: Survey, node: int, method: str) -> float:
        """On the scale of the survey's."""
        if not survey.damage.modes:
            return self.averaged_peak(survey, node, method)
        cycles = survey.counter.cycles(node) if method in UNAVERAGED else None
        return survey.damage.severity(cycles or self.read(survey, node).loading[method]).item()

    def averaged_peak(self, survey: Survey, node: int, method: str) -> float:
        own = survey.local.at(np.array([node]))
        state, weights, tensors = own.peak_state()[None], np.ones(1), own.tensors
        if method not in UNAVERAGED:
            average = self.read(survey, node).averages[method]
            weights, tensors = average.weights, average.tensors
        return float(weights @ equivalent(combined(state, tensors)[:, 0], own.measure))

    @property
    def sectors(self) -> float:
        """How many of the model lie around the part's axis."""
        unit = self._nominal.unit
        if isinstance(self.body, Cloud) or not (unit.symmetry.sliding or unit.symmetry.cyclic):
            return 1.0
        return copies_of(self.body.joints, unit.mesh.points).sectors

    def gradient(self, node: int) -> float:
        """The relative gradient of the stress under the surface, in 1/mm, at the nominal inputs."""
        if node not in self._gradients:
            body, points = self._body_at(node), self.body.mesh.points
            near = nodes_around(body.mesh, node) if body.mesh.cells else body.nodes_near(node, 0)
            gaps = np.linalg.norm(points[near] - points[node], axis=1)
            size = 2 * float(np.median(gaps))
            probe, sample = _new_probe(body, self._nominal, node, CriticalDistanceProbe, size)
            _, distance, tensors = sample.along(probe.steepest(sample))
            self._gradients[node] = surface_gradient(distance[0], sample.governing(tensors)[0])
        return self._gradients[node]

    def _body_at(self, node: int) -> Body | Cloud:
        """Only that of the node's own material."""
        unit = self._nominal.unit
        if unit.node_materials is None or unit.materials is None or isinstance(self.body, Cloud):
            return self.body
        if (elements := unit.made_like(node)).all():
            return self.body
        if (material := int(unit.materials[elements.argmax()])) not in self._bodies:
            self._bodies[material] = self.body.only(elements, unit.node_materials != material)
        return self._bodies[material]

    def _read_anew(self, survey: Survey, node: int) -> HotSpotStress:
        averages: dict[str, Average] = {}
        probes, points = [], survey.unit.mesh.points
        moved = None if points is self._nominal.unit.mesh.points else points
        for kind, size in reaches(survey.averaging).items():
            probe = self._standing_probe(node, kind)
            tensors = probe.patch.gather(survey.local.tensors)
            gathered = Sample(tensors, survey.counter.governing(node), size)
            if (sample := probe.fitted(gathered, moved)) is None:
                body = self._body_at(node)
                body = body if moved is None else body.moved(moved)
                probe, sample = _new_probe(body, survey, node, kind, size)
            averages |= probe.averages(sample)
            probes.append((probe, sample))
        counter, methods = survey.counter, survey.averaging.methods
        averages = {name: averages[name] for name in survey.averaging.averaged}
        cycles = {name: counter.averaged(node, average) for name, average in averages.items()}
        cycles |= dict.fromkeys(UNAVERAGED, counter.cycles(node))
        own = max(reference_stress(cycles["peak"]).item(), 1e-300)
        relief = {name: reference_stress(cycles[name]).item() / own for name in averages}
        loading = {name: cycles[name] for name in methods}
        return HotSpotStress(node, cycles["peak"], loading, averages, probes, relief)

    def _standing_probe(self, node: int, kind: type[Probe]) -> Probe:
        if (node, kind) not in self._probes:
            if len(self._probes) >= _MAX_PROBES:
                del self._probes[next(iter(self._probes))]
            body, size = self._body_at(node), reaches(self._nominal.averaging)[kind]
            self._probes[node, kind] = _new_probe(body, self._nominal, node, kind, size)[0]
        self._probes[node, kind] = self._probes.pop((node, kind))
        return self._probes[node, kind]

    def _is_copy(self, survey: Survey, original: HotSpotStress, node: int) -> bool:
        """Whether all that averaging can reach is the same, but for a turn or a mirroring."""
        pair = [original.node, node]
        if not original.probes or survey.averaging.direction or not _agree(*survey.severity[pair]):
            return False
        (ours, near), (theirs, far) = map(self._around, pair)
        stresses = np.sort(survey.stress[ours]), np.sort(survey.stress[theirs])
        if len(ours) != len(theirs) or not (_agree(near, far) and _agree(*stresses)):
            return False
        tensors = survey.local.tensors[pair]
        traces = tensors[..., :3].sum(axis=-1) @ survey.local.load.steady
        return bool(np.ptp(traces) <= _SAME * survey.stress[node])

    def _around(self, node: int) -> tuple[Indices, Array]:
        """The nodes within reach, and their sorted distances."""
        if node not in self._surroundings:
            reach, points = max(reaches(self._nominal.averaging).values()), self.body.mesh.points
            nodes = self.body.nodes_near(node, OVERSHOOT * reach)
            distances = np.linalg.norm(points[nodes] - points[node], axis=1)
            self._surroundings[node] = nodes, np.sort(distances)
        return self._surroundings[node]


def reaches(averaging: AveragingRule) -> dict[type[Probe], float]:
    """The probes that the methods need, and how far each reaches."""
    return {
        kind: multiple * float(length)
        for kind, methods, length, multiple in (
            (VolumetricProbe, {"odvm", "tsvvm"}, averaging.radius, 1),
            (CriticalDistanceProbe, {"point", "line"}, averaging.critical_distance, 2),
        )
        if length is not None and methods.intersection(averaging.methods)
    }


def _new_probe(
    body: Body | Cloud, survey: Survey, node: int, kind: type[Probe], size: float
) -> tuple[Probe, Sample]:
    direction = survey.averaging.direction
    patch = Patch(body.surroundings(node, OVERSHOOT * size))
    sample = Sample(patch.gather(survey.local.tensors), survey.counter.governing(node), size)
    return kind(patch, sample, None if direction is None else np.array(direction)), sample


def _agree(one: Array, other: Array) -> bool:
    return bool(np.abs(one - other).max() <= _SAME * np.abs(one).max())
