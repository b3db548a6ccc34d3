"""The two views of a part that the page and the pictures show: whole, and close up."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fereliab.arrays import Array, Indices, Mask
from fereliab.errors import InputError
from fereliab.mesh.geometry import extent
from fereliab.report.style import BLUE, INK, RED
from fereliab.report.view3d.cutting import CutBlock
from fereliab.report.view3d.framing import is_flat, looking, opening, usual_camera
from fereliab.report.view3d.sight import Sight
from fereliab.report.view3d.surface import SurfaceMesh, joined, left_behind, outer_surface, thinned
from fereliab.report.view3d.view_data import AveragingSphere, ViewData
from fereliab.report.view3d.whole_part import Repeat, misfit, placements, rest_of_part
from fereliab.stress.invariants import as_matrix

WHOLE_BYTES = 9_000_000
"""In base 64, this and the close-up leave room for the figures in a page of 20 MB."""

_MOST_SHAPES = 7
_MARK_SPACING = 1 / 40
_MOST_MARKS = 60
_TILTS = 0, 0.01, 0.3, 1
"""Of the cut, towards the eye. One across an element's edge does not lay its midside node bare."""
_ARROW_COLOURS = RED, BLUE, INK


class Standpoint(NamedTuple):
    """From where a hot spot is seen best."""

    camera: Array
    is_open: bool
    """Whether the surface's lid must be off."""
    sight: Sight | None
    """In the view as it starts. In a flat one, all can be seen."""


class Arrow(NamedTuple):
    """A principal stress, which is drawn from ``-reach`` to ``reach`` about the worst spot."""

    name: str
    stress: float
    reach: Array
    colour: str
    unit: str


@dataclass(frozen=True, eq=False)
class View:
    surface: SurfaceMesh
    camera: Array
    spots: Array
    standpoints: list[Standpoint] = field(default_factory=list)
    spot_nodes: Indices = field(default_factory=lambda: np.empty(0, dtype=int))
    marks: dict[str, Array] = field(default_factory=dict)
    """Positions, by the keys of ``MARKS``."""
    rest: list[Repeat] = field(default_factory=list)
    """What makes the whole part of the model."""
    misfit: str = ""
    """Why the copies do not close into a whole."""
    open_marks: dict[str, Array] = field(default_factory=dict)
    """The marks without the surface's lid."""
    block: CutBlock | None = None
    """Of a close-up, whose ``surface`` holds only its nodes."""
    arrows: list[Arrow] = field(default_factory=list)
    is_amplitude: bool = False
    rays: AveragingSphere | None = None
    sphere: Array = field(default_factory=lambda: np.empty((0, 0, 3)))
    """Great circles of the averaging sphere, with the axes (circles, points, 3)."""

    def as_whole(self, spots: int | None = None) -> "View":
        """With the ``rest``, as one surface. Of the spots, the first few are sighted."""
        if not self.rest:
            raise InputError("There is no whole part to show: the result knows of no symmetry.")
        surface = joined([self.surface, *(one.flattened() for one in self.rest)])
        sights = [Sight.of(surface, node) for node in self.spot_nodes[:spots]]
        camera = usual_camera(surface.points, self.camera[2])
        if len(self.rest) > 1:  # A section is seen through the quarter that is left out.
            camera = looking(np.array([0.45, 0.55, 0.9]), np.eye(3)[1])
        elif is_flat(surface.points):
            return View(surface, camera, self.spots, misfit=self.misfit)
        elif sights and (facing := _facing(surface.points, sights[0])) is not None:
            camera = facing
        standpoints = [Standpoint(camera, False, one) for one in sights]
        return View(surface, camera, self.spots, standpoints, misfit=self.misfit)

    @property
    def surroundings(self) -> Array:
        """Points beside the surface for which a picture needs room."""
        reaches = np.reshape([one.reach for one in self.arrows], (-1, 3))
        tips = self.spots[:1] + np.vstack([reaches, -reaches]) if self.arrows else reaches
        return np.vstack([self.sphere.reshape(-1, 3), tips])


