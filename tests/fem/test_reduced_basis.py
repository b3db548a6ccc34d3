"""Whatever way a sample takes, its answer is that of a full solve."""

from dataclasses import replace

import numpy as np
import pytest

from fereliab import fem
from fereliab.fem.reduced_basis import reduction
from fereliab.fem.reduced_basis.equations import HarmonicEquations, StaticEquations
from fereliab.fem.reduced_basis.projection import project
from fereliab.mesh.structured import box_mesh
from scripts.verification.solver import surface

MESH = box_mesh("hexahedron20", (60, 10, 3), (8, 2, 1))
NODES = np.flatnonzero(np.abs(MESH.points[:, 0] - 15) < 4)
END = surface(MESH, "XMAX")


def problem(rng, spread, *, morphs, spins, shakes):
    def about(value):
        return value * np.exp(spread * rng.standard_normal(np.shape(value)))

    mesh = MESH
    if morphs:
        taper = 1 + np.outer(MESH.points[:, 0] / 60, about(np.ones(3)) - 1)
        mesh = MESH.moved(MESH.points * about(np.ones(3)) * taper)
    return fem.Problem(
        mesh,
        [fem.Material(about(2e5), 0.3, about(8000), about(1e-5))],
        [fem.Fixed(MESH.node_sets["XMIN"])],
        rotation=fem.Rotation(about(9000), origin=(-50, 5, 0)) if spins else None,
        surface_loads=[fem.Pressure(END, about(-20))] if spins else [],
        temperature=20 + about(2.0) * MESH.points[:, 0] if spins else None,
        excitation=fem.Excitation(9, about(700), (0, 1, 2), about(0.03)) if shakes else None,
    )


def error(solver, sample):
    found, full = solver.solve(sample), fem.Solver(sample).solve(NODES)
    pairs = [
        (found.static(sample.speed), full.static(sample.speed)),
        (found.harmonic, full.harmonic),
    ]
    errors = [abs(a.stress - b.stress).max() / abs(b.stress).max() for a, b in pairs if b]
    return max(errors), found.fell_back


def reduced_basis_solver(rng, **kinds):
    nominal = fem.Solver(problem(rng, 0, **kinds))
    return fem.ReducedBasisSolver(nominal, [problem(rng, 0.015, **kinds) for _ in range(16)], NODES)


@pytest.mark.parametrize("morphs", [False, True])
@pytest.mark.parametrize(("spins", "shakes"), [(True, False), (False, True), (True, True)])
def test_samples_agree_with_full_solves_even_at_ten_times_the_scatter(morphs, spins, shakes):
    rng, kinds = np.random.default_rng(1), {"morphs": morphs, "spins": spins, "shakes": shakes}
    solver = reduced_basis_solver(rng, **kinds)
    usual, wide = (
        np.array([error(solver, problem(rng, spread, **kinds)) for _ in range(5)])
        for spread in (0.01, 0.1)
    )
    assert max(usual[:, 0].max(), wide[:, 0].max()) < 1e-3
    assert not usual[:, 1].any()


def test_a_sample_that_fails_its_check_is_solved_in_full(monkeypatch):
    rng, kinds = np.random.default_rng(2), {"morphs": True, "spins": False, "shakes": True}
    solver = reduced_basis_solver(rng, **kinds)
    assert not error(solver, problem(rng, 0.01, **kinds))[1]
    monkeypatch.setattr(reduction, "_CORRECTIONS", 0)
    assert error(solver, problem(rng, 0.2, **kinds)) == (0, True)


def test_no_answer_depends_on_earlier_samples():
    kinds = {"morphs": True, "spins": True, "shakes": True}
    samples = [problem(np.random.default_rng(seed), 0.05, **kinds) for seed in range(3)]
    one, other = (reduced_basis_solver(np.random.default_rng(3), **kinds) for _ in range(2))
    forward = [one.solve(sample).harmonic.stress for sample in samples]
    backward = [other.solve(sample).harmonic.stress for sample in samples[::-1]]
    assert np.array_equal(forward, backward[::-1])


@pytest.mark.parametrize("spins", [False, True])
def test_interpolated_matrices_err_by_no_more_than_they_say(spins):
    rng, kinds = np.random.default_rng(2), {"morphs": True, "spins": spins, "shakes": not spins}
    solver = reduced_basis_solver(rng, **kinds)
    reduced = solver._statics if spins else solver._harmonics
    sample = fem.Solver(problem(rng, 0.01, **kinds), solver._nominal)
    equations, size = (
        StaticEquations(sample) if spins else HarmonicEquations(sample),
        reduced.basis.size,
    )
    matrices, interpolation_error = reduced._interpolation(equations)
    exact = project(sample.body, equations.forms, reduced.observers)
    assert np.abs(matrices[0] - exact[0])[:size, :size].max() <= interpolation_error


def test_other_supports_are_solved_in_full():
    rng, kinds = np.random.default_rng(4), {"morphs": False, "spins": True, "shakes": False}
    sample = replace(problem(rng, 0, **kinds), supports=[fem.Fixed(MESH.node_sets["YMIN"])])
    assert error(reduced_basis_solver(rng, **kinds), sample) == (0, True)
