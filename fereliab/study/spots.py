"""From stress fields to the cycles at their hot spots, sample after sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError, warn
from fereliab.fatigue.cycles import Cycles
from fereliab.mesh.core import Mesh
from fereliab.stress.averaging import CriticalDistanceProbe, VolumetricProbe
from fereliab.stress.body import Body
from fereliab.stress.cloud import Cloud
from fereliab.stress.patch import Patch
from fereliab.stress.probe import OVERSHOOT, Average, Probe, Sample
from fereliab.stress.seams import Seams
from fereliab.study.course import Course
from fereliab.study.duty import Duty, Fields
from fereliab.study.loading import arrays_of, stack
from fereliab.study.numbers import Uncertain
from fereliab.study.source import Loading, Nominal
from fereliab.study.spot_search import Site, search
from fereliab.study.stress_section import StressSection

__all__ = ["Spots", "StressSection"]

_STAY = 1e-4
"""The peak stays at its nominal node until another exceeds it by this share."""
_ESCAPED = 0.005
_COARSE = 0.3
"""A ray that strays this share of its length from every node is poorly resolved."""
_CONTENDING = 0.7
"""A spot with less than this share of the worst stress is not worth a warning."""
_SIDEWAYS = 0.3
_MORPH_MARGIN = 1.15
_MAX_PROBES = 64
_RANDOM_REACH = 1e-7
"""The probability of a radius beyond the nodes that are kept."""


@dataclass(frozen=True, eq=False)
class _Spot:
    """One hot spot in one sample."""

    node: int
    course: Course
    averages: dict[str, Average]
    probes: list[tuple[Probe, Sample]]


class Spots:
    """The hot spots of a model, found once in its nominal fields and followed through samples.

    ``singular`` are the nodes of supports and point loads, whose stress is set aside.
    """

    def __init__(
        self,
        section: StressSection,
        mesh: Mesh,
        fields: Fields,
        duty: Duty,
        singular: Indices | None = None,
        seams: Seams | None = None,
    ) -> None:
        self._section, self._mesh, self._seams = section, mesh, seams or Seams()
        self._whole = Course(fields, duty, section.measure)
        self._search = search(section, mesh, self._whole, singular)
        self._body = self._body_of(mesh)
        self._probes: dict[tuple[int, type[Probe]], Probe] = {}

    @cached_property
    def nodes(self) -> Indices:
        """The only nodes whose stress a sample needs, in order."""
        sites = self._search.sites
        wanted = [part for site in sites for part in (site.candidates, site.guards)]
        if reach := max(_sizes(self._section, largest=True).values(), default=0):
            reach *= OVERSHOOT * _MORPH_MARGIN
            wanted += [self._body.nodes_near(site.candidates, reach) for site in sites]
        return np.unique(np.concatenate(wanted))

    def nominal(self) -> Nominal:
        spots = [self._spot(site, self._nearby, self._section, None) for site in self._search.sites]
        self._warn_of_doubts(spots)
        loading = _loading(spots)
        summary = {}
        for probe, sample in spots[0].probes:
            if isinstance(probe, VolumetricProbe):
                picture = vars(probe.picture(sample))
                summary["rays"] = {key: np.asarray(part).tolist() for key, part in picture.items()}
        return Nominal(
            loading,
            [self._entry(spot) for spot in spots],
            summary,
            list(self._search.notes),
            self._mesh,
            self._point_data(),
            lambda nodes: self._whole.at(nodes).cycles(),
        )

    def loading(
        self,
        fields: Fields,
        duty: Duty,
        points: Array | None = None,
        section: StressSection | None = None,
    ) -> Loading:
        """For a sample with these ``fields`` at :attr:`nodes`, and these points of all nodes."""
        course = Course(fields, duty, self._section.measure)
        section = section or self._section
        return _loading([self._spot(site, course, section, points) for site in self._search.sites])

    @cached_property
    def _nearby(self) -> Course:
        return self._whole.at(self.nodes)

    def _body_of(self, mesh: Mesh) -> Body | Cloud:
        return Body(mesh, self._seams) if mesh.cells else Cloud(mesh)

    def _spot(
        self, site: Site, course: Course, section: StressSection, points: Array | None
    ) -> _Spot:
        node = self._follow(site, course)
        own = course.at(np.searchsorted(self.nodes, [node]))
        averages = {"peak": Average(own.tensors, np.ones(1))}
        probes = []
        for kind, size in _sizes(section).items():
            probe = self._standing_probe(node, kind)
            sample = probe.fitted(_sample(probe.patch, course, own, size), points)
            if sample is None:
                body = self._body if points is None else self._body_of(self._mesh.moved(points))
                probe, sample = self._new_probe(body, node, kind, course, size)
            averages |= probe.averages(sample)
            probes.append((probe, sample))
        return _Spot(node, own, {name: averages[name] for name in section.averaging}, probes)

    def _follow(self, site: Site, course: Course) -> int:
        """The node that has a spot's peak in one sample."""
        watched = np.searchsorted(self.nodes, np.concatenate([site.candidates, site.guards]))
        values = getattr(course.at(watched), site.ranking)()
        best = values[: len(site.candidates)].argmax()
        if values.max() - values[best] > _ESCAPED * abs(values[best]):
            warn(
                "In some samples the peak stress moved further from its nominal place than it "
                "is followed, so their stress is too low. Narrow the scatter, or split the study."
            )
        return int(
            site.candidates[best if values[best] - values[0] > _STAY * abs(values[0]) else 0]
        )

    def _standing_probe(self, node: int, kind: type[Probe]) -> Probe:
        """Built from the nominal state alone, so that no sample depends on an earlier one."""
        if (node, kind) not in self._probes:
            if len(self._probes) >= _MAX_PROBES + 2 * len(self._search.sites):
                self._probes.popitem()
            size = _sizes(self._section)[kind]
            self._probes[node, kind] = self._new_probe(self._body, node, kind, self._nearby, size)[
                0
            ]
        return self._probes[node, kind]

    def _new_probe(
        self, body: Body | Cloud, node: int, kind: type[Probe], course: Course, size: float
    ) -> tuple[Probe, Sample]:
        patch = Patch(body.surroundings(node, OVERSHOOT * size), self.nodes)
        sample = _sample(patch, course, course.at(np.searchsorted(self.nodes, [node])), size)
        direction = self._section.direction
        return kind(patch, sample, None if direction is None else np.array(direction)), sample

    def _entry(self, spot: _Spot) -> dict[str, Any]:
        """Amplitude and mean are those of the largest cycle."""
        course, averages = spot.course, spot.averages
        cycles = {name: course.averaged(average) for name, average in averages.items()}
        largest = {name: one.amplitude.argmax() for name, one in cycles.items()}
        reaching = {name: average for name, average in averages.items() if name != "peak"}
        entry = {
            "position": self._mesh.points[spot.node].tolist(),
            "node_id": self._mesh.node_id(spot.node),
            "peak_stress": float(course.peak()[0]),
            "equivalent_stress": {
                name: course.averaged_peak(one) for name, one in averages.items()
            },
            "amplitude": {name: float(cycles[name].amplitude[0, k]) for name, k in largest.items()},
            "mean": {name: float(cycles[name].mean[0, k]) for name, k in largest.items()},
            "effective_distance": {name: average.distance for name, average in reaching.items()},
            "fallback": {name: average.fallback for name, average in reaching.items()},
        }
        temperatures = course.temperatures()
        return entry if temperatures is None else entry | {"temperature": float(temperatures.max())}

    def _point_data(self) -> dict[str, Array]:
        data = {"equivalent_stress": self._search.peak, "set_aside": 1.0 * self._search.left_out}
        data["stress"] = np.concatenate([part.peak_tensor() for part in self._whole.parts()])
        if self._whole.fields.temperature is not None:
            hottest = [np.asarray(part.temperatures()).max(axis=1) for part in self._whole.parts()]
            data["temperature"] = np.concatenate(hottest)
        return data

    def _warn_of_doubts(self, spots: Sequence[_Spot]) -> None:
        if any(s.course.is_counted and s.course.sideways()[0] > _SIDEWAYS for s in spots):
            warn(
                "The loading is far from proportional at a hot spot. Cycles are counted along "
                "the main direction of change, which can miss those across it."
            )
        probes = [(spot, *pair) for spot in spots for pair in spot.probes]
        if probes and not self._mesh.cells:
            warn(
                "The stress is averaged in a point cloud, in which gaps and the true surface "
                "cannot be seen. Give the mesh if you can."
            )
        if probes and self._section.direction is not None:
            if not any(probe.given for _, probe, _ in probes):
                raise InputError("stress.direction: runs out of the part at every hot spot")
            if not all(probe.given for _, probe, _ in probes):
                warn("stress.direction runs out of the part at some hot spots, which ignore it.")
        worst = spots[0].course.peak()[0]
        for spot, probe, sample in probes:
            if spot.course.peak()[0] < _CONTENDING * worst:
                break
            if (gap := probe.widest_gap(sample)) > _COARSE * sample.size:
                warn(
                    f"The mesh at node {self._mesh.node_id(spot.node)} is too coarse for averaging "
                    f"over {sample.size:.3g} mm: nodes lie about {2 * gap:.2g} mm apart. "
                    f"Refine it to {sample.size / 3:.2g} mm or less."
                )
                break


def _sizes(section: StressSection, *, largest: bool = False) -> dict[type[Probe], float]:
    """The probes that the methods need, and how far each reaches, nominally or at most."""
    sizes: dict[type[Probe], float] = {}
    for kind, methods, length, multiple in (
        (VolumetricProbe, {"odvm", "tsvvm"}, section.radius, 1),
        (CriticalDistanceProbe, {"point", "line"}, section.critical_distance, 2),
    ):
        if length is not None and methods.intersection(section.averaging):
            if largest and isinstance(length, Uncertain):
                length = length.distribution.isf(_RANDOM_REACH)
            sizes[kind] = multiple * float(length)
    return sizes


def _sample(patch: Patch, course: Course, own: Course, size: float) -> Sample:
    return Sample(patch.gather(course.tensors), own.governing, size)


def _loading(spots: Sequence[_Spot]) -> Loading:
    stacked = stack(
        [{name: spot.course.averaged(one) for name, one in spot.averages.items()} for spot in spots]
    )
    return {
        name: Cycles(**{key: array[:, 0] for key, array in arrays_of(cycles).items()})
        for name, cycles in stacked.items()
    }
