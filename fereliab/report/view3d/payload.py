"""A view in the form that assets/viewer.js reads."""

import base64
import zlib
from typing import Any

import numpy as np
from matplotlib import colormaps

from fereliab.arrays import Array
from fereliab.report.view3d.fields import ContourField, Scale
from fereliab.report.view3d.view_data import MARKS
from fereliab.report.view3d.views import View


def payload(view: View) -> dict[str, Any]:
    """Positions count from the view's middle, as single precision loses a part far from zero."""
    surface, rays = view.surface, view.rays
    middle = (surface.points.min(axis=0) + surface.points.max(axis=0)) / 2

    def listed(points: Array) -> Any:
        return np.vectorize(lambda x: float(f"{x:.6g}"), otypes=[float])(points - middle).tolist()

    entry = {
        "points": _packed(surface.points - middle, "<f4"),
        "triangles": _packed(surface.triangles, "<i4"),
        "facets": _packed(surface.facets, "<i4"),
        "fields": [_field(field) for field in surface.fields.values()],
        "camera": view.camera.tolist(),
        "spots": listed(view.spots),
        "marks": [
            {"colour": MARKS[key][1], "points": listed(at)} for key, at in view.marks.items()
        ],
        "sphere": listed(view.sphere),
    }
    if rays is None:
        return entry
    places = {"centre": listed(rays.centre), "ends": listed(rays.ends), "tip": listed(rays.tip)}
    return entry | {"rays": places | {"values": rays.stress.tolist(), "scale": _scale(rays.scale)}}


def _field(field: ContourField) -> dict[str, Any]:
    return {
        "scale": _scale(field.scale),
        "remark": field.remark,
        "values": _packed(field.values, "<f4"),
        "shift": None if field.shift is None else _packed(field.shift, "<f4"),
    }


def _scale(scale: Scale) -> dict[str, Any]:
    return {
        "title": scale.title,
        "low": scale.low,
        "high": scale.high,
        "logarithmic": scale.logarithmic,
        "ticks": list(scale.ticks().items()),
        "colours": colormaps[scale.colour_map](np.arange(256), bytes=True)[:, :3].tolist(),
    }


def _packed(array: Array, dtype: str) -> str:
    return base64.b64encode(zlib.compress(array.astype(dtype).tobytes(), 1)).decode()
