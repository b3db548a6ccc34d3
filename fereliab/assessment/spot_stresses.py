"""The stress at all the hot spots of one sample, and what is reported of it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.assessment.diagnostics import diagnose, singular_note
from fereliab.assessment.loading import Loading, joined, largest_cycles
from fereliab.assessment.search import Site
from fereliab.assessment.source import Nominal
from fereliab.assessment.survey import Survey
from fereliab.assessment.tracker import HotSpotStress, HotSpotTracker
from fereliab.stress.averaging import VolumetricProbe

ENDLESS = 1e30
"""Stands for an infinite life in field.vtu, where viewers need a finite number."""


class SpotStresses:
    def __init__(self, survey: Survey, tracker: HotSpotTracker, sites: Sequence[Site]) -> None:
        self.survey, self._tracker = survey, tracker
        self._readings = [site.read(survey, tracker) for site in sites]
        self.nodes = [reading.node for reading in self._readings]

    def loading(self) -> Loading:
        methods, readings = self.survey.averaging.methods, self._readings
        return {name: joined([one.loading[name] for one in readings]) for name in methods}

    def severity(self, method: str) -> Array:
        if not self.survey.damage.modes:
            return self.peaks(method)
        return np.concatenate(
            [self.survey.damage.severity(r.loading[method]) for r in self._readings]
        )

    def peaks(self, method: str) -> Array:
        return np.array([self._tracker.averaged_peak(self.survey, n, method) for n in self.nodes])

    def shares(self) -> dict[str, Array]:
        """By method, the unaveraged severity of all nodes over that of the worst spot."""
        severity = self.survey.severity
        worst = {"peak": severity[self.nodes].max()}
        for method in self._readings[0].relief:
            worst[method] = max(severity[one.node] * one.relief[method] for one in self._readings)
        return {name: severity / (top if top > 0 else np.inf) for name, top in worst.items()}

    def nominal(self, aside: Mask) -> Nominal:
        survey, mesh, summary = self.survey, self.survey.unit.mesh, {}
        diagnose(self._readings, self.severity(survey.averaging.methods[0]), survey.averaging, mesh)
        for probe, sample in self._readings[0].probes:
            if isinstance(probe, VolumetricProbe):
                summary["rays"] = vars(probe.picture(sample))
        notes = singular_note(mesh, survey.peak[0], aside, self.nodes)
        entries, counted = list(map(self._entry, self._readings)), survey.counter.is_counted
        return Nominal(self.loading(), entries, summary, notes, mesh, self._fields(), None, counted)

    def _fields(self) -> dict[str, Array]:
        survey, (peak, tensor) = self.survey, self.survey.peak
        data = {"equivalent_stress": peak, "set_aside": 1.0 * ~survey.allowed, "stress": tensor}
        if (hottest := survey.local.hottest()) is not None:
            data["temperature"] = hottest
        if survey.damage.modes:
            life = survey.scores.life.copy()
            for node in self.nodes:
                life[node] = survey.damage.life(survey.counter.cycles(node)).item()
            data["life"] = np.minimum(life, ENDLESS)
        return data

    def _entry(self, reading: HotSpotStress) -> dict[str, Any]:
        """Of ``hot_spots`` in results.json."""
        survey, node, averages = self.survey, reading.node, reading.averages
        peaks = {name: self._tracker.averaged_peak(survey, node, name) for name in reading.loading}
        entry = {
            "position": survey.unit.mesh.points[node].tolist(),
            "node_id": survey.unit.mesh.node_id(node),
            "peak_stress": self._tracker.averaged_peak(survey, node, "peak"),
            "equivalent_stress": peaks,
            **largest_cycles(reading.loading, 0),
            "effective_distance": {name: one.distance for name, one in averages.items()},
            "fallback": {name: one.fallback for name, one in averages.items()},
        }
        hottest = survey.local.at(np.array([node])).hottest()
        return entry if hottest is None else entry | {"temperature": hottest.item()}
