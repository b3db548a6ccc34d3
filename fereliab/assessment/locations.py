"""Locations all over the surface, and a quick estimate of what averaging would do at each."""

from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.assessment.settings import AveragingRule
from fereliab.stress.invariants import inner
from fereliab.stress.rays import unit
from fereliab.stress.volumetric import line_weights, point_weights, volumetric_weights

_STEPS = np.array([0, 0.1, 0.25, 0.45, 0.7, 1])
_NEIGHBOURS = 12
_AT_ONCE = 4000
_GENTLE, _NOISE = 0.1, 0.002
"""By how much the stress may rise within the reach of the averaging, and from node to node."""
_SMOOTH = 0.9


@dataclass(frozen=True, eq=False)
class Locations:
    """Some nodes of a part."""

    points: Array
    """Of all its nodes."""
    nodes: Indices
    inward: Array
    """The mean unit normal at each location: shorter on an edge, and zeros where it has none."""

    def relief(self, stress: Array, averaging: AveragingRule, method: str) -> tuple[Array, Mask]:
        """The averaged ``stress`` over the nodal one, which only says where an exact probe is
        worth its time; and which locations are on the slope of a hot spot.

        A slope has no averaged stress of its own. Its normal may run along the notch, as it does
        from a plate's face beside a hole, and then never leaves the high stress.
        """
        from scipy.spatial import KDTree

        rays = self.inward / np.maximum(np.linalg.norm(self.inward, axis=1), 1e-300)[:, None]
        if averaging.direction is not None and method != "tsvvm":
            ray = unit(np.array(averaging.direction))
            rays = np.where(rays @ ray < -0.1, -1, 1)[:, None] * ray * inner(rays, rays)[:, None]
        distance, weights = _quadrature(averaging, method)
        tree = KDTree(self.points, balanced_tree=False, compact_nodes=False)
        relief, sloping = np.ones(len(rays)), np.zeros(len(rays), dtype=bool)
        for first in range(0, len(rays), _AT_ONCE):
            rows = slice(first, first + _AT_ONCE)
            own, places = (
                np.maximum(stress[self.nodes[rows]], 1e-300),
                self.points[self.nodes[rows]],
            )
            targets = places[:, None] + rays[rows, None] * distance[:, None]
            near = tree.query(targets, min(_NEIGHBOURS, len(stress)))[1].reshape(
                *targets.shape[:2], -1
            )
            below = _fitted(self.points[near] - targets[:, :, None], stress[near]) / own[:, None]
            relief[rows] = np.where(rays[rows].any(axis=1), 1 + (below - 1) @ weights, 1)
            gaps, near = tree.query(places, range(1, min(3 * _NEIGHBOURS, len(stress)) + 1))
            rise = stress[near] / own[:, None] - 1
            on_edge = inner(self.inward[rows], self.inward[rows]) < _SMOOTH**2
            gentle = np.where(on_edge[:, None], 1e-9, _NOISE + _GENTLE * gaps / distance[-1])
            sloping[rows] = (rise > gentle).any(axis=1) | (below.max(axis=1) > 1 + _GENTLE)
        return relief, sloping


def _quadrature(averaging: AveragingRule, method: str) -> tuple[Array, Array]:
    """Depths under the surface, and the method's weights there. The surface has the rest."""
    volumetric = method in ("odvm", "tsvvm")
    reach = float((averaging.radius if volumetric else averaging.critical_distance) or 0)
    reach *= {"line": 2, "point": 0.5}.get(method, 1)
    weigh = {"line": line_weights, "point": point_weights}.get(method, volumetric_weights)
    weights = weigh(reach * _STEPS[None], np.array([reach]))[0]
    used = (weights != 0) & (_STEPS > 0)
    return reach * _STEPS[used], weights[used]


def _fitted(offsets: Array, values: Array) -> Array:
    """At the origin, a plane through values (..., points) in which the nearest count most."""
    lengths = np.linalg.norm(offsets, axis=-1, keepdims=True)
    scale = lengths.mean(axis=-2, keepdims=True) + 1e-30
    basis = np.concatenate([np.ones_like(lengths), offsets / scale], axis=-1)
    weighted = (basis / (0.01 + (lengths / scale) ** 2) ** 2).mT
    normal = weighted @ basis + 1e-4 * np.diag([0, 1, 1, 1])
    found = np.linalg.solve(normal, weighted @ values[..., None])[..., 0, 0]
    spread = 0.1 * np.ptp(values, axis=-1)
    return np.clip(found, values.min(axis=-1) - spread, values.max(axis=-1) + spread)
