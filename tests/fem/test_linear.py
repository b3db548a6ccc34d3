"""Every linear solver gives the answer of SciPy's, and none hides a singular matrix."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import spsolve

from fereliab import fem
from fereliab.errors import FereliabError
from fereliab.fem.linear import NotPositiveDefinite, System, choice, factorise
from fereliab.fem.linear.cholesky import Cholesky
from fereliab.fem.linear.dissection import plan_elimination
from fereliab.mesh.structured import box_mesh
from scripts.verification.solver import STEEL

pytestmark = pytest.mark.filterwarnings("ignore:The mesh has linear elements")


def system_of(cell, size=(12, 4, 4)):
    mesh = box_mesh(cell, size, (9, 3, 3))
    solver = fem.Solver(fem.Problem(mesh, [STEEL], [fem.Fixed(mesh.node_sets["XMIN"])]))
    return System(solver.stiffness, mesh, solver.dof_map)


def assert_solves(solve, matrix):
    loads = np.random.default_rng(0).standard_normal((matrix.shape[0], 2))
    expected = spsolve(matrix.tocsc(), loads).reshape(loads.shape)
    assert np.abs(solve(loads) - expected).max() < 1e-7 * np.abs(expected).max()


@given(st.integers(1, 400), st.floats(0, 0.05), st.integers(0, 99))
def test_cholesky_solves_any_pattern_whatever_the_positions(size, density, seed):
    rng = np.random.default_rng(seed)
    links = sparse.random_array((size, size), density=density, rng=rng)
    matrix = sparse.csr_array(links @ links.T + sparse.eye_array(size))
    plan = plan_elimination(matrix, np.arange(size), rng.integers(0, 3, (size, 3)).astype(float))
    assert_solves(Cholesky(matrix, plan), matrix)


@pytest.mark.parametrize("cell", ["tetra", "tetra10", "hexahedron20", "wedge15"])
@pytest.mark.parametrize("largest", [0, 10**9], ids=["multigrid", "corner solve"])
def test_iteration_gives_the_direct_answer(cell, largest, monkeypatch):
    monkeypatch.setattr(choice, "_SMALL_FACTOR", 0)
    monkeypatch.setattr(choice, "MAX_FACTOR_ENTRIES", largest)
    system = system_of(cell)
    assert_solves(factorise(system, many=False), system.matrix)


def test_stretched_elements_are_factorised_after_all_or_refused(monkeypatch):
    monkeypatch.setattr(choice, "_SMALL_FACTOR", 0)
    monkeypatch.setattr(choice, "_ITERATIONS_WORTH_A_FACTOR", 3)
    monkeypatch.setattr(choice, "MAX_ITERATIONS", 3)
    system = system_of("hexahedron20", (40, 4, 1))
    assert_solves(factorise(system, many=False), system.matrix)
    monkeypatch.setattr(choice, "MAX_FACTOR_ENTRIES", 0)
    with pytest.raises(FereliabError, match="did not converge"):
        assert_solves(factorise(system, many=False), system.matrix)


def test_pardiso_gives_the_direct_answer():
    pytest.importorskip("pypardiso")
    from fereliab.fem.linear.pardiso import Pardiso

    matrix = system_of("tetra10").matrix
    assert_solves(Pardiso(matrix), matrix)


def test_an_indefinite_matrix_is_refused():
    system = system_of("tetra10")
    shifted = system.matrix - 1e4 * sparse.eye_array(system.matrix.shape[0])
    with pytest.raises(NotPositiveDefinite):
        factorise(System(sparse.csr_array(shifted), system.mesh, system.dof_map), many=True)
