"""A view as a matplotlib figure, which needs no OpenGL: near triangles cover far ones."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, TriMesh
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from fereliab.arrays import Array, Indices
from fereliab.report.style import INK, literal
from fereliab.report.view3d.fields import Scale
from fereliab.report.view3d.view_data import MARKS, AveragingSphere
from fereliab.report.view3d.views import View

_LIGHT = np.array([-0.3, 0.55, 0.78])


def picture(view: View) -> Figure:
    figure = Figure(figsize=(7.5, 4.8), layout="constrained")
    axes = figure.add_subplot(aspect="equal", adjustable="datalim")
    axes.set_axis_off()
    surface, field = view.surface, next(iter(view.surface.fields.values()))
    seen = (surface.points if field.shift is None else surface.points + field.shift) @ view.camera.T
    colours = colormaps[field.scale.colour_map](field.scale.share(field.values))
    if len(surface.triangles):
        _paint(axes, seen, surface.triangles, colours)
    else:
        order = np.argsort(seen[:, 2])
        size = float(np.clip(1e5 / len(seen), 2, 60))
        x, y, _ = seen[order].T
        axes.scatter(x, y, s=size, c=colours[order], linewidths=0, rasterized=True)
    _colour_bar(axes, field.scale, "right")
    axes.text(0, 0, field.remark, transform=axes.transAxes, fontsize=8)
    if view.rays:
        _draw_rays(axes, view, view.rays)
    if field.shift is None:
        _draw_marks(axes, view)
    axes.update_datalim(seen[:, :2])
    axes.autoscale_view()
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
    colours = colormaps[scale.colour_map](scale.share(rays.stress[in_front]))
    axes.add_collection(LineCollection([(centre, end) for end in ends], colors=colours, lw=1))
    axes.scatter(
        ends[:, 0], ends[:, 1], s=14, c=colours, edgecolors="white", linewidths=0.5, zorder=3
    )
    axes.plot(*(view.sphere[0] @ across).T, color="white", linewidth=1)
    axes.plot(*np.array([centre, rays.tip @ across]).T, color=INK, linewidth=2, zorder=4)
    _colour_bar(axes, scale, "left")


def _draw_marks(axes: Axes, view: View) -> None:
    across = view.camera[:2].T
    for key, points in view.marks.items():
        name, colour = MARKS[key]
        x, y = (points @ across).T
        axes.scatter(x, y, s=12, c=colour, edgecolors=INK, lw=0.5, label=name)
    if view.marks:
        axes.legend(loc="upper left", fontsize=8)
    for number, spot in enumerate(view.spots @ across, 1):
        angle = np.radians(90 + 137.5 * (number - 1))
        axes.annotate(
            str(number),
            spot,
            (26 * np.cos(angle), 26 * np.sin(angle)),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=8,
            bbox={"boxstyle": "circle", "facecolor": "white", "edgecolor": INK},
            arrowprops={"arrowstyle": "-", "color": INK, "shrinkB": 0},
        )


def _colour_bar(axes: Axes, scale: Scale, side: str) -> None:
    colours = ScalarMappable(Normalize(scale.low, scale.high), scale.colour_map)
    bar = axes.figure.colorbar(colours, ax=axes, location=side, shrink=0.7, aspect=25, pad=0.02)
    ticks = scale.ticks()
    bar.set_ticks(list(ticks), labels=list(ticks.values()))
    bar.set_label(literal(scale.title))
