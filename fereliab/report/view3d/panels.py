"""The page's two 3-D views, with the words that explain them."""

from typing import Any

from fereliab.report.view3d.framing import is_flat
from fereliab.report.view3d.payload import payload
from fereliab.report.view3d.view_data import MARKS, ViewData, view_data_of
from fereliab.report.view3d.views import View, close_up, whole_view
from fereliab.study.result import Result

_IDEALISATIONS = {
    "axisymmetric": "The section of an axisymmetric part: x is the radius and y the axis.",
    "plane_stress": "In plane stress.",
    "plane_strain": "In plane strain.",
}
_THINNED = "The surface is thinned to fit the page, to the most stressed node of each patch."


def whole_panel(result: Result) -> dict[str, Any]:
    view_data = view_data_of(result)
    view = whole_view(view_data)
    sentences = [_IDEALISATIONS.get(view_data.mesh.idealisation, ""), "At the nominal inputs."]
    load = result["case"].get("load", {})
    if loads := [key.replace("_", " ") for key in load if load[key] and key != "note"]:
        sentences.append(f"Loading: {', '.join(loads)}.")
    if view.surface.lid is not None:
        sentences.append("Hot spot 1 cannot be seen from outside, so the part is cut open.")
    if view.rest and view.misfit:
        sentences.append(view.misfit)
    return _panel(view, view_data, sentences)


def close_up_panel(result: Result) -> dict[str, Any]:
    view_data = view_data_of(result)
    where = "Hot spot 1" if is_flat(view_data.mesh.points) else "A block cut open at hot spot 1"
    what = "stress amplitude, without the mean" if view_data.is_amplitude else "largest stress"
    sentences = [f"{where}, with the principal values of its {what}, unaveraged."]
    if rays := view_data.rays:
        sentences.append(
            f"The sphere has a radius of {rays.radius:.3g} mm. Each ray ends at its effective "
            "distance, and the thick one is that of ODVM."
        )
    return _panel(close_up(view_data), view_data, sentences)


def _panel(view: View, view_data: ViewData, sentences: list[str]) -> dict[str, Any]:
    surface, mesh, is_close = view.surface, view_data.mesh, view.block is not None
    offered = {
        "mesh": ("Mesh", is_close) if mesh.cells and not surface.is_thinned else None,
        "whole": ("Whole part", False) if view.rest else None,
        "open": ("Cut open", True) if surface.lid is not None else None,
        "rays": ("Rays", True) if view.rays else None,
        "arrows": ("Principal stresses", True) if view.arrows else None,
    }
    return {
        "view": {
            "payload": payload(view, mesh.node_ids),
            "fields": [field.name for field in surface.fields.values()],
            "switches": {name: switch for name, switch in offered.items() if switch},
            "has_cut": is_close and not is_flat(mesh.points),
            "arrows": view.arrows,
            "is_amplitude": view.is_amplitude,
            "has_spots": len(view.spots) > 0,
            "marks": [MARKS[key] for key in view.marks],
        },
        "caption": " ".join([*sentences, _THINNED * surface.is_thinned]).strip(),
        "notes": view_data.notes,
    }
