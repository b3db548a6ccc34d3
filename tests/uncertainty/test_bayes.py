import numpy as np
import pytest
from scipy import stats

from fereliab.errors import InputError
from fereliab.uncertainty.bayes import infer_model_error, update_samples


def failed(residuals):
    return np.zeros(len(residuals), bool)


@pytest.mark.parametrize(("count", "scatter"), [(8, 0.1), (30, 0.001), (10_000, 0.3)])
def test_the_predictive_life_is_students_t_without_test_scatter(count, scatter):
    residuals = np.random.default_rng(1).normal(-2.5, scatter, count)
    error = infer_model_error(residuals, failed(residuals), max_std=5)
    # A flat prior on the scatter costs one more degree of freedom than the usual 1 / std.
    scale = np.sqrt(residuals.var() * count / (count - 2) * (1 + 1 / count))
    for probability in (0.01, 0.5, 0.975):
        exact = stats.t.ppf(probability, count - 2, residuals.mean(), scale)
        assert error.quantile(probability) == pytest.approx(exact, abs=2e-3 * scale)


def test_run_outs_match_a_plain_grid():
    residuals = np.array([-0.3, 0.1, 0.2, 0.0, 0.5, 0.5, 0.9, -8.0])
    censored = np.arange(8) > 3
    bias, std = np.meshgrid(np.linspace(-3, 4, 701), (np.arange(300) + 0.5) / 300)
    normal = stats.norm(bias[..., None], np.hypot(std, 0.05)[..., None])
    weights = normal.pdf(residuals[~censored]).prod(-1) * normal.sf(residuals[censored]).prod(-1)
    error = infer_model_error(residuals, censored, test_std=0.05)
    assert error.bias.mean == pytest.approx(np.average(bias, weights=weights), abs=1e-4)
    assert error.std.mean == pytest.approx(np.average(std, weights=weights), abs=1e-4)


def test_the_predictive_interval_covers_as_often_as_it_claims():
    rng = np.random.default_rng(2)
    levels = []
    for std in rng.uniform(0, 1, 300):
        residuals = rng.normal(0.3, np.hypot(std, 0.1), 5)
        levels.append(
            infer_model_error(residuals, failed(residuals), 0.1).cdf(rng.normal(0.3, std))
        )
    assert np.mean(np.abs(np.array(levels) - 0.5) < 0.45) == pytest.approx(0.9, abs=0.04)


def test_a_run_out_shifts_the_prior_as_the_skew_normal_says():
    prior = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    posterior = update_samples(prior, np.array([0.0]), np.array([True]), 0.5)
    assert posterior.mean == pytest.approx(stats.skewnorm.mean(2), abs=1e-3)
    assert posterior.quantile(0.1) == pytest.approx(stats.skewnorm.ppf(0.1, 2), abs=1e-3)


def test_tests_that_cannot_bound_the_error_are_refused():
    with pytest.raises(InputError, match="every test is a run-out"):
        infer_model_error(np.array([0.1, 0.2]), np.array([True, True]))
    with pytest.raises(InputError, match="no scatter"):
        infer_model_error(np.array([0.1, 0.1]), np.array([False, False]))
