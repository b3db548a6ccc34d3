"""Surrogates state errors that hold, and Sobol indices match a closed form."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from fereliab.errors import FereliabWarning
from fereliab.uncertainty.joint import Joint
from fereliab.uncertainty.regression import KINDS
from fereliab.uncertainty.sensitivity import sobol_indices
from fereliab.uncertainty.surrogate import fit_surrogate, train_surrogate

INPUTS = Joint({"ratio": stats.norm(1, 0.01), "damping": stats.norm(0.1, 0.012)})


def resonance(x):
    amplitude = 1 / np.hypot(1 - x[:, 0] ** 2, x[:, 1])
    return np.column_stack([amplitude, 0.7 * amplitude, 0 * amplitude, x[:, 0] - 1])


@pytest.mark.parametrize("kind", KINDS)
def test_the_tolerance_holds_on_fresh_samples(kind):
    rng = np.random.default_rng(0)
    surrogate = train_surrogate(resonance, INPUTS, rng, kind=kind, tolerance=0.002)
    x = INPUTS.from_normal(rng.standard_normal((2000, 2)))
    errors = np.abs(surrogate.predict(x) - resonance(x)) / surrogate.scale
    assert surrogate.kind == kind and surrogate.meets_tolerance
    assert np.quantile(errors.max(axis=1), 0.99) < 0.002
    with pytest.warns(FereliabWarning, match="outside the range"):
        surrogate.warn_if_outside(np.array([1.1, 0.1]), "This point")


@pytest.mark.parametrize("kind", KINDS)
def test_repeated_points_do_no_harm(kind):
    rng = np.random.default_rng(0)
    x = np.tile(INPUTS.from_normal(rng.standard_normal((25, 2))), (2, 1))
    surrogate = fit_surrogate(x + 1e-13 * rng.random(x.shape), resonance(x), rng, kind=kind)
    assert surrogate.predict(np.array([[1, 0.1]]))[0, 0] == pytest.approx(10, rel=0.005)


def test_lssvr_is_a_scikit_learn_estimator():
    from sklearn.utils.estimator_checks import check_estimator

    from fereliab.uncertainty.lssvr import LSSVR

    assert all(
        one["status"] != "failed" for one in check_estimator(LSSVR(), on_skip=None, on_fail=None)
    )


def test_sobol_indices_of_the_ishigami_function():
    def ishigami(u):
        x, y, z = np.pi * (2 * ndtr(u.T) - 1)
        return np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2

    indices = sobol_indices(ishigami, 3, np.random.default_rng(0))
    assert [one.first_order for one in indices] == pytest.approx([0.3139, 0.4424, 0], abs=0.02)
    for index, total in zip(indices, [0.5576, 0.4424, 0.2437], strict=True):
        assert index.total_interval[0] - 1e-4 < total < index.total_interval[1] + 1e-4
