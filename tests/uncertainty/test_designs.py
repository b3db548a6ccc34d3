import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import qmc

from fereliab.uncertainty.designs import design, design_chunks, normal_design

NAMES = ["latin_hypercube", "lattice", "sobol", "random"]


@pytest.mark.parametrize("name", ["latin_hypercube", "lattice"])
@given(count=st.integers(1, 300), dimension=st.integers(0, 15))
def test_each_stratum_of_each_input_holds_one_point(name, count, dimension):
    points = design(name, count, dimension, np.random.default_rng(1))
    assert points.shape == (count, dimension)
    assert (np.arange(count) == np.sort(np.floor(points * count), axis=0).T).all()


@pytest.mark.parametrize("name", NAMES)
def test_chunks_hold_the_same_points_as_the_whole(name):
    whole = design(name, 230_001, 3, np.random.default_rng(1))
    chunks = list(design_chunks(name, 230_001, 3, np.random.default_rng(1), size=30_000))
    assert max(map(len, chunks)) == 30_000
    assert np.array_equal(np.concatenate(chunks), whole)
    assert whole.prod(axis=1).mean() == pytest.approx(1 / 8, rel=0.01)


@pytest.mark.parametrize("count", [60, 200])
def test_a_lattice_is_more_uniform_than_a_latin_hypercube(count):
    lattice, latin = (design(name, count, 9, np.random.default_rng(1)) for name in NAMES[1::-1])
    assert qmc.discrepancy(lattice, method="WD") < qmc.discrepancy(latin, method="WD")


def test_a_latin_hypercube_has_no_chance_correlations():
    u = normal_design("latin_hypercube", 200, 9, np.random.default_rng(1))
    assert np.abs(np.corrcoef(u.T) - np.eye(9)).max() < 0.04
