"""One hot spot, followed from sample to sample."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.assessment.course import Course
from fereliab.assessment.search import Site
from fereliab.case.numbers import Uncertain
from fereliab.case.source import Loading
from fereliab.case.stress import StressSection
from fereliab.errors import warn
from fereliab.stress.averaging import CriticalDistanceProbe, VolumetricProbe
from fereliab.stress.body import Body
from fereliab.stress.cloud import Cloud
from fereliab.stress.invariants import as_vector
from fereliab.stress.patch import Patch
from fereliab.stress.probe import OVERSHOOT, Average, Probe, Sample

_STAY = 1e-4
"""The peak stays at its nominal node until another exceeds it by this share."""
_ESCAPED = 0.005
_MORPH_MARGIN = 1.15
_MAX_PROBES = 24
_RANDOM_REACH = 1e-7
"""The probability of a radius beyond the nodes that are kept."""
_SAME = 1e-6


@dataclass(frozen=True, eq=False)
class Reading:
    """One hot spot in one sample."""

    node: int
    course: Course
    averages: dict[str, Average]
    probes: list[tuple[Probe, Sample]]

    @cached_property
    def loading(self) -> Loading:
        return {name: self.course.averaged(average) for name, average in self.averages.items()}


class Follower:
    """Reads a hot spot in any sample, from the stress at its own few ``nodes``."""

    def __init__(
        self, site: Site, section: StressSection, body: Body | Cloud, whole: Course
    ) -> None:
        self._site, self._section, self._body = site, section, body
        wanted = [site.candidates, site.guards]
        if reach := max(_sizes(section, largest=True).values(), default=0):
            wanted.append(body.nodes_near(site.candidates, reach * OVERSHOOT * _MORPH_MARGIN))
        self.nodes: Indices = np.unique(np.concatenate(wanted))
        self.nominal = whole.at(self.nodes)
        self._watched = np.searchsorted(self.nodes, np.append(site.candidates, site.guards))
        self.summit: Indices = self._watched[: len(site.candidates)]
        """Where the candidates lie among the nodes."""
        self._probes: dict[tuple[int, type[Probe]], Probe] = {}

    def read(self, course: Course, section: StressSection, points: Array | None) -> Reading:
        """``course`` holds :attr:`nodes`; ``points`` are those of all nodes, if they have moved."""
        node = self._peak_node(course)
        own = self._at(course, node)
        averages = {"peak": Average(own.tensors, np.ones(1), own.governing(own.tensors))}
        probes = []
        for kind, size in _sizes(section).items():
            probe = self._standing_probe(node, kind)
            gathered = Sample(probe.patch.gather(course.tensors), own.governing, size)
            if (sample := probe.fitted(gathered, points)) is None:
                body = self._body if points is None else self._body.moved(points)
                probe, sample = self._new_probe(body, node, kind, course, size)
            averages |= probe.averages(sample)
            probes.append((probe, sample))
        return Reading(node, own, {name: averages[name] for name in section.averaging}, probes)

    def signature(self, course: Course, points: Array | None) -> list[Array]:
        """Moments of the shape and the stress around the spot that no rotation or mirroring
        changes. Where they agree, two spots are twins and one reading serves both.

        ``course`` holds the :attr:`summit`.
        """
        points = self._body.mesh.points if points is None else points
        summit = self._site.candidates
        distance = np.linalg.norm(points[summit] - points[summit[0]], axis=1)
        offsets = (points.take(self.nodes, axis=0) - points[summit[0]]).ravel()
        weights = 1 / (distance + (distance.mean() or 1.0))
        vectors = as_vector(course.tensors, "principal").swapaxes(0, 1)
        rows = (vectors * weights[:, None]).reshape(len(vectors), -1)
        products = np.stack([rows @ rows.T, rows @ rows.conj().T])
        traces = vectors[..., :3].sum(axis=2) @ weights
        # Without a mean, a harmonic stress and its opposite make the same cycle.
        moments = [
            offsets @ offsets,
            products,
            traces**2 if course.fields.static is None else traces,
        ]
        for values in course.fields.temperature, course.fields.youngs_modulus:
            if values is not None and np.ndim(values):
                moments.append(np.asarray(values) @ weights)
        return moments

    def _at(self, course: Course, node: int) -> Course:
        return course.at(np.searchsorted(self.nodes, [node]))

    def _peak_node(self, course: Course) -> int:
        candidates = self._site.candidates
        values = getattr(course.at(self._watched), self._site.ranking)()
        best = values[: len(candidates)].argmax()
        if values.max() - values[best] > _ESCAPED * abs(values[best]):
            warn(
                "In some samples the peak stress moved further from its nominal place than it "
                "is followed, so their stress is too low. Narrow the scatter, or split the study."
            )
        moved = values[best] - values[0] > _STAY * abs(values[0])
        return int(candidates[best if moved else 0])

    def _standing_probe(self, node: int, kind: type[Probe]) -> Probe:
        """Built from the nominal state alone, so that no sample depends on an earlier one."""
        if (node, kind) not in self._probes:
            if len(self._probes) >= _MAX_PROBES:
                self._probes.popitem()
            size = _sizes(self._section)[kind]
            probe, _ = self._new_probe(self._body, node, kind, self.nominal, size)
            self._probes[node, kind] = probe
        return self._probes[node, kind]

    def _new_probe(
        self, body: Body | Cloud, node: int, kind: type[Probe], course: Course, size: float
    ) -> tuple[Probe, Sample]:
        patch = Patch(body.surroundings(node, OVERSHOOT * size), self.nodes)
        sample = Sample(patch.gather(course.tensors), self._at(course, node).governing, size)
        direction = self._section.direction
        return kind(patch, sample, None if direction is None else np.array(direction)), sample


def are_twins(one: list[Array], other: list[Array]) -> bool:
    """Whether two signatures agree."""
    return all(
        abs(mine - theirs).max() <= _SAME * abs(mine).max()
        for mine, theirs in zip(one, other, strict=True)
    )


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
