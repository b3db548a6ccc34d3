"""A view in the form that assets/viewer.js reads."""

import base64
import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.report.view3d.cutting import CutBlock
from fereliab.report.view3d.fields import ContourField, Scale
from fereliab.report.view3d.surface import SurfaceMesh
from fereliab.report.view3d.view_data import MARKS
from fereliab.report.view3d.views import View
from fereliab.report.view3d.whole_part import Repeat

_TYPES = {"Float32": "<f4", "Float64": "<f8", "Int32": "<i4", "Uint8": "u1"}


def payload(view: View, node_ids: Indices | None) -> dict[str, Any]:
    """Positions count from the view's middle, as single precision loses a part far from zero."""
    surface, rays = view.surface, view.rays
    middle = (surface.points.min(axis=0) + surface.points.max(axis=0)) / 2

    def listed(points: Array) -> Any:
        return _rounded(points - middle)

    def dots(marks: dict[str, Array]) -> list[dict[str, Any]]:
        return [{"colour": MARKS[key][1], "points": listed(at)} for key, at in marks.items()]

    def repeat(one: Repeat) -> dict[str, Any]:
        moves = one.placements[:, :3].copy()
        moves[..., 3] += moves[..., :3] @ middle - middle
        own = None if one.surface is surface else _surface(one.surface, middle, node_ids)
        return {"surface": own, "placements": _packed(moves, "Float32")}

    entry = {
        "surface": _surface(surface, middle, node_ids),
        "fields": [
            {"name": field.name, "scale": _scale(field.scale), "remark": field.remark}
            for field in surface.fields.values()
        ],
        "camera": view.camera.tolist(),
        "spots": listed(view.spots),
        "standpoints": [
            {
                "camera": one.camera.tolist(),
                "isOpen": one.is_open,
                "isCutAway": bool(one.sight and not one.sight.is_clear.any()),
            }
            for one in view.standpoints
        ],
        "marks": dots(view.marks),
        "openMarks": dots(view.open_marks),
        "rest": [repeat(one) for one in view.rest],
        "wholeCamera": _bare(view).as_whole(1).camera.tolist() if view.rest else None,
        "block": view.block and _block(view.block, middle),
        "arrows": [one._asdict() | {"reach": _rounded(one.reach)} for one in view.arrows],
        "sphere": listed(view.sphere),
    }
    if rays is None:
        return entry
    places = {"centre": listed(rays.centre), "ends": listed(rays.ends), "tip": listed(rays.tip)}
    return entry | {
        "rays": places
        | {"values": rays.stress.tolist(), "scale": _scale(rays.scale)}
        | {"weight": rays.weight}
    }


def _bare(view: View) -> View:
    """Without the fields, whose copies would only take memory."""
    rest = [replace(one, surface=replace(one.surface, fields={})) for one in view.rest]
    return replace(view, surface=replace(view.surface, fields={}), rest=rest)


def _surface(surface: SurfaceMesh, middle: Array, node_ids: Indices | None) -> dict[str, Any]:
    return {
        "points": _packed(surface.points - middle, "Float32"),
        "ids": _packed(surface.nodes if node_ids is None else node_ids[surface.nodes], "Float64"),
        "triangles": _packed(surface.triangles, "Int32"),
        "facets": _packed(surface.facets, "Int32"),
        "lid": _packed(surface.lid, "Uint8"),
        "fields": [_field(field) for field in surface.fields.values()],
    }


def _field(field: ContourField) -> dict[str, Any]:
    return {key: _packed(getattr(field, key), "Float32") for key in ("values", "shift", "exact")}


def _block(block: CutBlock, middle: Array) -> dict[str, Any]:
    """Each side is an outward normal and its distance from the middle. The last one is the cut."""
    box = block.box
    sides = np.column_stack([np.vstack([-box.axes, box.axes]), -box.beyond(middle)])
    cells = [
        {
            "rows": _packed(one.rows, "Int32"),
            "shapes": _packed(one.shapes, "Float64"),
            "simplices": _packed(one.simplices, "Int32"),
            "width": one.rows.shape[1],
            "corners": one.simplices.shape[1],
        }
        for one in block.cells
    ]
    spot = float(box.axes[2] @ (box.origin - middle))
    return {"sides": sides.tolist(), "spot": spot, "front": block.front, "cells": cells}


def _scale(scale: Scale) -> dict[str, Any]:
    return vars(scale) | {
        "title": scale.title,
        "limits": scale.limits,
        "ticks": list(scale.ticks().items()),
        "colours": scale.table()[:, :3].tolist(),
    }


def _rounded(numbers: Array) -> Any:
    return np.vectorize(lambda x: float(f"{x:.6g}"), otypes=[float])(numbers).tolist()


def _packed(array: Array | None, kind: str) -> dict[str, str] | None:
    if array is None:
        return None
    with np.errstate(over="ignore"):
        packed = zlib.compress(array.astype(_TYPES[kind]).tobytes(), 1)
    return {"type": f"{kind}Array", "packed": base64.b64encode(packed).decode()}
