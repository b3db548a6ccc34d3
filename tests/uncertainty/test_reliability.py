"""Failure probabilities of plain functions. The public problems are in the verification table."""

import numpy as np
import pytest
from scipy import stats

from fereliab import failure_probability
from fereliab.errors import FereliabWarning, InputError, collect_warnings
from fereliab.uncertainty.reliability import METHODS
from scripts.reliability_problems import PROBLEMS, Problem, lognormal, normals, standard

PAIR = {"x": stats.norm(), "y": stats.norm()}
OTHERS = {
    "ten exponentials": Problem(
        lambda *x: sum(x) - 3, 10 * [stats.expon()], stats.gamma(10).cdf(3)
    ),
    "a sphere": Problem(lambda *x: 28 - sum(np.square(x)), standard(6), stats.chi2(6).sf(28)),
    "a hidden mode": Problem(
        lambda x, y: np.minimum(np.minimum(0.85 - 0.1 * x, 16 - 4 * x), 2.3 - 0.4 * y),
        standard(2),
        stats.norm.sf(4),
    ),
    "a step": Problem(lambda x, y: 1.0 - 2 * (x + y > 4), standard(2), stats.norm.sf(8**0.5)),
    "zero on failure": Problem(lambda x, y: np.maximum(3 - x, 0), standard(2), stats.norm.sf(3)),
    "an endless life": Problem(
        lambda x, y: np.where(x > 1, 5 - x - y, np.inf), standard(2), 2.0276e-4
    ),
    "a product": Problem(
        lambda x, y: x * y - 146.14, normals((78064, 11710), (0.0104, 0.00156)), 1.453e-7
    ),
    "one input": Problem(lambda x: x - 0.5, [lognormal(1, 0.2)], lognormal(1, 0.2).cdf(0.5)),
}


@pytest.mark.parametrize(
    ("name", "most"), [("four_branch_k7", 80), ("oscillator", 50), ("RP107", 300)]
)
def test_auto_needs_few_calls(name, most):
    assert max(PROBLEMS[name].solve(seed=seed).calls for seed in range(1, 6)) <= most


@pytest.mark.parametrize("name", OTHERS)
def test_auto_on_awkward_problems(name):
    with collect_warnings():
        found, exact = OTHERS[name].solve(), OTHERS[name].probability
    assert found.probability == pytest.approx(exact, rel=0.1)
    assert found.interval[0] < exact < found.interval[1]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_counts_its_calls_and_covers_a_curved_problem(method):
    problem, sizes = PROBLEMS["RP22"], []

    def counted(x, y):
        sizes.append(len(x))
        return problem.function(x, y)

    with collect_warnings():
        found = [failure_probability(counted, PAIR, method, seed) for seed in range(5)]
    assert sum(one.calls for one in found) == sum(sizes)
    assert sum(one.interval[0] < problem.probability < one.interval[1] for one in found) >= 4
    expected = stats.norm.sf(2.5) if method == "form" else problem.probability
    assert np.median([one.probability for one in found]) == pytest.approx(expected, rel=0.1)


def test_form_is_not_fooled_by_an_idle_input_or_the_wrong_branch():
    found = failure_probability(lambda x, y: 3 - x, PAIR, "form")
    assert found.design_point == pytest.approx({"x": 3, "y": 0}, abs=1e-3)
    with pytest.warns(FereliabWarning, match="design points"):
        assert PROBLEMS["RP89"].solve("form").reliability_index == pytest.approx(
            7.75**0.5, abs=0.01
        )


@pytest.mark.parametrize("method", ["auto", "monte_carlo", "subset"])
def test_no_failure_gives_a_bound_and_certain_failure_one(method):
    never = failure_probability(lambda x, y: 1 + x**2, PAIR, method, max_calls=20_000)
    assert never.is_upper_bound and 0 < never.probability < 1e-3
    assert failure_probability(lambda x, y: -1 - x**2, PAIR, method).probability == 1


def test_modes_form_a_series_system_and_correlation_counts():
    series = failure_probability(lambda x, y: (3 - x, 3 - y), PAIR)
    assert series.probability == pytest.approx(1 - stats.norm.cdf(3) ** 2, rel=0.05)
    joined = failure_probability(lambda x, y: 6 - x - y, PAIR, correlations={("x", "y"): 0.5})
    assert joined.probability == pytest.approx(stats.norm.sf(6 / 3**0.5), rel=0.05)


def test_an_undefined_value_counts_as_failure():
    with pytest.warns(FereliabWarning, match="NaN"):
        found = failure_probability(lambda x, y: np.where(x > 2, np.nan, 1.0), PAIR, "monte_carlo")
    assert found.probability == pytest.approx(stats.norm.sf(2), rel=0.06)


@pytest.mark.parametrize(
    ("function", "variables", "method", "message"),
    [
        (lambda x, y: x > 3, PAIR, "auto", "real numbers"),
        (lambda x, y: 1.0, PAIR, "auto", "one value for each"),
        (lambda x: x, {"x": 3.0}, "auto", "x"),
        (lambda: 1, {}, "auto", "Nothing is random"),
        (lambda x, y: x, PAIR, "krigging", "Did you mean 'kriging'"),
    ],
)
def test_a_faulty_call_is_named(function, variables, method, message):
    with pytest.raises(InputError, match=message):
        failure_probability(function, variables, method)
