"""Which places are hot spots, and the ground over which each may move from sample to sample."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.assessment.averaged_search import WORSE, AveragedSearch
from fereliab.assessment.counting.counter import contenders
from fereliab.assessment.loading import select
from fereliab.assessment.locations import Locations
from fereliab.assessment.settings import Region
from fereliab.assessment.survey import Survey
from fereliab.assessment.tracker import HotSpotTracker
from fereliab.errors import InputError, collect_warnings, warn
from fereliab.mesh.core import Mesh
from fereliab.stress.hot_spots import DIP, Watershed, leading, watershed

SHORTER = 0.98
"""The share of the hot spots' life below which another place becomes one."""

_TERRITORY = 0.8
"""A spot is followed among the nodes around it that have this share of its severity."""
_STAY = 1e-4
"""It stays at its own node until another exceeds it by this share."""
_RISING = 0.01
_VARIANT_SHARE, _VARIANT_WORK = 0.25, 300_000


@dataclass(frozen=True, eq=False)
class Site:
    """A hot spot."""

    territory: Indices
    """The nodes among which it may move, starting with its own."""
    method: str = "peak"
    """By which it is the worst place. It then moves only when the unaveraged ``summit`` does."""
    summit: int = 0

    @classmethod
    def at(cls, node: int, regions: Watershed, severity: Array, free: Mask) -> "Site":
        """A local maximum takes the free ground around it. Any other node stays where it is."""
        return cls(_ground(node, (regions.maximum_of == node) & free, severity))

    @property
    def taken(self) -> Indices:
        """The nodes whose unaveraged severity it stands for."""
        return self.territory if self.method == "peak" else self.territory[:1]

    def node(self, survey: Survey, tracker: HotSpotTracker) -> int:
        nodes, values = self.territory, survey.severity[self.territory]
        still = values[0] if self.method == "peak" else survey.severity[self.summit]
        if values.max() - still <= _STAY * abs(still):
            return int(nodes[0])
        if self.method != "peak":
            locations = Locations(survey.unit.mesh.points, nodes, tracker.body.inward[nodes])
            values = values * locations.relief(survey.stress, survey.averaging, self.method)
        return int(nodes[values.argmax()])


def _ground(node: int, among: Mask, severity: Array) -> Indices:
    nodes = np.flatnonzero(among & (severity >= _TERRITORY * severity[node]))
    return np.append(node, nodes[nodes != node])


def set_aside(mesh: Mesh, region: Region, singular: Indices | None) -> tuple[Mask, Mask]:
    """The nodes that may be hot spots, and those of the elements that touch a singularity."""
    touching = region.excluded.copy()
    touching[[] if singular is None else singular] = True
    aside = touching.copy()
    for rows in mesh.cells.values() if touching.any() else ():
        aside[rows[touching[rows].any(axis=1)]] = True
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
    searches = [AveragedSearch(survey, tracker, m, maxima, first) for m in methods if m != "peak"]
    worst = [one.worst for one in searches] + [int(first[0])] * ("peak" in methods)
    if np.isin(regions.maximum_of[worst], flanks).any():
        warn(
            "The worst hot spot lies beside a support, where the stress still rises towards a "
            "singularity and depends on the mesh. Model the fillet or the fixture, or choose a "
            "'region' or a 'point' in [stress]."
        )
    if methods[0] != "peak":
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
    nodes += _worst_in_variants(survey, nodes)
    plain = {node: Site.at(node, regions, severity, survey.allowed) for node in nodes}
    return list((plain | sites).values()), searches


def _flanks(aside: Mask, mesh: Mesh, regions: Watershed, values: Array) -> Indices:
    """The maxima that run on into higher stress that was set aside, without a clear dip."""
    maxima, reached = regions.local_maxima, np.full(len(values), -np.inf)
    for rows in mesh.cells.values() if aside.any() else ():
        rows = rows[aside[rows].any(axis=1)]
        highest = np.where(aside[rows], values[rows], -np.inf).max(axis=1)
        row, column = np.nonzero(values[rows] >= (1 - DIP) * values[regions.maximum_of[rows]])
        np.maximum.at(reached, regions.maximum_of[rows[row, column]], highest[row])
    return maxima[reached[maxima] > values[maxima] + _RISING * np.abs(values[maxima])]


def _worst_in_variants(survey: Survey, known: list[int]) -> list[int]:
    """The places that fail first in a weak part, or under another scale of the load."""
    damage, found = survey.damage, list[int]()
    if not damage.modes:
        return found
    lives = survey.scores.life
    if lives[node := survey.worst(-np.minimum(lives, 1e300))] < SHORTER * lives[known].min():
        found.append(node)
    if not damage.variants:
        return found
    kinds = survey.counter.cycles(known[0]).amplitude.size
    most = _VARIANT_WORK // (kinds if damage.timed else min(kinds, 64)) + 1
    rows = np.union1d(
        contenders(survey.severity, survey.allowed, _VARIANT_SHARE)[:most], known + found
    )
    local = survey.local.at(rows)
    cycles = survey.counter.estimate(local, max(4 * _VARIANT_WORK // len(rows), 1))
    cycles = local.with_history(cycles) if damage.timed else cycles
    shares = survey.severity[rows] / (survey.severity[known].max() or 1)
    for variant in damage.variants:
        # A model may refuse a stress far from its tests, where no part fails first.
        for least in 0, 0.5, 0.8:
            kept = np.flatnonzero(shares >= least)
            with suppress(InputError), collect_warnings():
                lives = np.broadcast_to(variant(select(cycles, kept)), len(kept))
                if lives.min() < SHORTER * lives[np.isin(rows[kept], known + found)].min():
                    found.append(int(rows[kept[lives.argmin()]]))
                break
    return found
