"""Which places are hot spots, and the ground over which each may move from sample to sample."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.assessment.averaged_search import WORSE, AveragedSearch
from fereliab.assessment.damage import Damage
from fereliab.assessment.locations import Locations
from fereliab.assessment.settings import Region
from fereliab.assessment.survey import Survey
from fereliab.assessment.tracker import HotSpotStress, HotSpotTracker
from fereliab.assessment.variants import variant_surveys
from fereliab.errors import FereliabError, warn
from fereliab.mesh.core import Mesh
from fereliab.mesh.select import nodes_around
from fereliab.stress.hot_spots import DIP, Watershed, leading, watershed

_TERRITORY = 0.8
"""A spot is followed among the nodes around it that have this share of its severity."""
_STAY = 1e-4
"""It stays at its own node until another exceeds it by this share."""
_RISING = 0.01


@dataclass(frozen=True, eq=False)
class Site:
    """A hot spot."""

    territory: Indices
    """The nodes among which it may move, starting with its own."""
    method: str = "peak"
    """By which it is the worst place. It then moves only when the unaveraged ``summit`` does."""
    summit: int = 0
    damage: Damage | None = None
    """The variant of the life whose worst direction it is counted along, if not the nominal."""
    place: Array | None = None
    """Where it was found, if that was on another mesh."""

    @classmethod
    def at(cls, node: int, regions: Watershed, severity: Array, free: Mask) -> "Site":
        """A local maximum takes the free ground around it. Any other node stays where it is."""
        return cls(_ground(node, (regions.maximum_of == node) & free, severity))

    @property
    def taken(self) -> Indices:
        """The nodes whose unaveraged severity it stands for."""
        return self.territory if self.method == "peak" else self.territory[:1]

    def read(self, survey: Survey, tracker: HotSpotTracker) -> HotSpotStress:
        return tracker.read(survey.seen_by(self.damage), self.node(survey, tracker))

    def node(self, survey: Survey, tracker: HotSpotTracker) -> int:
        nodes, values = self.territory, survey.severity[self.territory]
        still = values[0] if self.method == "peak" else survey.severity[self.summit]
        if values.max() - still <= _STAY * abs(still):
            return int(nodes[0])
        if self.method != "peak":
            locations = Locations(survey.unit.mesh.points, nodes, tracker.body.inward[nodes])
            relief, sloping = locations.relief(survey.stress, survey.averaging, self.method)
            values = values * relief * ~sloping
        return int(nodes[values.argmax()])


def _ground(node: int, among: Mask, severity: Array) -> Indices:
    nodes = np.flatnonzero(among & (severity >= _TERRITORY * severity[node]))
    return np.append(node, nodes[nodes != node])


def set_aside(mesh: Mesh, region: Region, singular: Indices | None) -> tuple[Mask, Mask]:
    """The nodes that may be hot spots, and those of the elements that touch a singularity."""
    touching = region.excluded.copy()
    touching[[] if singular is None else singular] = True
    aside = touching.copy()
    if touching.any():
        aside[nodes_around(mesh, touching)] = True
    if (region.searched & ~aside).any():
        return region.searched & ~aside, aside
    warn(
        "stress.point lies at a support, where the stress depends on the mesh."
        if region.is_point
        else "Every element in which hot spots are sought touches a support or an excluded node, "
        "so none is set aside, and the stress depends on the mesh. Refine it."
    )
    return region.searched, aside & ~region.searched


def search(
    survey: Survey, tracker: HotSpotTracker, count: int, aside: Mask
) -> tuple[list[Site], list[AveragedSearch]]:
    """The ``count`` worst maxima by the first method, and whatever is worst in another way."""
    mesh, severity, methods = survey.unit.mesh, survey.severity, survey.averaging.methods
    regions = watershed(mesh, severity, survey.allowed)
    maxima, flanks = regions.local_maxima, _flanks(aside, mesh, regions, severity)
    clear = np.isin(maxima, flanks, invert=True)
    listed = maxima[clear | (severity[maxima] > severity[maxima[clear]].max(initial=-np.inf))]
    first = leading(listed, severity, count)
    averaging = survey.averaging.averaged
    seeds = _with_roots(survey, first, regions) if averaging else first
    searches = [AveragedSearch(survey, tracker, method, maxima, seeds) for method in averaging]
    worst = [one.worst for one in searches] + [int(first[0])] * (len(averaging) < len(methods))
    if np.isin(regions.maximum_of[worst], flanks).any():
        warn(
            "The worst hot spot lies beside a support, where the stress still rises towards a "
            "singularity and depends on the mesh. Model the fillet or the fixture, or choose a "
            "'region' or a 'point' in [stress]."
        )
    if methods[0] in averaging:
        averaged = np.full(len(severity), -np.inf)
        averaged[list(searches[0].probed)] = list(searches[0].probed.values())
        probed = listed[np.isfinite(averaged[listed])]
        first = leading(probed[np.argsort(-averaged[probed], kind="stable")], averaged, count)
    nodes, sites = first.tolist(), {}
    for one in searches:
        if one.probed[one.worst] > (1 + 1e-6) * max(one.probed.get(n, -np.inf) for n in nodes):
            nodes.append(one.worst)
            if (summit := int(regions.maximum_of[one.worst])) != one.worst:
                surface = (regions.maximum_of == summit) & tracker.body.inward.any(axis=1)
                sites[one.worst] = Site(_ground(one.worst, surface, severity), one.method, summit)
    for values in severity, (survey.peak[0] if survey.damage.modes else survey.scores.stress):
        if values[other := survey.worst(values)] > max(values[nodes]) * WORSE > 0:
            nodes.append(other)
    found = list(
        ({n: Site.at(n, regions, severity, survey.allowed) for n in nodes} | sites).values()
    )
    for view in variant_surveys(survey):
        for node in worse_than(found, view, survey, tracker, methods):
            site = Site.at(node, regions, severity, survey.allowed)
            found.append(replace(site, damage=view.damage) if view.counter.turns else site)
    return found, searches


def _with_roots(survey: Survey, first: Indices, regions: Watershed) -> Indices:
    """A high mean can shift the severity's maximum off the root of a notch, where stress peaks."""
    peak = survey.peak[0]
    roots = leading(
        watershed(survey.unit.mesh, peak, survey.allowed).local_maxima, peak, len(first)
    )
    return np.append(first, roots[np.isin(regions.maximum_of[roots], first)])


