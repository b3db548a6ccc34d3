"""The hot spots of one mesh: found at the nominal inputs, and followed through the samples."""

from functools import cached_property
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.averaged_search import WORSE, AveragedSearch
from fereliab.assessment.damage import Damage
from fereliab.assessment.diagnostics import diagnose, singular_note
from fereliab.assessment.loading import Loading, joined, largest_cycles
from fereliab.assessment.search import SHORTER, Site, search, set_aside
from fereliab.assessment.settings import AveragingRule, Region
from fereliab.assessment.source import Nominal
from fereliab.assessment.survey import Survey
from fereliab.assessment.tracker import HotSpotStress, HotSpotTracker
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.errors import warn
from fereliab.loading import Load
from fereliab.stress.averaging import VolumetricProbe
from fereliab.stress.hot_spots import watershed

ENDLESS = 1e30
"""Stands for an infinite life in field.vtu, where viewers need a finite number."""

_MOST_ADOPTED = 60
_GAINING = 1.01
"""A place that would exceed the hot spots by this, in a sample twice as far from the nominal,
becomes one: a surrogate will be asked for such samples."""


class HotSpots:
    """A place that turns out to be the worst in some sample is adopted as a further spot."""

    def __init__(
        self,
        unit: UnitStresses,
        load: Load,
        averaging: AveragingRule,
        region: Region,
        damage: Damage,
    ) -> None:
        allowed, aside = set_aside(unit.mesh, region, unit.singular)
        self._survey = survey = Survey(unit, load, averaging, allowed, damage)
        self._tracker, self._aside = HotSpotTracker(survey), aside & region.searched
        if not survey.peak[0][region.searched].any() and not survey.scores.stress.any():
            warn(
                "The stress is zero wherever hot spots were sought. Check the loads and the frame."
            )
        self._searches: list[AveragedSearch] = []
        self._sites = [Site(np.flatnonzero(allowed))]
        if not region.is_point:
            self._sites, self._searches = search(survey, self._tracker, region.spots, aside)
        self.adopted: list[int] = []
        """The nodes at which spots were added, in turn."""
        self._sort()

    def nominal(self) -> Nominal:
        survey, mesh = self._survey, self._survey.unit.mesh
        readings, summary = self._readings(survey), {}
        method = survey.averaging.methods[0]
        severities = [self._tracker.severity(survey, one.node, method) for one in readings]
        diagnose(readings, np.array(severities), survey.averaging, mesh)
        for probe, sample in readings[0].probes:
            if isinstance(probe, VolumetricProbe):
                summary["rays"] = vars(probe.picture(sample))
        nodes = [one.node for one in readings]
        notes = singular_note(mesh, survey.peak[0], self._aside, nodes)
        if self.adopted:
            names = ", ".join(str(mesh.node_id(node)) for node in self.adopted)
            notes.append(
                f"Hot spots were added where some samples are worst, or nearly: node {names}."
            )
        loading, entries = _joined(readings), list(map(self._entry, readings))
        data, counted = self._point_data(nodes), survey.counter.is_counted
        return Nominal(loading, entries, summary, notes, mesh, data, counted=counted)

    def loading(
        self, unit: UnitStresses, load: Load, averaging: AveragingRule, *, adopt: bool = True
    ) -> Loading:
        """Of a sample that has the nominal's elements."""
        survey = Survey(unit, load, averaging, self._survey.allowed, self._survey)
        readings = self._readings(survey)
        while adopt and (node := self._missed(survey, readings)) is not None:
            if len(self.adopted) == _MOST_ADOPTED:
                warn(
                    "The worst place differs so much between samples that not all are followed, "
                    "and some lives are too long. Narrow the scatter, or split the study by region."
                )
                break
            self._adopt(survey, node)
            readings = self._readings(survey)
        return _joined(readings)

    def positions(self) -> Array:
        return self._survey.unit.mesh.points[[one.node for one in self._readings(self._survey)]]

    def _readings(self, survey: Survey) -> list[HotSpotStress]:
        return [
            self._tracker.read(survey, site.node(survey, self._tracker)) for site in self._sites
        ]

    def _sort(self) -> None:
        """Worst first. Symmetric copies keep their order."""
        survey, method = self._survey, self._survey.averaging.methods[0]
        nodes = [site.node(survey, self._tracker) for site in self._sites]
        severity = np.array([self._tracker.severity(survey, node, method) for node in nodes])
        levels = np.round(severity / (np.abs(severity).max() or 1), 7)
        self._sites = [self._sites[index] for index in np.argsort(-levels, kind="stable")]
        self._taken = np.zeros(len(survey.allowed), dtype=bool)
        self._taken[np.concatenate([site.taken for site in self._sites])] = True
        self._free = np.flatnonzero(survey.allowed & ~self._taken)
        self._standing = self._shares(survey, self._readings(survey))

    def _shares(self, survey: Survey, readings: list[HotSpotStress]) -> dict[str, Array]:
        """By method, the unaveraged severity of all nodes over that of the worst spot."""
        own = survey.severity[[one.node for one in readings]]
        worst = {"peak": own.max()}
        for method in (one.method for one in self._searches):
            worst[method] = (own * [one.relief[method] for one in readings]).max()
        return {name: survey.severity / (top if top > 0 else np.inf) for name, top in worst.items()}

    def _missed(self, survey: Survey, readings: list[HotSpotStress]) -> int | None:
        """A node that no spot stands for, and that governs this sample or is on its way to."""
        free, shares = self._free, self._shares(survey, readings)
        lead = max((2 * shares["peak"] - self._standing["peak"])[self._taken].max(), 1)
        for method in shares if len(free) else ():
            now, before = shares[method][free], self._standing[method][free]
            excess = np.maximum(now / WORSE, (2 * now - before) / (_GAINING * lead))
            if method != "peak" and excess.max() > 1:
                # At the nominal inputs the search has shown that none is worse than the spots.
                excess *= np.minimum(self._reliefs[method][free], 1 / np.maximum(before, 1e-9))
            if excess.max() > 1:
                return int(free[excess.argmax()])
        if survey.damage.modes and survey.damage.gain > 1 and len(self._free):
            lives = survey.scores.life
            if lives[self._free].min() < SHORTER * lives[self._taken].min():
                return int(self._free[lives[self._free].argmin()])
        return None

    @cached_property
    def _reliefs(self) -> dict[str, Array]:
        return {one.method: one.relief() for one in self._searches}

    def _adopt(self, survey: Survey, node: int) -> None:
        """With the ground around the nearest maximum of the free nodes, if it holds this one."""
        free, severity = survey.allowed & ~self._taken, survey.severity
        regions = watershed(survey.unit.mesh, severity, free)
        site = Site.at(int(regions.maximum_of[node]), regions, severity, free)
        if node not in site.territory:
            site = Site(np.array([node]))
        self._sites.append(site)
        self.adopted.append(int(site.territory[0]))
        self._sort()

    def _point_data(self, nodes: list[int]) -> dict[str, Array]:
        survey = self._survey
        peak, tensor = survey.peak
        data = {"equivalent_stress": peak, "set_aside": 1.0 * ~survey.allowed, "stress": tensor}
        if (hottest := survey.local.hottest()) is not None:
            data["temperature"] = hottest
        if survey.damage.modes:
            life = survey.scores.life.copy()
            life[nodes] = [survey.damage.life(survey.counter.cycles(node)).item() for node in nodes]
            data["life"] = np.minimum(life, ENDLESS)
        return data

    def _entry(self, reading: HotSpotStress) -> dict[str, Any]:
        """Of ``hot_spots`` in results.json."""
        survey, node, averages = self._survey, reading.node, reading.averages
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


def _joined(readings: list[HotSpotStress]) -> Loading:
    return {name: joined([one.loading[name] for one in readings]) for name in readings[0].loading}
