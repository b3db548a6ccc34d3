"""The notched blade simulator: a flat cantilever with two semicircular edge notches.

x runs along the free length from the clamp, y across the width and z through the thickness.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fereliab.arrays import Array
from fereliab.mesh.core import Mesh
from fereliab.mesh.dimensions import DimensionError
from fereliab.mesh.structured import Patchwork, graded, mirrored, with_midpoints


@dataclass(frozen=True)
class Blade:
    """Dimensions in mm. The overall size is that of Lou et al.; the rest is assumed."""

    length: float = 100.0
    width: float = 20.0
    thickness: float = 3.5
    clamp_length: float = 10.0
    notch_radius: float = 2.5
    notch_position: float = 30.0
    """From the edge of the clamp to the centre of the notches."""
    tip_length: float = 10.0

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            if not (value > 0 or (value == 0 and key == "clamp_length")):
                raise DimensionError(key, f"must be above 0, not {value:g} mm")
        if self.free_length <= 0:
            raise DimensionError("clamp_length", f"leaves none of the {self.length:g} mm free")
        if self.tip_start <= 0:
            raise DimensionError("tip_length", f"only {self.free_length:g} mm of the blade is free")
        if self.notch_radius > 0.49 * self.width:
            raise DimensionError(
                "notch_radius",
                f"two notches of {self.notch_radius:g} mm cut through a width of {self.width:g} mm",
            )
        if min(self.before_notch, self.after_notch) < 0.05 * self.notch_radius:
            raise DimensionError(
                "notch_position",
                f"a notch of radius {self.notch_radius:g} mm at {self.notch_position:g} mm does "
                f"not lie clear between the clamp (0) and the tip mass ({self.tip_start:g} mm)",
            )

    @property
    def free_length(self) -> float:
        return self.length - self.clamp_length

    @property
    def tip_start(self) -> float:
        return self.free_length - self.tip_length

    @property
    def before_notch(self) -> float:
        return self.notch_position - self.notch_radius

    @property
    def after_notch(self) -> float:
        return self.tip_start - self.notch_position - self.notch_radius


class _BladeGrid(NamedTuple):
    """Where the nodes lie, as shares of the blade's lengths.

    A fan of elements joins each notch to a frame, which reaches to the blade's centre line.
    """

    frame_before: float
    """The share of the length before the notch that lies within the frame."""
    frame_after: float
    root: Array
    shank: Array
    tip: Array
    across: Array
    floor: Array
    """Along the side of the frame that lies on the centre line."""
    arc: Array
    """Unit vectors from the notch's centre, one for each node round the frame."""
    outward: Array
    through: Array


def blade_mesh(blade: Blade, nominal: Blade | None = None, refinement: int = 1) -> Mesh:
    """Hexahedra of 27 nodes, graded to the notches, with the sets CLAMP (nodes) and TIP (elements).

    The elements depend on ``nominal`` alone, and the points are linear in ``blade``'s dimensions.
    """
    layout, patchwork = _template(nominal or blade, refinement)
    return patchwork.morphed(_patches(blade, layout))


@lru_cache(maxsize=4)
def _template(blade: Blade, refinement: int) -> tuple[_BladeGrid, Patchwork]:
    layout = _layout(blade, refinement)
    patchwork = Patchwork.stitch("hexahedron27", _patches(blade, layout))
    mesh = patchwork.mesh
    x = mesh.points[:, 0]
    centres = x[mesh.cells["hexahedron27"][:, -1]]
    mesh = replace(
        mesh,
        node_sets={"CLAMP": np.flatnonzero(x == 0)},
        element_sets={"TIP": np.flatnonzero(centres > blade.tip_start)},
    )
    return layout, replace(patchwork, mesh=mesh)


def _layout(blade: Blade, refinement: int) -> _BladeGrid:
    radius, half_width = blade.notch_radius, blade.width / 2
    ligament = half_width - radius
    reach = max(ligament, radius)
    before, after = min(reach, 0.7 * blade.before_notch), min(reach, 0.7 * blade.after_notch)

    def nodes(length: float, first: float, last: float, largest: float = np.inf) -> Array:
        return with_midpoints(graded(length, first, last, largest, refinement))

    def divided(*corners: float) -> Array:
        steps = np.arange(2 * refinement * (len(corners) - 1) + 1) / (2 * refinement)
        return np.interp(steps, np.arange(len(corners)), corners)

    angle = np.radians(divided(-90, -64, -38, -16, 0, 16, 38, 64, 90))
    # Each ring of the fan reaches about three times as far as the last.
    first = min(radius / ligament / 10, 0.1)
    skin = min(blade.thickness / 10, radius / 7)
    return _BladeGrid(
        frame_before=before / blade.before_notch,
        frame_after=after / blade.after_notch,
        root=nodes(blade.before_notch - before, 0.05 * blade.width, np.inf, 0.7 * blade.width),
        shank=nodes(blade.after_notch - after, half_width / 2, np.inf, 0.6 * blade.width),
        tip=nodes(blade.tip_length, np.inf, np.inf, blade.width),
        across=divided(0, 0.4, 1),
        floor=divided(-1, -0.38, 0, 0.38, 1),
        arc=np.column_stack([np.sin(angle), -np.cos(angle)]),
        outward=divided(0, *np.geomspace(first, 1, 1 + round(np.log(first) / np.log(1 / 3)))),
        through=mirrored(nodes(blade.thickness / 2, skin, np.inf)) / 2,
    )


def _patches(blade: Blade, layout: _BladeGrid) -> list[Array]:
    """Both halves of the plan, each extruded through the thickness."""
    patches = []
    for plan in _half_plan(blade, layout):
        patch = np.empty((*plan.shape[:2], len(layout.through), 3))
        patch[..., :2] = plan[:, :, None]
        patch[..., 2] = layout.through * blade.thickness
        patches += [patch, patch * [1, -1, 1]]
    return patches


def _half_plan(blade: Blade, layout: _BladeGrid) -> list[Array]:
    """The patches of the side y >= 0: root, fan, shank and tip."""
    centre = np.array([blade.notch_position, blade.width / 2])
    back = blade.notch_radius + layout.frame_before * blade.before_notch
    ahead = blade.notch_radius + layout.frame_after * blade.after_notch
    y = (1 - layout.across) * blade.width / 2

    def strip(start: float, stop: float, shares: Array) -> Array:
        x = start + (stop - start) * shares
        return np.stack(np.broadcast_arrays(x[:, None], y), axis=-1)

    root = strip(0, centre[0] - back, layout.root)
    shank = strip(centre[0] + ahead, blade.tip_start, layout.shank)
    floor = centre[0] + layout.floor * np.where(layout.floor < 0, back, ahead)
    frame = np.vstack([root[-1, :-1], np.outer(floor, [1, 0]), shank[0, -2::-1]])
    notch = centre + blade.notch_radius * layout.arc
    fan = notch[:, None] + (frame - notch)[:, None] * layout.outward[:, None]
    return [root, fan, shank, strip(blade.tip_start, blade.free_length, layout.tip)]
