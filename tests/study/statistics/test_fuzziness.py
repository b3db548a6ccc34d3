"""Memberships with a prior, and the lives with and without each fuzziness."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fereliab
from fereliab.errors import InputError
from fereliab.uncertainty.marginals import Normal
from fereliab.uncertainty.memberships import SHAPES, Membership, MembershipWithPrior

TC4 = Path(__file__).parents[3] / "cases" / "tc4_fuzzy_life"
CASE = """
life = { model = "basquin", intercept = 18, slope = 5, std = 0.1 }
study.samples = 20000
[model.amplitude]
membership = "normal"
centre = 400
left = 20
right = 20
prior = { distribution = "normal", mean = "0.39 GPa", std = "0.02 GPa" }
"""


@given(st.sampled_from(list(SHAPES)), st.floats(-2, 2), st.floats(0.05, 20))
def test_the_density_is_the_membership_times_the_prior(shape, mean, std):
    membership, x = Membership(shape, 0, 3, 5), np.linspace(-60, 100, 400_001)
    weights = membership.grade(x) * stats.norm.pdf(x, mean, std)
    found = MembershipWithPrior(membership, Normal(mean, std))
    expected = np.average(x, weights=weights)
    assert found.mean() == pytest.approx(expected, abs=1e-3)
    assert found.std() == pytest.approx(
        np.average((x - expected) ** 2, weights=weights) ** 0.5, 1e-3
    )


def test_without_its_fuzziness_an_input_follows_its_prior(run):
    """Two normal shapes make a normal density, of the precision 2/400 + 1/400."""
    result = run(CASE)
    sampled = result["random_inputs"]["model.amplitude"]
    assert [sampled["mean"], sampled["std"]] == pytest.approx([396.6667, 20 / 3**0.5], rel=1e-4)
    plain = run(CASE, {"model.amplitude": {"distribution": "normal", "mean": 390, "std": 20}})
    expected = [one["life"] for one in plain["life"]["methods"]["peak"]["quantiles"]]
    assert result["fuzziness"]["lives"][1]["life"] == pytest.approx(expected, rel=0.03)
    assert {"membership", "amplitude_scatter", "fuzziness"} <= fereliab.figures(result).keys()


def test_the_crisp_lives_of_the_tc4_disc(tmp_path):
    lives = fereliab.run(TC4, out=tmp_path, report=False)["fuzziness"]["lives"]
    assert lives[1]["without"] == ["life.walker_exponent"]
    assert lives[1]["life"][:4] == pytest.approx([414100, 168500, 130700, 81100], rel=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"model.amplitude.prior.mean": 0.39, "model.amplitude.prior.std": 0.02}, "hardly overlap"),
        ({"model.amplitude.prior": 390}, "expected a table"),
        ({"model.amplitude.prior.std": -1}, "prior: std"),
    ],
)
def test_a_senseless_prior_is_refused(run, keys, message):
    with pytest.raises(InputError, match=message):
        run(CASE, keys)