def whole_view(view_data: ViewData, only: str | None = None) -> View:
    """With one field or, by default, all but the higher modes. It faces the worst spot, and is
    cut open there if that cannot be seen from outside."""
    mesh, nodes = view_data.mesh, view_data.spot_nodes
    shapes = [key for key, one in view_data.fields.items() if one.shift is not None]
    keys = [only] if only else [key for key in view_data.fields if key not in shapes[_MOST_SHAPES:]]
    fields = {key: view_data.fields[key] for key in keys}
    surface = thinned(outer_surface(mesh, fields), WHOLE_BYTES, nodes)
    copies = placements(view_data.symmetry, mesh.points.mean(axis=0))
    left = None
    if is_flat(mesh.points):
        standpoints = [Standpoint(np.eye(3), False, None)] * len(nodes)
    else:
        sights = [Sight.of(surface, node) for node in nodes]
        found = [_facing(mesh.points, sight) for sight in sights]
        inside = [False] * len(nodes)
        if len(nodes) and found[0] is None:
            opened = opening(view_data)
            for tilt in _TILTS:
                normal = opened.box.axes[2] + tilt * opened.camera[2]
                ahead = (mesh.points - view_data.spots[0]) @ normal - abs(opened.front)
                surface = thinned(outer_surface(mesh, fields, ahead), WHOLE_BYTES, nodes)
                if Sight.of(surface.opened(), nodes[0]).best(opened.camera[2]) is not None:
                    break
            sights = [Sight.of(surface.opened(), node) for node in nodes]
            inside, left = [camera is None for camera in found], left_behind(mesh, ahead)
            found = [
                _facing(mesh.points, sight, opened.camera) if camera is None else camera
                for camera, sight in zip(found, sights, strict=True)
            ]
        standpoints = [
            Standpoint(usual_camera(mesh.points) if camera is None else camera, is_open, sight)
            for camera, is_open, sight in zip(found, inside, sights, strict=True)
        ]
    camera = standpoints[0].camera if standpoints else usual_camera(mesh.points)
    rest = rest_of_part(mesh, fields, surface, copies)
    view = View(surface, camera, view_data.spots, standpoints, nodes, marks(view_data), rest)
    stress = view_data.fields["stress"].values if "stress" in view_data.fields else None
    why = misfit(view_data.symmetry, mesh.points, stress)
    return replace(view, misfit=why, open_marks=marks(view_data, left))


def _facing(points: Array, sight: Sight, usual: Array | None = None) -> Array | None:
    """The camera for a spot that can be seen; for another, the ``usual`` one if that is given."""
    level = usual_camera(points, sight.normal if sight.normal.any() else None)
    if (eye := sight.best((level if usual is None else usual)[2])) is None:
        return usual
    thin, middle, _ = np.eye(3)[np.argsort(np.ptp(points, axis=0), kind="stable")]
    up = middle if abs(eye @ thin) > 0.9 else thin
    return looking(eye, up if up @ level[1] >= 0 else -up)


def chosen_view(view_data: ViewData, field: str, is_close: bool, is_whole: bool) -> View:
    """That of a picture or a window."""
    if is_close and is_whole:
        raise InputError("Choose the close-up or the whole part, not both.")
    view = close_up(view_data, field) if is_close else whole_view(view_data, field)
    return view.as_whole() if is_whole else view


def close_up(view_data: ViewData, only: str | None = None) -> View:
    """With one field or, by default, with all that leave the part in its shape."""
    opened, rays = opening(view_data), view_data.rays
    keys = [only] if only else [key for key, one in view_data.fields.items() if one.shift is None]
    fields = {key: view_data.fields[key].undeformed() for key in keys}
    block = CutBlock.of(view_data.mesh, fields, opened.box, opened.front)
    arrows = _arrows(view_data, 0.42 * float(opened.box.high[0] - opened.box.low[0]))
    view = View(block.nodes, opened.camera, view_data.spots[:1], block=block, arrows=arrows)
    view = replace(view, is_amplitude=view_data.is_amplitude)
    if rays is None:
        return view
    circles = _great_circles(rays, opened.box.axes)[: 1 if view_data.mesh.dimension == 2 else 3]
    return replace(view, rays=rays, sphere=circles)


def _arrows(view_data: ViewData, longest: float) -> list[Arrow]:
    """The largest first. The smaller ones are drawn shorter, though long enough to be seen."""
    if view_data.tensor is None or "stress" not in view_data.fields or not view_data.tensor.any():
        return []
    stresses, directions = np.linalg.eigh(as_matrix(view_data.tensor))
    largest = np.abs(stresses).max()
    shortest = 1 - 0.6 * (view_data.rays.weight if view_data.rays else 1)  # clear of dense rays
    reaches = (longest * np.interp(abs(stresses), [0, largest], [shortest, 1]) * directions).T[::-1]
    stresses = stresses[::-1].round(3 - int(np.floor(np.log10(largest)))) + 0.0
    rows = zip(("σ₁", "σ₂", "σ₃"), stresses.tolist(), reaches, _ARROW_COLOURS, strict=True)
    return [Arrow(*row, view_data.fields["stress"].scale.unit) for row in rows]


def marks(view_data: ViewData, among: Mask | None = None) -> dict[str, Array]:
    """Of the held and the loaded nodes, a few that are evenly spread."""
    points = view_data.mesh.points
    spacing = _MARK_SPACING * extent(points)
    marked = {k: n if among is None else n[among[n]] for k, n in view_data.marks.items()}
    return {key: _spread(points[nodes], spacing) for key, nodes in marked.items() if len(nodes)}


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
