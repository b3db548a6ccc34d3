import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from fereliab.errors import InputError
from fereliab.uncertainty.distributions import make_distribution, make_membership
from fereliab.uncertainty.memberships import SHAPES

FAMILIES = ["normal", "lognormal", "weibull", "gumbel", "uniform", "exponential"]
TAILS = np.array([1e-15, 1e-9, 1e-3, 0.3, 0.5, 0.9])


@pytest.mark.parametrize("name", FAMILIES)
@given(mean=st.floats(1e-3, 1e6), cov=st.floats(1e-3, 1.0))
def test_every_family_has_the_stated_moments(name, mean, cov):
    distribution = make_distribution(name, {"mean": mean, "cov": cov})
    u = np.linspace(-9, 9, 721)
    x, weights = distribution.from_normal(u), stats.norm.pdf(u) * (u[1] - u[0])
    assert distribution.mean() == pytest.approx(mean, rel=1e-9)
    assert weights @ x == pytest.approx(mean, rel=1e-8)
    assert np.sqrt(weights @ (x - mean) ** 2) == pytest.approx(cov * mean, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "parameters", "reference"),
    [
        ("normal", {"mean": -3, "cov": 0.5}, stats.norm(-3, 1.5)),
        ("lognormal", {"median": 7, "std_ln": 0.4}, stats.lognorm(0.4, scale=7)),
        ("weibull", {"shape": 2, "scale": 5, "location": 1}, stats.weibull_min(2, 1, 5)),
        ("gumbel", {"location": 4, "scale": 2}, stats.gumbel_r(4, 2)),
        ("uniform", {"lower": 0, "upper": 3}, stats.uniform(0, 3)),
        ("exponential", {"rate": 4}, stats.expon(scale=0.25)),
        ("exponential", {"mean": 1, "upper": 2}, stats.truncexpon(2)),
        ("normal", {"mean": 0, "std": 1, "lower": -1, "upper": 2}, stats.truncnorm(-1, 2)),
        ("normal", {"mean": 0, "std": 1, "lower": 6}, stats.truncnorm(6, np.inf)),
    ],
)
def test_natural_parameters_and_truncation_match_scipy(name, parameters, reference):
    distribution = make_distribution(name, parameters)
    assert distribution.ppf(TAILS) == pytest.approx(reference.ppf(TAILS))
    assert distribution.isf(TAILS[1:]) == pytest.approx(reference.isf(TAILS[1:]))
    assert distribution.cdf(reference.ppf(TAILS[2:])) == pytest.approx(TAILS[2:])
    assert distribution.sf(reference.isf(TAILS[2:])) == pytest.approx(TAILS[2:])
    assert (distribution.mean(), distribution.std()) == pytest.approx(
        (reference.mean(), reference.std())
    )


def test_a_length_cut_off_at_zero_stays_positive():
    length = make_distribution("normal", {"mean": 1, "std": 1, "lower": 0})
    assert length.from_normal(np.array([-9.0, -50.0])).min() > 0


def test_empirical_values_keep_their_mean_and_range():
    values = [3.0, 1.0, 2.0, 10.0, 2.0]
    x = make_distribution("empirical", {"values": values}).ppf((np.arange(1000) + 0.5) / 1000)
    assert (x.min(), x.mean(), x.max()) == pytest.approx((1, 3.6, 10))


@pytest.mark.parametrize("shape", SHAPES)
def test_a_membership_is_sampled_by_its_area(shape):
    fuzzy = make_membership(shape, {"centre": 5, "left": 1, "right": 3})
    for x in (4.2, 5.0, 7.5):
        area = integrate.quad(fuzzy.grade, -40, x, points=[4, min(x, 5)])[0]
        assert fuzzy.cdf(x) == pytest.approx(area / fuzzy.area)
        assert fuzzy.sf(x) == pytest.approx(1 - area / fuzzy.area)
    u = np.linspace(-7, 7, 57)
    assert fuzzy.to_normal(fuzzy.from_normal(u)) == pytest.approx(u, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("gauss", {}, "unknown distribution 'gauss'"),
        ("normal", {"mean": 1, "sd": 1}, "Did you mean 'std'"),
        ("normal", {"mean": 1}, "takes mean and std"),
        ("normal", {"mean": 1, "std": 1, "cov": 1}, "takes mean and std"),
        ("normal", {"mean": 1, "std": 0}, "give a plain number"),
        ("normal", {"mean": 0, "cov": 0.1}, "mean other than zero"),
        ("normal", {"mean": 0, "std": 1, "lower": 50}, "leave nothing"),
        ("normal", {"mean": np.nan, "std": 1}, "finite"),
        ("lognormal", {"mean": -1, "std": 1}, "above 0"),
        ("lognormal", {"median": 1, "std_ln": 100}, "too wide"),
        ("weibull", {"mean": 1, "cov": 1e-9}, "cov from"),
        ("uniform", {"lower": 2, "upper": 1}, "lower must be below upper"),
        ("empirical", {"values": [1, 1]}, "two different values"),
    ],
)
def test_impossible_parameters_are_refused(name, parameters, message):
    with pytest.raises(InputError, match=message):
        make_distribution(name, parameters)


def test_a_membership_needs_both_widths():
    with pytest.raises(InputError, match="takes centre and left and right"):
        make_membership("ridge", {"centre": 1, "left": 1})
