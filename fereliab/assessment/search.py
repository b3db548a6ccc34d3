"""Which nodes to follow through the samples: the hot spots, and where each one's peak may go."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.assessment.course import Course
from fereliab.case.stress import StressSection
from fereliab.errors import warn
from fereliab.mesh.core import Mesh
from fereliab.stress.hot_spots import DIP, Watershed, leading, watershed

_WANDER, _MINOR_WANDER = 0.8, 0.97
"""The peak is followed among the nodes that nominally have this share of its stress."""
_MINOR = 0.7
"""A spot with less than this share of the worst stress is followed less far."""
_MAX_CANDIDATES = 300
_RISING = 0.01

Ranking = Literal["peak", "severity"]


@dataclass(frozen=True, eq=False)
class Site:
    """A hot spot."""

    candidates: Indices
    """The nodes among which its peak may move, starting with the nominal one."""
    guards: Indices
    """Those around them, which show when it has gone further."""
    ranking: Ranking
    """The field of :class:`Course` of which it is a maximum."""


@dataclass(frozen=True, eq=False)
class Search:
    sites: list[Site]
    """Worst first."""
    peak: Array
    """At every node."""
    left_out: Mask
    """The nodes that were set aside, or lie outside the region."""
    notes: list[str]


def search(section: StressSection, mesh: Mesh, course: Course, singular: Indices | None) -> Search:
    """The maxima of the peak stress, and those of the cycle's severity that lie elsewhere."""
    fields = _rankings(course)
    peak, searched = fields["peak"], section.searched(mesh)
    if not any(values[searched].any() for values in fields.values()):
        warn("The stress is zero wherever hot spots were sought. Check the loads and the frame.")
    aside = section.excluded(mesh)
    aside[[] if singular is None else singular] = True
    aside = _with_neighbours(mesh, aside)
    if section.point is not None:
        node = np.flatnonzero(searched)
        if aside[node].any():
            warn("stress.point lies at a support, where the stress depends on the mesh.")
        return Search([Site(node, node[:0], "peak")], peak, ~searched, [])
    allowed = searched & ~aside
    if not allowed.any():
        warn(
            "Every element in which hot spots are sought touches a support or an excluded node, "
            "so none is set aside, and the stress depends on the mesh. Refine it."
        )
        allowed, aside = searched, aside & ~searched
    sites: list[Site] = []
    for ranking, values in fields.items():
        hills = watershed(mesh, values, allowed)
        tops = _away_from(aside, mesh, hills, values)
        for top in leading(tops, values, section.spots):
            if not any(_covers(site, top, values) for site in sites):
                wander = _MINOR_WANDER if values[top] < _MINOR * values[tops[0]] else _WANDER
                sites.append(Site(*_range_of(mesh, hills, top, values, wander, allowed), ranking))
    sites.sort(key=lambda site: -round(peak[site.candidates[0]] / (abs(peak).max() or 1), 8))
    return Search(
        sites, peak, ~allowed, _notes(mesh, peak, searched & aside, sites[0].candidates[0])
    )


def _rankings(course: Course) -> dict[Ranking, Array]:
    plain = course.fields.static is None or (
        len(course.duty.factors) == 1 and not course.is_harmonic
    )
    names: list[Ranking] = ["peak"] if plain else ["peak", "severity"]
    parts = [[getattr(part, name)() for name in names] for part in course.parts()]
    fields = dict(zip(names, np.hstack(parts), strict=True))
    if len(fields) > 1:
        peak, severity = fields["peak"], fields["severity"]
        if np.allclose(peak * severity.max(), severity * peak.max(), 1e-6, 0) and peak.any():
            del fields["severity"]
    return fields


def _with_neighbours(mesh: Mesh, nodes: Mask) -> Mask:
    grown = nodes.copy()
    for rows in mesh.cells.values() if nodes.any() else ():
        grown[rows[nodes[rows].any(axis=1)]] = True
    return grown


def _away_from(aside: Mask, mesh: Mesh, hills: Watershed, values: Array) -> Indices:
    """The tops without those that are only the flank of a singularity, unless none is worse.

    A flank runs on into higher stress that was set aside, without a clear dip on the way.
    """
    tops, reached = hills.local_maxima, np.full(len(values), -np.inf)
    for rows in mesh.cells.values() if aside.any() else ():
        rows = rows[aside[rows].any(axis=1)]
        highest = np.where(aside[rows], values[rows], -np.inf).max(axis=1)
        row, column = np.nonzero(values[rows] >= (1 - DIP) * values[hills.maximum_of[rows]])
        np.maximum.at(reached, hills.maximum_of[rows[row, column]], highest[row])
    flank = reached[tops] > values[tops] + _RISING * np.abs(values[tops])
    if flank[0]:
        warn(
            "The worst hot spot lies beside a support, where the stress still rises towards a "
            "singularity and depends on the mesh. Model the fillet or the fixture, or choose a "
            "'region' or a 'point' in [stress]."
        )
    return tops[~flank | (values[tops] > values[tops[~flank]].max(initial=-np.inf))]


def _covers(site: Site, node: int, values: Array) -> bool:
    """Whether a spot of the other ranking already stands for this maximum."""
    return node in site.candidates and values[site.candidates[0]] >= 0.99 * values[node]


def _range_of(
    mesh: Mesh, hills: Watershed, top: int, values: Array, wander: float, allowed: Mask
) -> tuple[Indices, Indices]:
    """The candidates and the guards of a site."""
    nodes = np.flatnonzero((hills.maximum_of == top) & (values >= wander * values[top]))
    nodes = nodes[nodes != top]
    distance = np.linalg.norm(mesh.points[nodes] - mesh.points[top], axis=1)
    candidates = np.append(top, nodes[np.argsort(distance, kind="stable")[:_MAX_CANDIDATES]])
    guards = np.setdiff1d(hills.neighbours(candidates), candidates)
    return candidates, guards[allowed[guards] & (hills.maximum_of[guards] == top)]


def _notes(mesh: Mesh, peak: Array, aside: Mask, worst: int) -> list[str]:
    if not aside.any():
        return []
    node = int(np.flatnonzero(aside)[peak[aside].argmax()])
    place = ", ".join(f"{coordinate:.4g}" for coordinate in mesh.points[node].round(9) + 0.0)
    above = ", more than at any hot spot" if peak[node] > peak[worst] * 1.001 else ""
    return [
        "The stress at the supports is singular and was set aside. On this mesh it reaches "
        f"{peak[node]:.4g} MPa at ({place}){above}."
    ]
