"""A load case has the unit field that its loads would give by themselves."""

from dataclasses import replace

import numpy as np
import pytest

from fereliab import fem
from fereliab.errors import InputError
from fereliab.mesh.structured import box_mesh
from scripts.verification.solver import surface

MESH = box_mesh("hexahedron20", (60, 10, 3), (8, 2, 1))
NODES = np.flatnonzero(np.abs(MESH.points[:, 0] - 15) < 4)
END, TOP = surface(MESH, "XMAX"), surface(MESH, "ZMAX")


def problem(rng, spread, morphs=False):
    def about(value):
        return value * np.exp(spread * rng.standard_normal(np.shape(value)))

    return fem.Problem(
        MESH.moved(MESH.points * about(np.ones(3))) if morphs else MESH,
        [fem.Material(about(2e5), 0.3, about(8000), about(1e-5))],
        [fem.Fixed(MESH.node_sets["XMIN"])],
        rotation=fem.Rotation(about(9000), origin=(-50, 5, 0)),
        surface_loads=[
            fem.Pressure(TOP, about(0.02), load_case="gust"),
            fem.Pressure(END, about(-20)),
            fem.Force(END, (0, about(1e-6), 0), load_case="brake"),  # tiny beside the rest
            fem.Force(END, (0, 0, about(3)), load_case="gust"),
        ],
        temperature=20 + about(2.0) * MESH.points[:, 0],
        excitation=fem.Excitation(9, about(700), (0, 1, 2), about(0.03)),
    )


def without_cases(whole, loads):
    return replace(whole, surface_loads=[replace(load, load_case=None) for load in loads])


def assert_as_separate_solves(found, whole, tolerance):
    assert list(found.units) == ["spin", "steady", "gust", "brake", "thermal"]
    together = fem.Solver(without_cases(whole, whole.surface_loads)).solve(NODES)
    pairs = [(found.static(whole.speed), together.static(whole.speed))]
    pairs += [(found.spin, together.spin), (found.thermal, together.thermal)]
    pairs += [(found.harmonic, together.harmonic)]
    for name in (None, "gust", "brake"):
        alone = without_cases(whole, [one for one in whole.surface_loads if one.load_case == name])
        pairs.append((found.units[name or "steady"], fem.Solver(alone).solve(NODES).steady))
    for field, expected in pairs:
        for values, exact in zip(vars(field).values(), vars(expected).values(), strict=True):
            assert abs(values - exact).max() < tolerance * abs(exact).max()


def reduced_solver(rng, morphs):
    variants = [problem(rng, 0.015, morphs) for _ in range(16)]
    return fem.ReducedBasisSolver(fem.Solver(problem(rng, 0)), variants, NODES)


def test_the_full_solver_keeps_load_cases_apart():
    whole = problem(np.random.default_rng(0), 0)
    assert_as_separate_solves(fem.Solver(whole).solve(NODES), whole, 1e-7)


@pytest.mark.parametrize(("morphs", "spread"), [(False, 0.05), (True, 0.01), (True, 0.1)])
def test_so_do_superposition_and_the_reduced_basis(morphs, spread):
    rng = np.random.default_rng(1)
    solver, sample = reduced_solver(rng, morphs), problem(rng, spread, morphs)
    found = solver.solve(sample)
    assert not found.fell_back
    assert ("_statics" in vars(solver)) == morphs
    assert_as_separate_solves(found, sample, 1e-3)


def test_a_load_that_moves_to_another_case_is_not_superposed_as_before():
    rng = np.random.default_rng(2)
    sample = problem(rng, 0.01)
    *others, last = sample.surface_loads
    sample = replace(sample, surface_loads=[*others, replace(last, load_case="brake")])
    assert_as_separate_solves(reduced_solver(rng, False).solve(sample), sample, 1e-3)


@pytest.mark.parametrize(
    ("load", "message"),
    [
        (fem.Pressure(END, 1, at_speed=100, load_case="gust"), "cannot also follow the speed"),
        (fem.Force(END, (1, 0, 0), load_case="thermal"), "cannot be called 'thermal'"),
    ],
)
def test_an_ambiguous_load_case_is_refused(load, message):
    with pytest.raises(InputError, match=message):
        fem.Solver(replace(problem(np.random.default_rng(0), 0), surface_loads=[load]))
