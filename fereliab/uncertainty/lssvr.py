"""Least-squares support vector regression (Suykens and Vandewalle 1999)."""

from typing import Any

import numpy as np
from scipy.linalg import null_space
from scipy.spatial.distance import cdist
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from fereliab.arrays import Array
from fereliab.errors import InputError

_WIDTHS = np.geomspace(0.25, 256, 21)
_PENALTIES = np.geomspace(1, 1e14, 15)


class LSSVR(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """f(x) = b + sum(alpha_i k(x, x_i)), with k = exp(-|x - x_i|^2 / (2 width^2)).

    It solves ``(K + I / (2 C)) alpha + b = y`` with ``sum(alpha) = 0`` (Suykens and Vandewalle
    1999).

    Parameters
    ----------
    width
        Of the kernel, in the unit of the inputs. Standardise them first: one width serves all.
    C
        The penalty on squared errors. The larger it is, the closer the fit.

    >>> x = np.arange(5.0)[:, None]
    >>> round(float(LSSVR(width=1, C=10).fit(x, x[:, 0] ** 2).predict([[2.5]])[0]), 4)
    6.0292
    """

    def __init__(self, width: float = 2.0, C: float = 100.0) -> None:
        self.width = width
        self.C = C

    def fit(self, X: Any, y: Any) -> "LSSVR":
        """To ``X`` of shape (points, inputs) and ``y`` of shape (points,) or (points, outputs)."""
        if not (self.width > 0 and self.C > 0):
            raise InputError("LSSVR needs a positive width and a positive C")
        X, y = validate_data(self, X, y, multi_output=True, y_numeric=True, dtype=float)
        kernel = _kernel(X, X, self.width)
        self.support_vectors_ = X
        self.dual_coef_ = _inverse(*_spectrum(kernel), self.C) @ (y - y.mean(axis=0))
        self.intercept_ = np.mean(y - kernel @ self.dual_coef_, axis=0)
        return self

    def predict(self, X: Any) -> Array:
        """A value or a row, as ``y`` had, for each row of ``X``."""
        check_is_fitted(self)
        X = validate_data(self, X, reset=False, dtype=float)
        return self.intercept_ + _kernel(X, self.support_vectors_, self.width) @ self.dual_coef_


def fit_lssvr(x: Array, y: Array) -> tuple[LSSVR, Array]:
    """The width and penalty of least leave-one-out error; and those errors (Cawley 2006)."""
    best, least = LSSVR(), np.full(y.shape, np.inf)
    for width in _WIDTHS * np.sqrt(x.shape[1]):
        spectrum = _spectrum(_kernel(x, x, width))
        for penalty in _PENALTIES:
            inverse = _inverse(*spectrum, penalty)
            errors = inverse @ y / np.diag(inverse)[:, None]
            if np.sum(errors**2) < np.sum(least**2):
                best, least = LSSVR(width, penalty), errors
    return best.fit(x, y), least


def _kernel(first: Array, second: Array, width: float) -> Array:
    """Less one: the alphas sum to zero, so nothing changes, but a wide kernel keeps its digits."""
    return np.expm1(cdist(first, second, "sqeuclidean") / (-2 * width**2))


def _spectrum(kernel: Array) -> tuple[Array, Array]:
    """Its eigenvalues and eigenvectors among the vectors that sum to zero."""
    basis = null_space(np.ones((1, len(kernel))))
    values, vectors = np.linalg.eigh(basis.T @ kernel @ basis)
    return np.maximum(values, 0), basis @ vectors


def _inverse(values: Array, vectors: Array, penalty: float) -> Array:
    """The matrix that turns y into alpha."""
    return vectors / (values + 0.5 / penalty) @ vectors.T
