"""The part as a pyvista scene."""

from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import pyvista

from fereliab.arrays import Array
from fereliab.mesh.core import Mesh
from fereliab.mesh.geometry import extent
from fereliab.mesh.vtk_cells import to_vtk_cells
from fereliab.report.lettering import Lettering, colouring
from fereliab.report.style import BLUE, INK, tick_text
from fereliab.report.view3d.cutting import behind_plane
from fereliab.report.view3d.fields import ContourField
from fereliab.report.view3d.framing import is_flat, opening
from fereliab.report.view3d.labels import remarks
from fereliab.report.view3d.surface import cloud
from fereliab.report.view3d.view_data import MARKS, AveragingSphere, ViewData, open_view_data
from fereliab.report.view3d.views import View, chosen_view, whole_view
from fereliab.stress.rays import unit
from fereliab.study.result import Result

_BUTTON = 22
_MARGIN = 1.25
_ON_THE_CUT = 1e-3
"""As a share of the part's size."""
_KEYS = {"supported": "Black dots: supports.", "loaded": "Orange dots: surface load."}


def scene(
    source: Result | str | PathLike[str],
    *,
    show: str | None = None,
    close_up: bool = False,
    frame: int | None = None,
    field: str | None = None,
    mesh: str | PathLike[str] | None = None,
    off_screen: bool = False,
    whole: bool = False,
) -> Any:
    """A ``pyvista.Plotter`` of a result, a results folder or another program's result file.

    ``show`` is ``stress``, ``life``, ``damage``, ``risk``, ``temperature``, ``displacement`` or a
    mode, as ``mode_1``. ``close_up`` starts at the worst hot spot, cut open, and ``whole`` with
    the whole part of a sector or a section. ``frame``, ``field`` and ``mesh`` choose what is read
    from a result file. Only drawing it needs OpenGL.
    """
    view_data = open_view_data(source, frame=frame, field=field, mesh=mesh)
    plotter = pyvista.Plotter(off_screen=off_screen, window_size=[1280, 800], title="fereliab")
    stage = Stage(plotter, view_data, view_data.choose(show))
    stage.aim(close_up, whole)
    if not off_screen:
        stage.add_controls()
    return plotter


