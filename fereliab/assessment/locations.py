"""Locations all over the surface, and a quick estimate of what averaging would do at each."""

from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.assessment.settings import AveragingRule
from fereliab.stress.rays import unit
from fereliab.stress.volumetric import line_weights, point_weights, volumetric_weights

_STEPS = np.array([0, 0.1, 0.25, 0.45, 0.7, 1])
_NEIGHBOURS = 12
_AT_ONCE = 4000


@dataclass(frozen=True, eq=False)
class Locations:
    """Some nodes of a part."""

    points: Array
    """Of all its nodes."""
    nodes: Indices
    inward: Array
    """The unit normal at each location, or zeros where it has none."""

    def relief(self, stress: Array, averaging: AveragingRule, method: str) -> Array:
        """The averaged ``stress`` over the nodal one, along the normal or the user's ray.

        It only says where an exact probe is worth its time.
        """
        from scipy.spatial import KDTree

        rays = self.inward
        if averaging.direction is not None and method != "tsvvm":
            ray = unit(np.array(averaging.direction))
            rays = (
                np.where(rays @ ray < -0.1, -1, 1)[:, None]
                * ray
                * np.linalg.norm(rays, axis=1)[:, None]
            )
        distance, weights = _quadrature(averaging, method)
        tree = KDTree(self.points, balanced_tree=False, compact_nodes=False)
        own, averaged = stress[self.nodes], []
        for first in range(0, len(rays), _AT_ONCE):
            rows = slice(first, first + _AT_ONCE)
            targets = self.points[self.nodes[rows], None] + rays[rows, None] * distance[:, None]
            near = tree.query(targets, min(_NEIGHBOURS, len(stress)))[1]
            averaged.append(
                _fitted(self.points[near] - targets[:, :, None], stress[near]) @ weights
            )
        total = np.concatenate(averaged) + (1 - weights.sum()) * own
        return np.divide(total, own, out=np.ones(len(own)), where=(own > 0) & rays.any(axis=1))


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
