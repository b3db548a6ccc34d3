"""From stress fields to the cycles at their hot spots, sample after sample."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.assessment.course import Course
from fereliab.assessment.doubts import warn_of_doubts
from fereliab.assessment.duty import Duty, Fields
from fereliab.assessment.follower import Follower, Reading, are_twins
from fereliab.assessment.loading import arrays_of, largest_cycle, stack
from fereliab.assessment.search import search
from fereliab.case.source import Loading, Nominal
from fereliab.case.stress import StressSection
from fereliab.fatigue.cycles import Cycles
from fereliab.mesh.core import Mesh
from fereliab.stress.averaging import VolumetricProbe
from fereliab.stress.body import Body
from fereliab.stress.cloud import Cloud
from fereliab.stress.symmetry import SymmetryBoundaries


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
        seams: SymmetryBoundaries | None = None,
    ) -> None:
        self._section, self._mesh = section, mesh
        self._whole = Course(fields, duty, section.measure)
        self._search = search(section, mesh, self._whole, singular)
        body = Body(mesh, seams or SymmetryBoundaries()) if mesh.cells else Cloud(mesh)
        self._followers = [Follower(s, section, body, self._whole) for s in self._search.sites]
        self.nodes: Indices = np.unique(np.concatenate([one.nodes for one in self._followers]))
        """The only nodes whose stress a sample needs, in order."""
        self._rows = [np.searchsorted(self.nodes, one.nodes) for one in self._followers]

    def nominal(self) -> Nominal:
        readings = [one.read(one.nominal, self._section, None) for one in self._followers]
        warn_of_doubts(readings, self._section, self._mesh)
        summary = {}
        for probe, sample in readings[0].probes:
            if isinstance(probe, VolumetricProbe):
                summary["rays"] = vars(probe.picture(sample))
        return Nominal(
            _joined(readings),
            [_entry(reading, self._mesh) for reading in readings],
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
        readings: list[Reading] = []
        signatures, whole = {}, Course(fields, duty, self._section.measure)
        for index, follower in enumerate(self._followers):
            if (twin := self._twins.get(index)) is not None:
                summit = whole.at(self._rows[index][follower.summit])
                signatures[index] = follower.signature(summit, points)
            if twin is not None and twin < index and are_twins(signatures[twin], signatures[index]):
                readings.append(readings[twin])
            else:
                course = whole.at(self._rows[index])
                readings.append(follower.read(course, section or self._section, points))
        return _joined(readings)

    @cached_property
    def _twins(self) -> dict[int, int]:
        """For each spot that has twins in the nominal state, the first of them."""
        twins: dict[int, int] = {}
        if self._section.direction is None:
            signatures = [
                one.signature(one.nominal.at(one.summit), None) for one in self._followers
            ]
            for first, second in combinations(range(len(signatures)), 2):
                if are_twins(signatures[first], signatures[second]):
                    twins.setdefault(second, twins.setdefault(first, first))
        return twins

    def _point_data(self) -> dict[str, Array]:
        data = {"equivalent_stress": self._search.peak, "set_aside": 1.0 * self._search.left_out}
        data["stress"] = np.concatenate([part.peak_tensor() for part in self._whole.parts()])
        if self._whole.fields.temperature is not None:
            hottest = [np.asarray(part.temperatures()).max(axis=1) for part in self._whole.parts()]
            data["temperature"] = np.concatenate(hottest)
        return data


def _entry(reading: Reading, mesh: Mesh) -> dict[str, Any]:
    """An entry of ``hot_spots`` in results.json."""
    course, averages = reading.course, reading.averages
    reaching = {name: average for name, average in averages.items() if name != "peak"}
    entry = {
        "position": mesh.points[reading.node].tolist(),
        "node_id": mesh.node_id(reading.node),
        "peak_stress": float(course.peak()[0]),
        "equivalent_stress": {name: course.averaged_peak(one) for name, one in averages.items()},
        **largest_cycles(reading.loading, 0),
        "effective_distance": {name: average.distance for name, average in reaching.items()},
        "fallback": {name: average.fallback for name, average in reaching.items()},
    }
    temperatures = course.temperatures()
    return entry if temperatures is None else entry | {"temperature": float(temperatures.max())}


def largest_cycles(loading: Loading, spot: int) -> dict[str, dict[str, float]]:
    """The ``amplitude`` and ``mean`` of a spot's largest cycle, by averaging method."""
    found = {name: largest_cycle(one, np.array([spot])) for name, one in loading.items()}
    return {
        key: {name: parts[column].item() for name, parts in found.items()}
        for column, key in enumerate(["amplitude", "mean"])
    }


def _joined(readings: Sequence[Reading]) -> Loading:
    """The spots' cycles along one axis."""
    return {
        name: Cycles(**{key: array[:, 0] for key, array in arrays_of(cycles).items()})
        for name, cycles in stack([reading.loading for reading in readings]).items()
    }
