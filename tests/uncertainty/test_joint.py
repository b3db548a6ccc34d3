import numpy as np
import pytest
from scipy import stats

from fereliab.errors import InputError
from fereliab.uncertainty.joint import Joint

MIXED = {"a": stats.gumbel_r(3, 2), "b": stats.norm(), "c": stats.weibull_min(1.5)}


def normal_correlation(joint):
    """Read back from where the second input lies when only the first coordinate moves."""
    second = joint.from_normal(np.array([[1.0, 0.0]]))[:, 1]
    return list(joint.marginals.values())[1].to_normal(second)[0]


@pytest.mark.parametrize("pearson", [-0.3, 0.2, 0.8])
def test_nataf_correlation_matches_the_closed_forms(pearson):
    lognormals = Joint({"a": stats.lognorm(0.5), "b": stats.lognorm(1)}, {("a", "b"): pearson})
    exact = np.log1p(pearson * np.sqrt(np.expm1(0.25) * np.expm1(1))) / 0.5
    assert normal_correlation(lognormals) == pytest.approx(exact, abs=1e-7)
    uniforms = Joint({"a": stats.uniform(), "b": stats.uniform()}, {("a", "b"): pearson})
    assert normal_correlation(uniforms) == pytest.approx(2 * np.sin(np.pi * pearson / 6), abs=1e-7)


def test_the_map_inverts_far_into_the_tails():
    joint = Joint(MIXED, {("c", "a"): 0.5})
    u = np.random.default_rng(1).uniform(-8, 8, (200, 3))
    assert joint.to_normal(joint.from_normal(u)) == pytest.approx(u, abs=1e-8)


def test_the_first_inputs_depend_on_the_first_coordinates_alone():
    joint = Joint(MIXED, {("c", "a"): 0.5, ("a", "b"): -0.4})
    u = np.random.default_rng(1).normal(size=(9, 3))
    assert joint.first(2).from_normal(u[:, :2]) == pytest.approx(joint.from_normal(u)[:, :2])


def test_groups_follow_chains_of_correlations():
    pairs = {("a", "e"): 0.3, ("c", "e"): 0.3, ("b", "d"): 0.0}
    assert Joint(dict.fromkeys("abcde", stats.norm()), pairs).groups() == [[0, 2, 4], [1], [3]]


@pytest.mark.parametrize(
    ("correlations", "message"),
    [
        ({("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.5}, "contradict"),
        ({("a", "c"): -0.99}, "can only have a correlation between"),
        ({("a", "z"): 0.1}, "'z' is not a random input"),
        ({("a", "a"): 0.1}, "two different inputs"),
        ({("a", "b"): 0.1, ("b", "a"): 0.2}, "stated twice"),
    ],
)
def test_impossible_correlations_are_refused(correlations, message):
    with pytest.raises(InputError, match=message):
        Joint(MIXED, correlations)


@pytest.mark.parametrize("given", [stats.norm, "normal", stats.norm(0, -1), stats.norm([0, 1])])
def test_a_variable_must_be_a_frozen_distribution(given):
    with pytest.raises(InputError, match=r"^load: "):
        Joint({"load": given})
