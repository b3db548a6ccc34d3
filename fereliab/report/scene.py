"""The part as a pyvista scene."""

from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import pyvista

from fereliab.arrays import Array
from fereliab.mesh.geometry import extent
from fereliab.mesh.vtk_cells import to_vtk_cells
from fereliab.report.style import BLUE, INK
from fereliab.report.view3d.fields import Scale
from fereliab.report.view3d.framing import opening, whole_camera
from fereliab.report.view3d.view_data import MARKS, AveragingSphere, ViewData, open_view_data
from fereliab.report.view3d.views import marks
from fereliab.study.result import Result

_BUTTON = 22


def scene(
    source: Result | str | PathLike[str],
    *,
    show: str | None = None,
    close_up: bool = False,
    frame: int | None = None,
    field: str | None = None,
    mesh: str | PathLike[str] | None = None,
    off_screen: bool = False,
) -> Any:
    """A ``pyvista.Plotter`` of a result, a results folder or another program's result file.

    ``show`` is ``stress``, ``life``, ``temperature``, ``displacement`` or a mode, as ``mode_1``.
    ``close_up`` starts at the worst hot spot, cut open. ``frame``, ``field`` and ``mesh`` choose
    what is read from a result file. Only drawing it needs OpenGL.
    """
    view_data = open_view_data(source, frame=frame, field=field, mesh=mesh)
    plotter = pyvista.Plotter(off_screen=off_screen, window_size=[1280, 800], title="fereliab")
    stage = Stage(plotter, view_data, view_data.choose(show))
    stage.aim(close_up)
    if not off_screen:
        stage.add_controls()
    return plotter


