"""The stress at all the hot spots of one sample, and what is reported of it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.assessment.diagnostics import diagnose, singular_note
from fereliab.assessment.loading import Loading, joined, largest_cycles
from fereliab.assessment.mesh_error import MeshError, MeshErrors
from fereliab.assessment.search import Site
from fereliab.assessment.size_effect import SizeEffect
from fereliab.assessment.source import Nominal
from fereliab.assessment.survey import Survey
from fereliab.assessment.suspects import suspects
from fereliab.assessment.tracker import HotSpotStress, HotSpotTracker
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.notch_support import shaken_down
from fereliab.fatigue.steps import Step, recorded, step
from fereliab.stress.averaging import VolumetricProbe

ENDLESS = 1e30
"""Stands for an infinite life in field.vtu, where viewers need a finite number."""
_SAME = 1e-6


class SpotStresses:
    def __init__(
        self, survey: Survey, tracker: HotSpotTracker, size: SizeEffect, sites: Sequence[Site]
    ) -> None:
        self.survey, self._tracker, self._size = survey, tracker, size
        self._unsupported = [site.read(survey, tracker) for site in sites]
        self._readings = [size.supported(survey, reading) for reading in self._unsupported]
        self.nodes = [reading.node for reading in self._readings]

    def loading(self) -> Loading:
        loading = {name: self.cycles(name) for name in self.survey.averaging.methods}
        return self._size.with_surface(self.survey, loading)

    def cycles(self, method: str) -> Cycles:
        return joined([one.loading[method] for one in self._readings])

    def severity(self, method: str) -> Array:
        if not self.survey.damage.modes:
            return self.peaks(method)
        return np.concatenate(
            [self.survey.damage.severity(r.loading[method]) for r in self._readings]
        )

    def peaks(self, method: str) -> Array:
        return np.array([self._peak(reading, method) for reading in self._readings])

    def shares(self) -> dict[str, Array]:
        """By method, the unaveraged severity of all nodes over that of the worst spot."""
        severity = self.survey.severity
        worst = {"peak": severity[self.nodes].max()}
        for method in self._readings[0].relief:
            worst[method] = max(severity[one.node] * one.relief[method] for one in self._readings)
        return {name: severity / (top if top > 0 else np.inf) for name, top in worst.items()}

    def nominal(self, aside: Mask, known: dict[int, MeshError | None]) -> Nominal:
        """The mesh errors that are ``known``, by node, are added to."""
        survey, mesh, summary = self.survey, self.survey.unit.mesh, dict[str, Any]()
        severity, fields = self.severity(survey.averaging.methods[0]), self._fields()
        errors = self._errors(known)
        diagnose(survey, self._tracker, self._readings, severity, errors.is_singular)
        for probe, sample in self._readings[0].probes:
            if isinstance(probe, VolumetricProbe):
                summary["rays"] = vars(probe.picture(sample))
        if survey.damage.weak:
            summary["weakest_link"], fields["risk"] = self._size.described(survey)
        notes = singular_note(mesh, survey.peak[0], aside, self.nodes) + errors.notes()
        if reason := self._size.lack_of_surface:
            notes.append(
                f"The estimated stress allows for the gradient, not for the part's size, since "
                f"{reason}. That is too kind to a large part."
            )
        entries = [self._entry(one) | errors.entry(k) for k, one in enumerate(self._readings)]
        loading = self.loading()
        return Nominal(
            *(loading, entries, summary, notes, mesh, fields),
            counted=survey.counter.is_counted,
            sectors=self._tracker.sectors,
            largest=survey.largest,
            steps={
                cycles: [self._steps(reading, method) for reading in self._unsupported]
                for method, cycles in loading.items()
            },
        )

    def _steps(self, reading: HotSpotStress, method: str) -> list[Step]:
        rule, cycles = self.survey.averaging, reading.loading[method]
        measure = "von Mises" if rule.measure == "von_mises" else "principal"
        with recorded() as steps:
            reading.unaveraged.tell(" at the node", f"of the equivalent {measure} cycle")
            if average := reading.averages.get(method):
                step("r", "Distance of the averaging", average.distance, "mm")
                step("Sa", "Averaged amplitude", cycles.amplitude, "MPa", "from the stress field")
                step("Sm", "Averaged mean stress", cycles.mean, "MPa", "from the stress field")
            if method in rule.supported:
                self._size.supported(self.survey, replace(reading, loading={method: cycles}))
        return steps

    def _errors(self, known: dict[int, MeshError | None]) -> MeshErrors:
        """With their warnings, which cover places that a coarse mesh keeps off the list."""
        survey, tracker = self.survey, self._tracker
        others = [Site(np.array([node])) for node in suspects(survey, tracker.body, self.nodes)]
        more = SpotStresses(survey, tracker, self._size, others)
        readings, method = [*self._readings, *more._readings], survey.averaging.methods[0]
        errors = MeshErrors(survey, readings, [self._error(one, known) for one in readings])
        severity = [one.severity(method) for one in (self, more) if one.nodes]
        errors.warn(np.concatenate(severity), tracker.gradient)
        return errors

    def _error(
        self, reading: HotSpotStress, known: dict[int, MeshError | None]
    ) -> MeshError | None:
        """A symmetric copy has that of its original."""
        peak = self.survey.peak[0]
        if reading.node not in known:
            alike = [n for n in known if abs(peak[n] - peak[reading.node]) <= _SAME * peak[n]]
            known[reading.node] = known[alike[0]] if alike else MeshError.at(self.survey, reading)
        return known[reading.node]

    def _peak(self, reading: HotSpotStress, method: str) -> float:
        stress = self._tracker.averaged_peak(self.survey, reading.node, method)
        return stress * reading.factors.get(method, 1)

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
        peaks = {name: self._peak(reading, name) for name in reading.loading}
        entry = {
            "position": survey.unit.mesh.points[node].tolist(),
            "node_id": survey.unit.mesh.node_id(node),
            "peak_stress": self._tracker.averaged_peak(survey, node, "peak"),
            "equivalent_stress": peaks,
            **largest_cycles(reading.loading, 0),
            "effective_distance": {name: one.distance for name, one in averages.items()},
            "fallback": {name: one.fallback for name, one in averages.items()},
        }
        if reading.support or survey.averaging.calibrated:
            entry["relative_gradient"] = self._tracker.gradient(node)
        if reading.support:
            entry["notch_factors"] = reading.support
        loading = reading.loading.items()
        if relieved := {
            k: shaken_down(one) for k, one in loading if one.yield_strength is not None
        }:
            entry["relieved_mean"] = largest_cycles(relieved, 0)["mean"]
        hottest = survey.local.at(np.array([node])).hottest()
        return entry if hottest is None else entry | {"temperature": hottest.item()}
