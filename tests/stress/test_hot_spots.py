from dataclasses import replace

import numpy as np
import pytest

from fereliab.mesh.structured import box_mesh, mapped_mesh
from fereliab.stress.hot_spots import MAX_SYMMETRIC_COPIES, find_hot_spots


def bumps(mesh, *tops):
    return sum(
        height * np.exp(-((mesh.points - place) ** 2).sum(axis=1) / 0.5) for place, height in tops
    )


@pytest.mark.parametrize("cell", ["tetra", "tetra10", "wedge15", "hexahedron20", None])
def test_distinct_maxima_are_ranked(cell):
    mesh = box_mesh(cell or "hexahedron", (8, 4, 1), (16, 8, 2))
    mesh = mesh if cell else replace(mesh, cells={})
    values = bumps(mesh, ((1, 1, 0), 30), ((7, 3, 1), 100), ((4, 2, 0), 80), ((1, 4, 1), 5))
    found = mesh.points[find_hot_spots(mesh, values)]
    assert found.tolist() == [[7, 3, 1], [4, 2, 0], [1, 1, 0]]
    assert len(find_hot_spots(mesh, values, count=2)) == 2


def test_only_allowed_nodes_are_found():
    mesh = box_mesh("quad", (8, 4), (16, 8))
    values = bumps(mesh, ((7, 3, 0), 1000), ((2, 2, 0), 8))
    found = find_hot_spots(mesh, values, allowed=mesh.points[:, 0] < 4)
    assert mesh.points[found].tolist() == [[2, 2, 0]]


@pytest.mark.parametrize("level", [0.0, 100.0, -100.0])
def test_a_plateau_is_one_spot_whatever_its_rounding(level):
    mesh = box_mesh("tetra10", (2, 2, 2), (4, 4, 4))
    noise = 1e-13 * np.random.default_rng(0).normal(size=len(mesh.points))
    assert find_hot_spots(mesh, level * (1 + noise)).tolist() == [0]


@pytest.fixture(scope="module")
def ring():
    def place(u, v):
        return (1 + u) * np.cos(2 * np.pi * v), (1 + u) * np.sin(2 * np.pi * v)

    return mapped_mesh("quad", (8, 240), place)


def test_a_noisy_ridge_is_one_spot(ring):
    noise = np.random.default_rng(0).uniform(0.99, 1.01, len(ring.points))
    values = noise / np.linalg.norm(ring.points, axis=1) ** 2
    assert find_hot_spots(ring, values).tolist() == [values.argmax()]


def test_twins_do_not_crowd_out_another_spot(ring):
    radius, angle = np.hypot(*ring.points.T[:2]), np.arctan2(*ring.points.T[1::-1])
    values = (1 + np.cos(12 * angle)) / radius**8 + bumps(ring, ((2, 0, 0), 1.5)) * (radius > 1.5)
    found = find_hot_spots(ring, values, count=2)
    assert radius[found] == pytest.approx([1] * MAX_SYMMETRIC_COPIES + [2])
