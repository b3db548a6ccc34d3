"""The hot spots of one mesh: found at the nominal inputs, and followed through the samples."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.assessment.averaged_search import WORSE
from fereliab.assessment.damage import Damage
from fereliab.assessment.endurance import limit_factors, limit_surveys
from fereliab.assessment.locations import Locations
from fereliab.assessment.mesh_error import MeshError
from fereliab.assessment.search import Site, search, set_aside, worse_than
from fereliab.assessment.settings import AveragingRule, Region
from fereliab.assessment.size_effect import SizeEffect
from fereliab.assessment.source import Nominal
from fereliab.assessment.spot_stresses import SpotStresses
from fereliab.assessment.survey import Survey
from fereliab.assessment.tracker import HotSpotTracker
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.errors import warn
from fereliab.loading import Load
from fereliab.mesh.geometry import extent
from fereliab.stress.hot_spots import watershed

_MOST_ADOPTED = 60
_GAINING = 1.01
"""A place that would exceed the hot spots by this, in a sample twice as far from the nominal,
becomes one: a surrogate will be asked for such samples."""
_WIDER_GROUND = 0.5
_RELIEF_MARGIN = 0.03
_NEAR = 0.1
"""The share of the part's size by which a spot may have moved on another mesh."""


class HotSpots:
    """A place that turns out to be the worst in some sample is adopted."""

    def __init__(
        self, unit: UnitStresses, load: Load, rule: AveragingRule, region: Region, damage: Damage
    ) -> None:
        region = replace(region, searched=unit.without_other_materials(region))
        allowed, aside = set_aside(unit.mesh, region, unit.singular)
        self._survey = survey = Survey(unit, load, rule, allowed, damage)
        self._tracker, self._aside = HotSpotTracker(survey), aside & region.searched
        self._size = SizeEffect(survey, self._tracker, aside)
        self._errors: dict[int, MeshError | None] = {}
        if not survey.peak[0][region.searched].any() and not survey.scores.stress.any():
            warn(
                "The stress is zero wherever hot spots were sought. Check the loads and the frame."
            )
        aside &= not region.is_point
        self._sites, self._searches = search(survey, self._tracker, region.spots, aside)
        for view in limit_surveys(survey, self._read(survey).cycles(rule.methods[0])):
            nodes = list(worse_than(self._sites, view, survey, self._tracker, rule.methods[:1]))
            self._sites += [Site(np.array([node])) for node in nodes]
        self.changes = 0
        """How often a sample has added a spot, or widened the ground of one."""
        self._added: list[int] = []
        self._sort()

    def nominal(self) -> Nominal:
        nominal = self._read(self._survey).nominal(self._aside, self._errors)
        if self._added:
            names = ", ".join(str(self._survey.unit.mesh.node_id(node)) for node in self._added)
            note = f"Hot spots were added where some samples are worst, or nearly: node {names}."
            nominal.notes.append(note)
        return nominal

    def in_sample(
        self, unit: UnitStresses, load: Load, rule: AveragingRule, *, adopt: bool = True
    ) -> SpotStresses:
        """For one that has the nominal's elements."""
        survey = Survey(unit, load, rule, self._survey.allowed, self._survey)
        found = self._read(survey)
        while adopt and (node := self._missed(found)) is not None and self._may_change():
            self._adopt(found, node)
            found = self._read(survey)
        return found

    def on_mesh_of(self, other: "HotSpots") -> SpotStresses:
        """In a sample that has a mesh, and so a search, of its own."""
        own, points = other._read(other._survey), other._survey.unit.mesh.points
        while True:
            pairs = zip(self._sites, other._nodes_near(self._places()), strict=True)
            sites = [Site(np.array([node]), damage=site.damage) for site, node in pairs]
            found = SpotStresses(other._survey, other._tracker, other._size, sites)
            methods = other._survey.averaging.methods
            worse = [m for m in methods if own.severity(m).max() > WORSE * found.severity(m).max()]
            if not worse or not self._may_change():
                return found
            place = points[own.nodes[own.severity(worse[0]).argmax()]]
            node = self._nodes_near(np.vstack([self._places(), place]))[-1:]
            self._add(Site(node, place=place))

    def _read(self, survey: Survey) -> SpotStresses:
        return SpotStresses(survey, self._tracker, self._size, self._sites)

    def _sort(self) -> None:
        """Worst first: where none fails, by safety factor. Symmetric copies keep their order."""
        survey, method = self._survey, self._survey.averaging.methods[0]
        found = self._read(survey)
        severity, cycles = found.severity(method), found.cycles(method)
        keys = [-np.round(severity / (np.abs(severity).max() or 1), 7)]
        if survey.damage.modes and len(severity) > 1 and np.isinf(survey.damage.life(cycles)).all():
            with suppress(Exception):  # a plugin may refuse a stress that no place has
                keys.append(limit_factors(survey.damage, cycles))
        self._sites = [self._sites[index] for index in np.lexsort(keys)]
        self._taken = np.zeros(len(survey.allowed), dtype=bool)
        self._taken[np.concatenate([site.taken for site in self._sites])] = True
        self._free = np.flatnonzero(survey.allowed & ~self._taken)
        self._standing = self._read(survey).shares()

    def _missed(self, found: SpotStresses) -> int | None:
        """A node that no spot stands for, and that governs this sample or is on its way to."""
        free, shares, survey = self._free, found.shares(), found.survey
        lead = max((2 * shares["peak"] - self._standing["peak"])[self._taken].max(), 1)
        for method in shares if len(free) else ():
            now, before = shares[method][free], self._standing[method][free]
            excess = np.maximum(now / WORSE, (2 * now - before) / (_GAINING * lead))
            if method != "peak" and excess.max() > 1:
                # At the nominal inputs the search has shown that none is worse than the spots.
                relief = np.minimum(self._reliefs[method][free], 1 / np.maximum(before, 1e-9))
                if len(rows := np.flatnonzero(excess * relief > 1)):
                    nodes, inward = free[rows], self._tracker.body.inward
                    locations = Locations(survey.unit.mesh.points, nodes, inward[nodes])
                    own, sloping = locations.relief(survey.stress, survey.averaging, method)
                    relief[rows] = np.minimum(relief[rows], own + _RELIEF_MARGIN) * ~sloping
                excess *= relief
            if excess.max() > 1:
                return int(free[excess.argmax()])
        return None

    @cached_property
    def _reliefs(self) -> dict[str, Array]:
        return {one.method: one.relief() for one in self._searches}

    def _may_change(self) -> bool:
        if self.changes == _MOST_ADOPTED:
            warn(
                "The worst place differs so much between samples that not all are followed, "
                "and some lives are too long. Narrow the scatter, or split the study by region."
            )
        return self.changes < _MOST_ADOPTED

    def _adopt(self, found: SpotStresses, node: int) -> None:
        """A spot that has slid towards the node gets more ground, which keeps its stress smooth
        from sample to sample. Any other place becomes a spot."""
        severity, allowed = found.survey.severity, found.survey.allowed
        regions = watershed(found.survey.unit.mesh, severity, allowed)
        summit = int(regions.maximum_of[node])
        ground = (regions.maximum_of == summit) & (severity >= _WIDER_GROUND * severity[summit])
        for index, (site, own) in enumerate(zip(self._sites, found.nodes, strict=True)):
            if site.method == "peak" and own != site.territory[0] and ground[own] and ground[node]:
                more = np.setdiff1d(np.flatnonzero(ground), site.territory)
                self._sites[index] = replace(site, territory=np.append(site.territory, more))
                self.changes += 1
                self._sort()
                return
        site = Site.at(summit, regions, severity, ~self._taken)
        is_summit = node in site.territory and not self._taken[summit]
        self._add(site if is_summit else Site(np.array([node])))

    def _add(self, site: Site) -> None:
        self._sites.append(site)
        self._added.append(int(site.territory[0]))
        self.changes += 1
        self._sort()

    def _places(self) -> Array:
        points, nodes = self._survey.unit.mesh.points, self._read(self._survey).nodes
        pairs = zip(self._sites, points[nodes], strict=True)
        return np.array([own if site.place is None else site.place for site, own in pairs])

    def _nodes_near(self, places: Array) -> Indices:
        """For each place, the nearest hot spot or maximum that lies nearer to no other place;
        or else the nearest node."""
        survey, points = self._survey, self._survey.unit.mesh.points
        maxima = watershed(survey.unit.mesh, survey.severity, survey.allowed).local_maxima
        maxima, allowed = (
            np.union1d(maxima, self._read(survey).nodes),
            np.flatnonzero(survey.allowed),
        )
        gaps = np.linalg.norm(places[:, None] - points[maxima], axis=2)
        gaps[(gaps > gaps.min(axis=0)) | (gaps > _NEAR * extent(points))] = np.inf
        nearest = [allowed[np.square(points[allowed] - one).sum(axis=1).argmin()] for one in places]
        return np.where(np.isfinite(gaps.min(axis=1)), maxima[gaps.argmin(axis=1)], nearest)