def worse_than(
    sites: list[Site], view: Survey, survey: Survey, tracker: HotSpotTracker, methods: Sequence[str]
) -> Iterator[int]:
    """For each method, the worst node in a variant's ``view``, unless the sites are as bad."""
    maxima = np.array([view.worst(view.severity)])
    if set(methods) & set(survey.averaging.averaged):
        maxima = watershed(survey.unit.mesh, view.severity, survey.allowed).local_maxima
    for method in methods:
        node = int(maxima[0])
        with suppress(FereliabError):  # no sample need be so extreme
            if method in survey.averaging.averaged:
                node = AveragedSearch(view, tracker, method, maxima, maxima[:1]).worst
            known = (site.read(survey, tracker).loading[method] for site in sites)
            if tracker.severity(view, node, method) > WORSE * max(map(view.damage.severity, known)):
                yield node


def _flanks(aside: Mask, mesh: Mesh, regions: Watershed, values: Array) -> Indices:
    """The maxima that run on into higher stress that was set aside, without a clear dip."""
    maxima, reached = regions.local_maxima, np.full(len(values), -np.inf)
    for rows in mesh.cells.values() if aside.any() else ():
        rows = rows[aside[rows].any(axis=1)]
        highest = np.where(aside[rows], values[rows], -np.inf).max(axis=1)
        row, column = np.nonzero(values[rows] >= (1 - DIP) * values[regions.maximum_of[rows]])
        np.maximum.at(reached, regions.maximum_of[rows[row, column]], highest[row])
    return maxima[reached[maxima] > values[maxima] + _RISING * np.abs(values[maxima])]
