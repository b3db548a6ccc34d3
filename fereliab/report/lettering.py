"""The title, notes, colour bars and labels of a pyvista scene, each in a place of its own.

Places are in pixels from the bottom left.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyvista
from matplotlib.font_manager import findfont
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkCoordinate, vtkPolyDataMapper2D

from fereliab.arrays import Array
from fereliab.report.style import GREY, INK, literal
from fereliab.report.view3d.fields import Scale
from fereliab.report.view3d.labels import free_places, labels, strokes, wrapped
from fereliab.report.view3d.views import View

_TITLE, _TEXT, _NOTE = 22, 16, 14
_LINE = 1.35
_BAR, _BAR_WIDTH = 84, 440
_LABEL = 42


def colouring(scale: Scale) -> dict[str, Any]:
    """The arguments with which pyvista colours a mesh."""
    table = pyvista.LookupTable(values=scale.table(), scalar_range=scale.limits)
    return {"cmap": table, "clim": scale.limits, "show_scalar_bar": False}


class Lettering:
    def __init__(self, plotter: Any) -> None:
        self._plotter = plotter
        self.room = 0, plotter.window_size[1]
        """The heights between which the part has the window to itself."""

    def write(self, name: str, text: str, place: Sequence[float], size: int, **look: Any) -> None:
        """``look`` holds attributes of a ``pyvista.TextProperty``."""
        # VTK reads dollars as mathematics, and bars as a table.
        actor = pyvista.Text(literal(text).replace("|", "\N{DIVIDES}"), position=place)
        actor.prop.set_font_file(findfont("DejaVu Sans"))
        for key, value in {"font_size": size, "color": INK, **look}.items():
            setattr(actor.prop, key, value)
        self._add(name, actor)

    def tell(self, text: str) -> None:
        place = self._plotter.window_size[0] - 10, self.room[0] + 6
        look = {"justification_horizontal": "right", "background_color": "white"}
        self.write("told", text, place, _TEXT, background_opacity=1, **look)

    def surround(self, title: str, notes: Sequence[str], scales: Sequence[Scale]) -> None:
        """On white bands above and below the part."""
        width, height = self._plotter.window_size
        self._remove("frame")
        heading = wrapped(title, width - 30, _TITLE, 3)
        lines = wrapped("  ".join(notes), width - 30, _NOTE, 10)
        foot = round(_LINE * _NOTE * len(lines)) + 10
        self.room = foot + _BAR, height - round(_LINE * _TITLE * len(heading)) - 14
        for low, high in (0, self.room[0]), (self.room[1], 9 * height):
            self._patches(f"frame band {low}", np.array([0, 9 * width]), low, high, [[255] * 3])
        for name, texts, top, size, colour in (
            ("title", heading, height - 6, _TITLE, INK),
            ("note", lines, foot - 2, _NOTE, GREY),
        ):
            for row, text in enumerate(texts, 1):
                place = 12, top - _LINE * size * row
                self.write(f"frame {name} {row}", text, place, size, color=colour)
        for number, scale in enumerate(scales):
            middle = width / 2 + (number - (len(scales) - 1) / 2) * (_BAR_WIDTH + 90)
            self._colour_bar(f"frame bar {number}", scale, middle, foot)

    def label(self, view: View | None) -> None:
        """The axes, and a view's spots and principal stresses, as the camera now sees them."""
        self._remove("spots")
        camera, (width, height) = self._plotter.camera, self._plotter.window_size
        eye = -np.array(camera.direction)
        right = np.cross(camera.up, eye) / np.linalg.norm(np.cross(camera.up, eye))
        axes, pixel = (
            np.array([right, np.cross(eye, right), eye]),
            2 * camera.parallel_scale / height,
        )
        self._triad(axes)
        if view is None:
            return
        *middle, depth = axes @ camera.focal_point
        origin = complex(*middle) - pixel * complex(width, height) / 2
        room = origin + pixel * np.array([1j * self.room[0], width + 1j * self.room[1]])

        def in_space(places: Array) -> Array:
            return np.column_stack([places.real, places.imag, np.full(len(places), depth)]) @ axes

        found = labels(view, axes, _LABEL * pixel, room)
        lines = [*strokes(view, axes, 14 * pixel)]
        lines += [(np.array([one.anchor, one.place]), one.colour) for one in found]
        for number, (line, colour) in enumerate(lines):
            for ink, thickness in ("white", 4), (colour, 2.5):
                self._line(f"spots line {number} {ink}", in_space(line), ink, thickness, True)
        for number, one in enumerate(found):
            actor = pyvista.Label(f" {one.text} ", position=in_space(np.array([one.place]))[0])
            prop = actor.prop
            prop.set_font_file(findfont("DejaVu Sans"))
            prop.font_size, prop.color, prop.frame_color = _TEXT, one.colour, one.colour
            prop.background_color, prop.background_opacity, prop.show_frame = "white", 1, True
            prop.justification_horizontal = prop.justification_vertical = "center"
            self._add(f"spots-labels{f' {number}' if number else ''}", actor)

    def _triad(self, camera: Array) -> None:
        middle, names = complex(56, self.room[0] - _BAR / 2), np.flatnonzero(abs(camera[2]) < 0.97)
        tips = middle + 22 * (camera[0] + 1j * camera[1])[names]
        room = middle + (1 + 1j) * np.array([-48, 48])
        places = free_places(tips, tips - middle, 0 * names, 13, room)
        centred = {"justification_horizontal": "center", "justification_vertical": "center"}
        for axis, tip, place in zip(names, tips, places, strict=True):
            ends = np.array([[end.real, end.imag, 0] for end in (middle, tip)])
            self._line(f"spots axis {axis}", ends, GREY, 2, False)
            self.write(
                f"spots letter {axis}", "xyz"[axis], (place.real, place.imag), _NOTE, **centred
            )

    def _line(self, name: str, points: Array, colour: str, width: float, in_space: bool) -> None:
        actor = _flat_actor(pyvista.lines_from_points(points), in_space)
        actor.GetProperty().SetColor(pyvista.Color(colour).float_rgb)
        actor.GetProperty().SetLineWidth(width)
        self._add(name, actor)

    def _colour_bar(self, name: str, scale: Scale, middle: float, foot: float) -> None:
        left, span = middle - _BAR_WIDTH / 2, scale.high - scale.low
        colours = 255 * scale.colours(np.linspace(scale.low, scale.high, 110))[:, :3]
        self._patches(name, left + np.linspace(0, _BAR_WIDTH, 111), foot + 28, foot + 44, colours)
        centred = {"justification_horizontal": "center"}
        self.write(f"{name} title", scale.title, (middle, foot + 48), _TEXT, **centred)
        for value, text in scale.ticks().items():
            x = round(left + _BAR_WIDTH * (value - scale.low) / span)
            self._patches(f"{name} {text}", np.array([x, x + 1]), foot + 23, foot + 28, [[0] * 3])
            self.write(f"{name} tick {text}", text, (x, foot + 4), _NOTE, **centred)

    def _patches(self, name: str, edges: Array, low: float, high: float, colours: Any) -> None:
        """Rectangles side by side."""
        points = np.array([(x, y, 0) for x in edges for y in (low, high)], dtype=float)
        corners = 2 * np.arange(len(edges) - 1)[:, None] + [0, 2, 3, 1]
        patches = pyvista.PolyData.from_regular_faces(points, corners)
        patches.cell_data["colour"] = np.array(colours, dtype=np.uint8)
        self._add(name, _flat_actor(patches, in_space=False))

    def _add(self, name: str, actor: Any) -> None:
        self._plotter.add_actor(actor, name=name, reset_camera=False, pickable=False, render=False)

    def _remove(self, start: str) -> None:
        for name, actor in self._plotter.actors.items():
            if name.startswith(start):
                self._plotter.remove_actor(actor, render=False)


def _flat_actor(shape: Any, in_space: bool) -> Any:
    """It is drawn over everything, from pixels or from points ``in_space``."""
    mapper, actor = vtkPolyDataMapper2D(), vtkActor2D()
    mapper.SetInputData(shape)
    if in_space:
        world = vtkCoordinate()
        world.SetCoordinateSystemToWorld()
        mapper.SetTransformCoordinate(world)
    actor.SetMapper(mapper)
    return actor
