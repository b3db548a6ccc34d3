"""A view as a matplotlib figure, which needs no OpenGL: near triangles cover far ones."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, TriMesh
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.tri import Triangulation

from fereliab.arrays import Array, Indices
from fereliab.report.style import INK, literal
from fereliab.report.view3d.fields import Scale
from fereliab.report.view3d.labels import labels, strokes
from fereliab.report.view3d.view_data import MARKS, AveragingSphere
from fereliab.report.view3d.views import View
from fereliab.stress.rays import Surface

_LIGHT = np.array([-0.3, 0.55, 0.78])
_ASPECT = 1.3
_LABEL = 0.08
"""The room that a label takes, as a share of the picture's height."""


def picture(view: View) -> Figure:
    figure = Figure(figsize=(7.5, 4.8), layout="constrained")
    axes = figure.add_subplot(aspect="equal")
    axes.set_axis_off()
    surface = view.block.surface(view.camera[2]) if view.block else view.surface.opened()
    field, seen = surface.first, surface.drawn @ view.camera.T
    scale, colours = field.scale, field.scale.colours(field.values)
    if len(surface.triangles):
        _paint(axes, seen, surface.triangles, colours)
    else:
        order = np.argsort(seen[:, 2])
        size = float(np.clip(1e5 / len(seen), 2, 60))
        x, y, _ = seen[order].T
        axes.scatter(x, y, s=size, c=colours[order], linewidths=0, rasterized=True)
    _colour_bar(axes, scale, "right")
    if view.rays:
        _draw_rays(axes, view, view.rays)
    every = np.vstack([seen, view.surroundings @ view.camera.T])
    low, high = every[:, :2].min(axis=0), every[:, :2].max(axis=0)
    height = 1.25 * float(((high - low) / [_ASPECT, 1]).max()) or 1.0
    room = complex(*(low + high) / 2) + height * complex(_ASPECT, 1) * np.array([-0.5, 0.5])
    if field.shift is None:
        _draw_marks(axes, view, seen[surface.triangles], 0.005 * height)
        _draw_labels(axes, view, room, _LABEL * height)
    axes.set(xlim=room.real, ylim=room.imag)
    return figure


def _paint(axes: Axes, seen: Array, triangles: Indices, colours: Array) -> None:
    triangles = triangles[np.argsort(seen[triangles, 2].mean(axis=1))]
    corners = seen[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    shaded = colours[triangles]
    shaded[..., :3] *= np.minimum(0.62 + 0.48 * np.abs(normals @ _LIGHT), 1)[:, None, None]
    flat = corners.reshape(-1, 3)
    apart = Triangulation(flat[:, 0], flat[:, 1], np.arange(len(flat)).reshape(-1, 3))
    axes.add_collection(TriMesh(apart, facecolors=shaded.reshape(-1, 4), rasterized=True), False)


def _draw_rays(axes: Axes, view: View, rays: AveragingSphere) -> None:
    """Only those on the eye's side of the cut, since the others lie in the block."""
    across = view.camera[:2].T
    centre, scale = rays.centre @ across, rays.scale
    normal = np.cross(*(view.sphere[0, [0, 1]] - rays.centre))
    in_front = (rays.ends - rays.centre) @ normal > -1e-3 * rays.radius * np.linalg.norm(normal)
    ends = rays.ends[in_front] @ across
    colours = scale.colours(rays.stress[in_front])
    axes.add_collection(
        LineCollection([(centre, end) for end in ends], colors=colours, lw=rays.weight)
    )
    (x, y), weight = ends.T, rays.weight
    axes.scatter(x, y, s=14 * weight**2, c=colours, edgecolors="white", lw=weight / 2, zorder=3)
    axes.plot(*(view.sphere[0] @ across).T, color="white", linewidth=1)
    axes.plot(*np.array([centre, rays.tip @ across]).T, color=INK, linewidth=2, zorder=4)
    _colour_bar(axes, scale, "left")


def _draw_marks(axes: Axes, view: View, triangles: Array, slack: float) -> None:
    """Those that none of the triangles, as they are seen, hides by more than the ``slack``."""
    low, high, eye = triangles[..., :2].min(axis=1), triangles[..., :2].max(axis=1), np.eye(3)[2:]

    def shows(place: Array) -> bool:
        over = triangles[((low <= place[:2]) & (place[:2] <= high)).all(axis=1)]
        return bool(np.isinf(Surface(over - place - slack * eye).distance(eye))[0])

    for key, points in view.open_marks.items():
        name, colour = MARKS[key]
        x, y = np.reshape([p[:2] for p in points @ view.camera.T if shows(p)], (-1, 2)).T
        axes.scatter(x, y, s=12, c=colour, edgecolors=INK, lw=0.5, label=name)
    if view.open_marks:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize=8, borderaxespad=0)


def _draw_labels(axes: Axes, view: View, room: Array, gap: float) -> None:
    for line, colour in strokes(view, view.camera, gap / 3):
        for ink, width in ("white", 3.2), (colour, 1.5):
            axes.plot(line.real, line.imag, color=ink, linewidth=width, zorder=5)
    for text, colour, anchor, place in labels(view, view.camera, gap, room):
        leader = {"arrowstyle": "-", "color": colour, "shrinkB": 0, "linewidth": 0.8}
        label = axes.annotate(
            text,
            (anchor.real, anchor.imag),
            (place.real, place.imag),
            ha="center",
            va="center",
            color=colour,
            fontsize=7.5,
            bbox={"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": colour},
            arrowprops=leader | {"path_effects": [withStroke(linewidth=2, foreground="white")]},
            zorder=6,
        )
        label.set_in_layout(False)


def _colour_bar(axes: Axes, scale: Scale, side: str) -> None:
    colours = ScalarMappable(Normalize(scale.low, scale.high), scale.colour_map)
    bar = axes.figure.colorbar(colours, ax=axes, location=side, shrink=0.7, aspect=25, pad=0.02)
    ticks = scale.ticks()
    bar.set_ticks(list(ticks), labels=list(ticks.values()))
    bar.set_label(literal(scale.title))
