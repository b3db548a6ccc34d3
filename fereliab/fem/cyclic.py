"""Pairing the nodes on the two cuts of a sector."""

from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.errors import InputError, warn
from fereliab.fem.problem import Cyclic, unit_vector
from fereliab.mesh.core import Mesh


@dataclass(frozen=True, eq=False)
class Pairs:
    """``turn`` takes each first node onto its second. A node on the axis is its own partner."""

    first: Indices
    second: Indices
    turn: Array


def match_cuts(mesh: Mesh, cyclic: Cyclic) -> Pairs:
    """Find the angle of the sector and the partner of each node."""
    from scipy.spatial import KDTree
    from scipy.spatial.transform import Rotation

    first, second = np.unique(cyclic.first_nodes), np.unique(cyclic.second_nodes)
    if len(first) != len(second) or not len(first):
        raise InputError(
            f"The cyclic faces do not match: one has {len(first)} nodes and the other "
            f"{len(second)}. Mesh both cuts alike."
        )
    axis = unit_vector(cyclic.axis, "axis of cyclic symmetry")
    start, end = mesh.points[first] - cyclic.origin, mesh.points[second] - cyclic.origin
    angle = _angle_about(axis, start.mean(axis=0), end.mean(axis=0))
    if abs(angle) < 1e-6:
        raise InputError(
            "The cyclic faces do not match: they lie at the same angle about the axis. "
            "Name the two different cuts, and check the axis."
        )
    turn = Rotation.from_rotvec(angle * axis).as_matrix()
    tree = KDTree(end)
    gap, partner = tree.query(start @ turn.T)
    spacing = tree.query(end, k=2)[0][partner, 1]
    excess = gap - np.maximum(0.01 * np.minimum(spacing, abs(end).max()), 1e-5 * abs(end).max())
    if excess.max() > 0 or len(np.unique(partner)) < len(partner):
        worst = np.argmax(excess)
        raise InputError(
            f"The cyclic faces do not match: turned by {np.degrees(angle):.4g} degrees, node "
            f"{mesh.node_id(first[worst])} lands {gap[worst]:.3g} mm from the nearest node of the "
            "other face. Mesh both cuts alike, and check the axis and its origin."
        )
    sectors = 2 * np.pi / abs(angle)
    if abs(sectors - round(sectors)) > 1e-3 * sectors:
        warn("The angle between the cyclic faces is not a whole fraction of a full turn.")
    return Pairs(first, second[partner], turn)


def _angle_about(axis: Array, start: Array, end: Array) -> float:
    across = start @ end - (start @ axis) * (end @ axis)
    return float(np.arctan2(axis @ np.cross(start, end), across))