class Stage:
    """Keeps the actors in step with the chosen field and the cut."""

    def __init__(self, plotter: Any, view_data: ViewData, shown: str) -> None:
        self._plotter, self._view_data, self._shown = plotter, view_data, shown
        self._is_cut = self._is_close = self._is_whole = False
        self._handle: Any = None
        self._plane: tuple[Array, Array] = (np.eye(3)[0], view_data.mesh.points.mean(axis=0))
        if len(view_data.spots) and not is_flat(view_data.mesh.points):
            opened = opening(view_data)
            self._plane = opened.box.axes[2], opened.box.origin + opened.front * opened.box.axes[2]
        self._lettering = Lettering(plotter)
        plotter.set_background("white")

    def aim(self, close_up: bool, whole: bool = False) -> None:
        """Draw the part, facing its worst spot, in the room that the lettering leaves."""
        self._is_close, self._is_whole = close_up, whole
        self._view = view = self._chosen_view()
        points = self._view_data.mesh.points
        self._is_cut = not (whole or is_flat(points)) and (close_up or view.surface.lid is not None)
        self._draw()
        shown = [
            view.block.surface(view.camera[2]).points if view.block else view.surface.drawn,
            view.surroundings,
        ]
        seen = np.vstack(shown) @ view.camera.T
        low, high = seen.min(axis=0), seen.max(axis=0)
        (width, height), (bottom, top) = self._plotter.window_size, self._lettering.room
        pixel = _MARGIN * float(((high - low)[:2] / [width, top - bottom]).max()) or 1.0
        middle = ((low + high) / 2 - [0, pixel * (top + bottom - height) / 2, 0]) @ view.camera
        self._plotter.enable_parallel_projection()
        eye = middle + 2 * max(extent(points), extent(seen)) * view.camera[2]
        self._plotter.camera_position = [eye, middle, view.camera[1]]
        self._plotter.camera.parallel_scale = pixel * height / 2
        self._plotter.renderer.ResetCameraClippingRange()
        self._label_spots()

    def add_controls(self) -> None:
        """A button for each field, the whole part and the cut, whose plane can then be dragged."""
        plotter, fields = self._plotter, list(self._view_data.fields.items())[:12]
        look = {"size": _BUTTON, "border_size": 2, "color_on": BLUE}
        switches: list[tuple[str, Any, bool]] = [("Cut", self.cut, self._is_cut)]
        if self._is_whole or whole_view(self._view_data, self._shown).rest:
            switches.append(("Whole part", self.show_whole, self._is_whole))
        for row, (name, act, is_on) in enumerate(switches):
            plotter.add_checkbox_button_widget(
                act, value=is_on, position=self._row(row, name), **look
            )
        for row, (key, field) in enumerate(reversed(fields), len(switches)):
            place, is_on = self._row(row, field.name), key == self._shown
            plotter.add_radio_button_widget(
                partial(self.show, key), "field", value=is_on, position=place, **look
            )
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
        plotter.enable_surface_point_picking(self.tell, show_message=False, show_point=False)
        plotter.iren.add_observer("EndInteractionEvent", lambda *_: self._reletter())
        plotter.iren.add_observer("ConfigureEvent", lambda *_: self._redraw())
        self.cut(self._is_cut)

    def show(self, key: str) -> None:
        self._shown = key
        self._view = self._chosen_view()
        self._redraw()

    def show_whole(self, is_whole: bool) -> None:
        self.aim(False, bool(is_whole))
        self.cut(self._is_cut)

    def cut(self, is_cut: bool) -> None:
        self._is_cut = bool(is_cut)
        if self._handle is not None:
            self._handle.SetEnabled(self._is_cut)
        self._redraw()

    def move_cut(self, normal: Array, origin: Array) -> None:
        self._plane = unit(np.array(normal, dtype=float)), np.array(origin)
        self._redraw()

    def tell(self, point: Array) -> None:
        """Name the node that lies nearest to a point, with its value."""
        mesh, field = self._view_data.mesh, self._field
        surface = self._view.surface if self._is_whole else cloud(mesh.points, {"shown": field})
        node = surface.nodes[np.linalg.norm(surface.drawn - point, axis=1).argmin()]
        value = (field.values if field.exact is None else field.exact)[node]
        rounded = float(f"{value:.4g}")
        said = "infinite" if np.isinf(value) else f"{tick_text(rounded)} {field.scale.unit}"
        self._lettering.tell(f"Node {mesh.node_id(node)}: {said}")

    @property
    def _field(self) -> ContourField:
        field = self._view_data.fields[self._shown]
        return field.undeformed() if self._is_close else field

    def _chosen_view(self) -> View:
        return chosen_view(self._view_data, self._shown, self._is_close, self._is_whole)

    def _row(self, row: int, name: str) -> tuple[int, int]:
        x, y = 10, self._lettering.room[0] + 44 + row * (_BUTTON + 6)
        self._lettering.write(f"button {row}", name, (x + _BUTTON + 6, y + 2), 14)
        return x, y

    def _redraw(self) -> None:
        self._draw()
        self._reletter()

    def _reletter(self) -> None:
        self._label_spots()
        self._plotter.render()

    def _label_spots(self) -> None:
        is_deformed = self._field.shift is not None
        self._lettering.label(None if is_deformed else self._as_cut())

    def _as_cut(self) -> View:
        """The view, with its spots as the plane leaves them to be seen."""
        view, (normal, origin) = self._view, self._plane
        if not self._is_cut:
            return view
        slack = _ON_THE_CUT * extent(self._view_data.mesh.points)
        standpoints = [
            one._replace(sight=one.sight and one.sight.cut(normal, (spot - origin) @ normal, slack))
            for one, spot in zip(view.standpoints, view.spots, strict=False)
        ]
        return replace(view, standpoints=standpoints)

    def _part(self) -> Any:
        mesh, field, surface = self._view_data.mesh, self._field, self._view.surface
        points = mesh.points if field.shift is None else mesh.points + field.shift
        if self._is_whole:
            part = pyvista.PolyData.from_regular_faces(surface.drawn, surface.triangles)
            part.point_data[field.name] = surface.first.values
        elif self._is_cut and mesh.cells:
            nodal = np.column_stack([points, field.values])
            vertices = behind_plane(mesh, nodal, *self._plane).reshape(-1, 4)
            triangles = np.arange(len(vertices)).reshape(-1, 3)
            part = pyvista.PolyData.from_regular_faces(vertices[:, :3], triangles)
            part.point_data[field.name] = vertices[:, 3]
            return part
        else:
            part = _grid(mesh, points)
            part.point_data[field.name] = field.values
        return part.clip(normal=self._plane[0], origin=self._plane[1]) if self._is_cut else part

    def _draw(self) -> None:
        plotter, view_data, view = self._plotter, self._view_data, self._view
        field, part, keys = self._field, self._part(), []
        for name in "part", "rays", "sphere", *MARKS:
            plotter.remove_actor(name, render=False)
        size = float(np.clip(700 / np.sqrt(len(view.surface.points)), 5, 16))
        scale, look = (
            view.surface.first.scale,
            {"point_size": size, "ambient": 0.35, "diffuse": 0.7},
        )
        if part.n_points:
            plotter.add_mesh(part, name="part", reset_camera=False, **look, **colouring(scale))
        rays = view_data.rays if field.shift is None and (self._is_cut or self._is_close) else None
        if rays:
            self._draw_rays(rays)
        for key, points in view.marks.items() if field.shift is None else []:
            colour = INK if key == "supported" else MARKS[key][1]
            if self._is_cut:
                points = points[(points - self._plane[1]) @ self._plane[0] <= 0]
            if len(points):
                plotter.add_points(points, color=colour, name=key, reset_camera=False)
                keys.append(_KEYS[key])
        notes = [*remarks(self._as_cut()), *keys, *view_data.notes]
        self._lettering.surround(view_data.title, notes, [scale, rays.scale] if rays else [scale])

    def _draw_rays(self, rays: AveragingSphere) -> None:
        ends = np.stack(np.broadcast_arrays(rays.centre, rays.ends), axis=1).reshape(-1, 3)
        lines = pyvista.line_segments_from_points(ends)
        lines.cell_data["Ray"] = rays.stress
        add = partial(self._plotter.add_mesh, reset_camera=False, pickable=False)
        add(lines, name="rays", line_width=3 * rays.weight, lighting=False, **colouring(rays.scale))
        sphere = pyvista.Sphere(radius=rays.radius, center=rays.centre)
        add(sphere, name="sphere", color="grey", opacity=0.12)


def _grid(mesh: Mesh, points: Array) -> Any:
    if not mesh.cells:
        return pyvista.PolyData(points)
    types, offsets, nodes = to_vtk_cells(mesh)
    starts = offsets[:-1]
    return pyvista.UnstructuredGrid(np.insert(nodes, starts, np.diff(offsets)), types, points)