class Stage:
    """Keeps the actors in step with the chosen field and the cut."""

    def __init__(self, plotter: Any, view_data: ViewData, shown: str) -> None:
        self._plotter, self._view_data, self._shown = plotter, view_data, shown
        self._is_cut, self._handle = False, None
        self._plane: tuple[Array, Array] = (np.eye(3)[0], view_data.mesh.points.mean(axis=0))
        if len(view_data.spots):
            box = opening(view_data).box
            self._plane = (box.axes[2], box.origin + box.high[2] * box.axes[2])
        plotter.set_background("white")
        plotter.add_text(view_data.title, position="upper_left", font_size=11, color=INK)
        plotter.add_axes(color=INK)

    def aim(self, close_up: bool) -> None:
        view_data = self._view_data
        points = view_data.mesh.points
        middle, reach = (points.min(axis=0) + points.max(axis=0)) / 2, 0.5 * extent(points)
        camera = whole_camera(view_data)
        if close_up:
            opened = opening(view_data)
            camera, middle, reach = (
                opened.camera,
                view_data.spots[0],
                np.ptp([opened.box.low, opened.box.high], axis=0).max(),
            )
        self.cut(close_up and bool(np.ptp(points[:, 2])))
        self._plotter.enable_parallel_projection()
        self._plotter.camera_position = [middle + 2 * extent(points) * camera[2], middle, camera[1]]
        self._plotter.camera.parallel_scale = reach
        self._plotter.renderer.ResetCameraClippingRange()

    def add_controls(self) -> None:
        """A button for each field, and one for the cut, whose plane can then be dragged."""
        plotter, fields = self._plotter, list(self._view_data.fields.items())[:12]
        look = {"size": _BUTTON, "border_size": 2, "color_on": BLUE}
        for row, (key, field) in enumerate(reversed(fields), 1):
            plotter.add_radio_button_widget(
                partial(self.show, key),
                "field",
                value=key == self._shown,
                position=_place(row),
                **look,
            )
            self._label(field.name, row)
        plotter.add_checkbox_button_widget(self.cut, value=self._is_cut, position=_place(0), **look)
        self._label("Cut", 0)
        normal, origin = self._plane
        points = self._view_data.mesh.points
        bounds = np.column_stack([points.min(axis=0), points.max(axis=0)]).ravel()
        self._handle = plotter.add_plane_widget(
            self.move_cut,
            normal=normal,
            origin=origin,
            bounds=bounds,
            color=INK,
            test_callback=False,
        )
        self.cut(self._is_cut)

    def show(self, key: str) -> None:
        self._shown = key
        self._draw()

    def cut(self, is_cut: bool) -> None:
        self._is_cut = bool(is_cut)
        if self._handle is not None:
            self._handle.SetEnabled(self._is_cut)
        self._draw()

    def move_cut(self, normal: Array, origin: Array) -> None:
        self._plane = (normal, origin)
        self._draw()

    def _label(self, text: str, row: int) -> None:
        x, y = _place(row)
        self._plotter.add_text(text, position=(x + _BUTTON + 6, y), font_size=9, color=INK)

    def _draw(self) -> None:
        plotter, view_data = self._plotter, self._view_data
        field = view_data.fields[self._shown]
        part = _grid(view_data, 0 if field.shift is None else field.shift)
        part.point_data[field.name] = field.values
        if self._is_cut:
            part = part.clip(normal=self._plane[0], origin=self._plane[1])
        for title in list(plotter.scalar_bars.keys()):
            plotter.remove_scalar_bar(title, render=False)
        for name in "part", "rays", "sphere", "spots", *MARKS:
            plotter.remove_actor(name, render=False)
        if part.n_points:
            look = {"point_size": 6, "ambient": 0.35, "diffuse": 0.7}
            plotter.add_mesh(
                part, name="part", reset_camera=False, **look, **_colours(field.scale, 0.12)
            )
        remarks = "\n".join(filter(None, [field.remark, *view_data.notes]))
        plotter.add_text(remarks or " ", position=(10, 4), font_size=8, color=INK, name="remarks")
        if field.shift is None:
            self._draw_marks()

    def _draw_marks(self) -> None:
        plotter, view_data = self._plotter, self._view_data
        for key, points in marks(view_data).items():
            plotter.add_points(
                points,
                color=INK if key == "supported" else MARKS[key][1],
                name=key,
                reset_camera=False,
            )
        if len(view_data.spots):
            numbers = [str(number) for number in range(1, len(view_data.spots) + 1)]
            look = {
                "shape_color": "white",
                "text_color": INK,
                "point_color": "red",
                "font_size": 14,
            }
            plotter.add_point_labels(
                view_data.spots,
                numbers,
                name="spots",
                always_visible=True,
                reset_camera=False,
                **look,
            )
        if view_data.rays and self._is_cut:
            self._draw_rays(view_data.rays)

    def _draw_rays(self, rays: AveragingSphere) -> None:
        ends = np.stack(np.broadcast_arrays(rays.centre, rays.ends), axis=1).reshape(-1, 3)
        lines = pyvista.line_segments_from_points(ends)
        lines.cell_data["Ray"] = rays.stress
        add = partial(self._plotter.add_mesh, reset_camera=False)
        add(lines, name="rays", line_width=3, lighting=False, **_colours(rays.scale, 0.55))
        add(
            pyvista.Sphere(radius=rays.radius, center=rays.centre),
            name="sphere",
            color="grey",
            opacity=0.12,
        )


def _grid(view_data: ViewData, shift: Array | float) -> Any:
    points = view_data.mesh.points + shift
    if not view_data.mesh.cells:
        return pyvista.PolyData(points)
    types, offsets, nodes = to_vtk_cells(view_data.mesh)
    starts = offsets[:-1]
    return pyvista.UnstructuredGrid(np.insert(nodes, starts, np.diff(offsets)), types, points)


def _colours(scale: Scale, left: float) -> dict[str, Any]:
    title = f"lg of {scale.title[0].lower()}{scale.title[1:]}" if scale.logarithmic else scale.title
    bar = {
        "title": title,
        "color": INK,
        "fmt": "%.4g",
        "title_font_size": 15,
        "label_font_size": 13,
    }
    place: dict[str, Any] = {
        "position_x": left + 0.05,
        "position_y": 0.07,
        "width": 0.34,
        "height": 0.08,
    }
    place |= {"fill": True, "background_color": "white", "unconstrained_font_size": True}
    return {
        "cmap": scale.colour_map,
        "clim": (scale.low, scale.high),
        "scalar_bar_args": bar | place,
    }


def _place(row: int) -> tuple[int, int]:
    return 10, 180 + row * (_BUTTON + 6)
