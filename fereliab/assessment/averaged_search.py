"""Where an averaging method gives the shortest life, which need not be where the stress peaks."""

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.assessment.locations import Locations
from fereliab.assessment.survey import Survey
from fereliab.assessment.tracker import HotSpotTracker, reaches

WORSE = 1.002
"""By which factor in stress a place must exceed the hot spots to become one."""

_MOST_GAIN = 1.1
"""Averaging raises a stress by no more than this, where it rises under the surface."""
_WATCHED = 0.6
_MAXIMUM_PROBES, _SLOPE_PROBES = 60, 8
_MARGIN, _MARGIN_BY_RELIEF = 0.03, 0.5
"""For the error of the estimate at a maximum, which grows as it differs from any probed one."""


class AveragedSearch:
    """Probes the most promising location by the estimate, corrects that, and goes on until no
    location promises more than the worst so far."""

    def __init__(
        self, survey: Survey, tracker: HotSpotTracker, method: str, maxima: Indices, first: Indices
    ) -> None:
        self._survey, self._tracker, self.method, self._maxima = survey, tracker, method, maxima
        self.probed = {node: tracker.severity(survey, node, method) for node in first.tolist()}
        """The exact severity, by node."""
        nodes, relief, sloping = self._estimate(max(self.probed.values()) / _MOST_GAIN)
        is_maximum, severity = np.isin(nodes, maxima), survey.severity[nodes]
        ceiling = np.where(is_maximum, _MOST_GAIN, np.maximum(relief + 1 - _MOST_GAIN, 1))
        left = {True: _MAXIMUM_PROBES, False: _SLOPE_PROBES}
        while True:
            corrected, unlike = self._corrected(nodes, relief)
            margin = np.where(is_maximum, _MARGIN + _MARGIN_BY_RELIEF * unlike, -2 * (WORSE - 1))
            promise = severity * np.minimum(corrected + margin, ceiling)
            spent = np.where(is_maximum, left[True], left[False] * ~sloping) == 0
            promise[spent | np.isin(nodes, list(self.probed))] = -np.inf
            if promise[row := promise.argmax()] <= max(self.probed.values()):
                break
            left[bool(is_maximum[row])] -= 1
            self.probed[int(nodes[row])] = tracker.severity(survey, int(nodes[row]), method)
        if (above := self._surface_above(self.worst)) is not None:
            self.probed[above] = tracker.severity(survey, above, method)

    @property
    def worst(self) -> int:
        """A maximum of the unaveraged severity, unless another node is clearly worse."""
        found = self.probed
        return max(found, key=lambda node: found[node] * (WORSE if node in self._maxima else 1))

    def relief(self) -> Array:
        """At every node, the share of its severity that averaging leaves, as far as is known."""
        nodes, relief, sloping = self._estimate(_WATCHED * max(self.probed.values()))
        found = np.sign(np.linalg.norm(self._tracker.body.inward, axis=1))
        found[nodes] = self._corrected(nodes, relief)[0] * (np.isin(nodes, self._maxima) | ~sloping)
        return found

    def _surface_above(self, node: int) -> int | None:
        """The nearest node of the surface, if averaging from it reaches this buried one."""
        points, inward = self._survey.unit.mesh.points, self._tracker.body.inward
        surface = np.flatnonzero(inward.any(axis=1) & self._survey.allowed)
        gaps = np.linalg.norm(points[surface] - points[node], axis=1)
        is_near = gaps.min(initial=np.inf) < max(reaches(self._survey.averaging).values())
        return int(surface[gaps.argmin()]) if is_near else None

    def _estimate(self, least: float) -> tuple[Indices, Array, Mask]:
        """The surface's nodes and the maxima that have at least this severity, and their relief."""
        survey, inward = self._survey, self._tracker.body.inward
        chosen = np.linalg.norm(inward, axis=1) > 0
        chosen[self._maxima] = True
        chosen &= survey.allowed & (survey.severity >= least)
        chosen[list(self.probed)] = True
        nodes = np.flatnonzero(chosen)
        locations = Locations(survey.unit.mesh.points, nodes, inward[nodes])
        return nodes, *locations.relief(survey.stress, survey.averaging, self.method)

    def _corrected(self, nodes: Indices, relief: Array) -> tuple[Array, Array]:
        """By the error at the probed node that is most alike; and how unlike that is."""
        known, severity = np.array(list(self.probed)), self._survey.severity
        exact = np.array(list(self.probed.values())) / np.maximum(severity[known], 1e-300)
        estimated = relief[np.searchsorted(nodes, known)]
        unlike = np.abs(relief[:, None] - estimated)
        errors = (exact - estimated)[unlike.argmin(axis=1)]
        return relief + errors, unlike.min(axis=1)
