"""The vectorised matrices equal scikit-fem's own, and every element passes the patch test."""

import numpy as np
import pytest
import skfem
from scipy.spatial import KDTree
from skfem.helpers import dot
from skfem.models.elasticity import lame_parameters, linear_elasticity

from fereliab import fem
from fereliab.fem.forms import mass_form
from fereliab.fem.quadrature import SCIKIT_FEM_ELEMENTS, mass_rule, stiffness_rule
from fereliab.mesh.cells import CELL_TYPES
from fereliab.mesh.structured import box_mesh
from scripts.verification.solver import STEEL, surface

pytestmark = pytest.mark.filterwarnings("ignore:The mesh has linear elements")

SOLVED = [name for name, cell in CELL_TYPES.items() if cell.dimension > 1]


def box(cell, divisions=2):
    dimension = CELL_TYPES[cell].dimension
    return box_mesh(cell, (3, 2, 1)[:dimension], (divisions,) * dimension)


@pytest.mark.parametrize("cell", ["tetra", "tetra10", "hexahedron", "hexahedron20", "hexahedron27"])
def test_stiffness_and_mass_equal_those_of_scikit_fem(cell):
    mesh, kind = box(cell), CELL_TYPES[cell]
    mesh = mesh.moved(mesh.points @ [[1, 0.2, 0], [0.1, 1, 0.3], [0, 0.1, 1]])
    linear = getattr(skfem, SCIKIT_FEM_ELEMENTS[kind.linear])()
    order = KDTree(kind.reference).query(linear.doflocs)[1]
    corners, cells = np.unique(mesh.cells[cell][:, order], return_inverse=True)
    maker = skfem.MeshTet if kind.linear == "tetra" else skfem.MeshHex
    theirs = maker(mesh.points[corners].T.copy(), cells.reshape(-1, len(order)).T.copy())
    element = skfem.ElementVector(getattr(skfem, SCIKIT_FEM_ELEMENTS[cell])())
    solver = fem.Solver(fem.Problem(mesh, [STEEL]))
    for ours, form, rule in [
        (
            solver.assembler.stiffness(),
            linear_elasticity(*lame_parameters(2e5, 0.3)),
            stiffness_rule,
        ),
        (
            solver.assembler.matrix([mass_form(solver.body)]),
            skfem.BilinearForm(lambda u, v, _: 8000e-12 * dot(u, v)),
            mass_rule,
        ),
    ]:
        basis = skfem.Basis(theirs, element, quadrature=(rule(kind).points.T, rule(kind).weights))
        dofs = 3 * KDTree(mesh.points).query(basis.doflocs.T)[1] + np.arange(basis.N) % 3
        expected = form.assemble(basis).toarray()
        assert ours.toarray()[np.ix_(dofs, dofs)] == pytest.approx(
            expected, abs=1e-12 * expected.max()
        )


@pytest.mark.parametrize("cell", SOLVED)
def test_a_distorted_patch_carries_a_uniform_stress(cell):
    mesh = box(cell)
    x, y, z = (mesh.points / [3, 2, 1]).T
    inside = np.minimum(x, 1 - x) * np.minimum(y, 1 - y)
    if mesh.dimension == 3:
        inside *= np.minimum(z, 1 - z)
    mesh = mesh.moved(mesh.points + np.outer(inside, [0.5, 0.4, 0.3 * (mesh.dimension == 3)]))
    planes = [fem.Sliding(surface(mesh, f"{axis}MIN")) for axis in "XYZ"[: mesh.dimension]]
    pull = fem.Pressure(surface(mesh, "XMAX"), -100)
    field = fem.Solver(fem.Problem(mesh, [STEEL], planes, surface_loads=[pull])).solve().steady
    # The four-point rule is exact only for tetrahedra with straight edges.
    allowed = 0.5 if cell == "tetra10" else 1e-8
    assert np.abs(field.stress - [100, 0, 0, 0, 0, 0]).max() < allowed
