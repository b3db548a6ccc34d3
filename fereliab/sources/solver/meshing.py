"""The mesh that a ``[model]`` states, in mm."""

from dataclasses import replace

from fereliab.case.shapes import BladeSimulator, RotorDisc
from fereliab.errors import InputError, warn
from fereliab.mesh.core import Mesh
from fereliab.mesh.geometry import extent
from fereliab.sources.solver.part import OwnMesh
from fereliab.units import conversion

_SMALLEST_PLAUSIBLE_PART = 3.0


def nominal_mesh(model: BladeSimulator | RotorDisc | OwnMesh) -> Mesh:
    if not isinstance(model, OwnMesh):
        return model.mesh()
    from fereliab.mesh.files import read_mesh

    mesh = read_mesh(model.mesh)
    mesh = mesh.moved(mesh.points * conversion(model.length_unit, "length").scale)
    size = extent(mesh.points)
    if "length_unit" not in model.model_fields_set and size < _SMALLEST_PLAUSIBLE_PART:
        warn(f"{model.mesh.name} is only {size:.3g} mm across. If it is in m, set length_unit.")
    if model.idealisation:
        if mesh.dimension == 3:
            raise InputError(f"model.idealisation: {model.mesh.name} is a 3-D mesh")
        mesh = replace(mesh, idealisation=model.idealisation)
    if model.thickness is not None and not mesh.idealisation.startswith("plane"):
        raise InputError(f"model.thickness: only a plane model has one, not a {mesh.idealisation}")
    return mesh


def describe_mesh(mesh: Mesh) -> str:
    elements = ", ".join(f"{len(nodes)} {name}" for name, nodes in mesh.cells.items())
    size = " x ".join(f"{span:.4g}" for span in mesh.points.max(0) - mesh.points.min(0) if span)
    kind = "" if mesh.idealisation == "solid" else f", {mesh.idealisation.replace('_', ' ')}"
    return f"{len(mesh.points)} nodes, {elements}{kind}; {size} mm"
