"""Kriging of many outputs with one kernel, by scikit-learn."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_solve
from scipy.optimize import minimize
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Kernel, Matern, WhiteKernel

from fereliab.arrays import Array

_TUNING_POINTS = 120
_TUNING_OUTPUTS = 4


def fit_kriging(x: Array, y: Array) -> tuple[GaussianProcessRegressor, Array]:
    """The smooth or the rough kernel, whichever cross-validates better; and those errors."""
    lengths, bounds = np.full(x.shape[1], 2 * np.sqrt(x.shape[1])), (0.1, 1e4)
    fits = [_fit(shape, x, y) for shape in (RBF(lengths, bounds), Matern(lengths, bounds, nu=2.5))]
    return min(fits, key=lambda fit: np.sum(fit[1] ** 2))


def _fit(shape: Kernel, x: Array, y: Array) -> tuple[GaussianProcessRegressor, Array]:
    # The nugget absorbs a solver's noise and keeps near-duplicate points harmless.
    kernel = ConstantKernel(10.0, (1e-2, 1e6)) * (shape + WhiteKernel(1e-6, (1e-13, 1.0)))
    tuner = GaussianProcessRegressor(kernel, optimizer=_minimise, normalize_y=True)
    with warnings.catch_warnings():
        # An input without effect rightly takes its length to the bound.
        warnings.simplefilter("ignore", ConvergenceWarning)
        tuner.fit(x[:_TUNING_POINTS], _leading_components(y[:_TUNING_POINTS]))
    model = GaussianProcessRegressor(tuner.kernel_, optimizer=None, normalize_y=True).fit(x, y)
    inverse = cho_solve((model.L_, True), np.eye(len(x)))
    return model, inverse @ (y - y.mean(axis=0)) / np.diag(inverse)[:, None]


def _leading_components(y: Array) -> Array:
    vectors, sizes, _ = np.linalg.svd(y - y.mean(axis=0), full_matrices=False)
    return vectors[:, sizes >= 0.01 * sizes[0]][:, :_TUNING_OUTPUTS]


def _minimise(objective: Callable, start: Array, bounds: Array) -> tuple[Array, float]:
    # Unlike L-BFGS-B, TNC does not leap to a corner of the bounds on its first step.
    found = minimize(
        objective, start, jac=True, bounds=bounds, method="TNC", options={"maxfun": 80}
    )
    return found.x, found.fun
