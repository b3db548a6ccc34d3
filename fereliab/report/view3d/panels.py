"""The page's two 3-D views, with the words that explain them."""

from typing import Any

from fereliab.report.view3d.payload import payload
from fereliab.report.view3d.view_data import MARKS, view_data_of
from fereliab.report.view3d.views import View, close_up, whole_view
from fereliab.study.result import Result

_IDEALISATIONS = {
    "axisymmetric": "The section of an axisymmetric part: x is the radius and y the axis.",
    "plane_stress": "In plane stress.",
    "plane_strain": "In plane strain.",
}
_THINNED = "The surface is thinned to fit the page, keeping the highest stress of each patch."


def whole_panel(result: Result) -> dict[str, Any]:
    view_data = view_data_of(result)
    view = whole_view(view_data)
    sentences = [_IDEALISATIONS.get(view_data.mesh.idealisation, ""), "At the nominal inputs."]
    load = result["case"].get("load", {})
    if loads := [key.replace("_", " ") for key in load if load[key] and key != "note"]:
        sentences.append(f"Loading: {', '.join(loads)}.")
    return _panel(view, sentences, view_data.notes, mesh_lines=False)


def close_up_panel(result: Result) -> dict[str, Any]:
    view_data = view_data_of(result)
    is_flat = view_data.mesh.dimension == 2
    sentences = ["Hot spot 1." if is_flat else "A block at hot spot 1, cut open through the spot."]
    if rays := view_data.rays:
        sentences.append(
            f"The sphere has a radius of {rays.radius:.3g} mm. Each ray ends at its effective "
            "distance, and the thick one is that of ODVM."
        )
    return _panel(close_up(view_data), sentences, view_data.notes, mesh_lines=True)


def _panel(view: View, sentences: list[str], notes: list[str], mesh_lines: bool) -> dict[str, Any]:
    surface = view.surface
    has_mesh = len(surface.triangles) > 0 and not surface.is_thinned
    return {
        "view": {
            "payload": payload(view),
            "fields": [field.name for field in surface.fields.values()],
            "mesh_lines": mesh_lines if has_mesh else None,
            "has_spots": len(view.spots) > 0,
            "marks": [MARKS[key] for key in view.marks],
        },
        "caption": " ".join([*sentences, _THINNED * surface.is_thinned]).strip(),
        "notes": notes,
    }
