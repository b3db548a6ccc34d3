"""The two views of a part that the page and the pictures show: whole, and close up."""

from dataclasses import dataclass, field

import numpy as np

from fereliab.arrays import Array
from fereliab.mesh.geometry import extent
from fereliab.report.view3d.cutting import cut_out
from fereliab.report.view3d.framing import opening, whole_camera
from fereliab.report.view3d.surface import SurfaceMesh, outer_surface, thinned
from fereliab.report.view3d.view_data import AveragingSphere, ViewData

WHOLE_BYTES = 10_000_000
CLOSE_UP_BYTES = 2_500_000
"""In base 64, both together leave room for the figures in a page of 20 MB."""

_MOST_SHAPES = 7
_MARK_SPACING = 1 / 40
_MOST_MARKS = 60


@dataclass(frozen=True, eq=False)
class View:
    surface: SurfaceMesh
    camera: Array
    spots: Array
    marks: dict[str, Array] = field(default_factory=dict)
    """Positions, by the keys of ``MARKS``."""
    rays: AveragingSphere | None = None
    sphere: Array = field(default_factory=lambda: np.empty((0, 0, 3)))
    """Great circles of the averaging sphere, with the axes (circles, points, 3)."""


def whole_view(view_data: ViewData, only: str | None = None) -> View:
    """With one field or, by default, with all but the higher modes."""
    shapes = [key for key, one in view_data.fields.items() if one.shift is not None]
    keys = [only] if only else [key for key in view_data.fields if key not in shapes[_MOST_SHAPES:]]
    surface = outer_surface(view_data.mesh, {key: view_data.fields[key] for key in keys})
    return View(
        thinned(surface, WHOLE_BYTES), whole_camera(view_data), view_data.spots, marks(view_data)
    )


def close_up(view_data: ViewData, only: str = "stress") -> View:
    opened = opening(view_data)
    block = thinned(cut_out(view_data.mesh, view_data.fields[only], opened.box), CLOSE_UP_BYTES)
    if (rays := view_data.rays) is None:
        return View(block, opened.camera, view_data.spots[:1])
    circles = _great_circles(rays, opened.box.axes)[: 1 if view_data.mesh.dimension == 2 else 3]
    return View(block, opened.camera, view_data.spots[:1], rays=rays, sphere=circles)


def marks(view_data: ViewData) -> dict[str, Array]:
    """Of the held and the loaded nodes, a few that are evenly spread."""
    points = view_data.mesh.points
    spacing = _MARK_SPACING * extent(points)
    return {key: _spread(points[nodes], spacing) for key, nodes in view_data.marks.items()}


def _great_circles(rays: AveragingSphere, axes: Array) -> Array:
    angles = np.linspace(0, 2 * np.pi, 97)[:, None]
    planes = zip(axes, np.roll(axes, -1, axis=0), strict=True)
    around = [np.cos(angles) * one + np.sin(angles) * other for one, other in planes]
    return rays.centre + rays.radius * np.array(around)


def _spread(points: Array, spacing: float) -> Array:
    """In each box of a grid, the point nearest to its middle."""
    place = (points - points.min(axis=0)) / spacing
    order = np.argsort(np.abs(place - place.round()).sum(axis=1), kind="stable")
    _, first = np.unique(place.round()[order] @ [1, 1e3, 1e6], return_index=True)
    return points[order[first]] if len(first) <= _MOST_MARKS else _spread(points, 1.3 * spacing)
