"""A sparse polynomial of many outputs, grown one term at a time."""

from dataclasses import dataclass

import numpy as np

from fereliab.arrays import Array

_MAX_CURVED_TERMS = 150
_MAX_DEGREE = 8
_ROUNDING = 1e-24


@dataclass(frozen=True)
class Polynomial:
    """Term 0 is the constant. Each later one is an earlier term times one input."""

    terms: list[tuple[int, int]]
    """The earlier term and the input."""
    coefficients: Array

    def predict(self, x: Array) -> Array:
        return _evaluate_terms(self.terms, x) @ self.coefficients


def fit_polynomial(x: Array, y: Array) -> tuple[Polynomial, Array]:
    """The linear terms and those that cross-validation supports; and its leave-one-out errors."""
    terms = _choose_terms(x, y)
    values = _evaluate_terms(terms, x)
    inverse = np.linalg.pinv(values)
    coefficients = inverse @ y
    leverage = np.einsum("ij,ji->i", values, inverse)
    return Polynomial(terms, coefficients), _left_out(y - values @ coefficients, leverage)


def _evaluate_terms(terms: list[tuple[int, int]], x: Array) -> Array:
    x = np.asfortranarray(x)
    values = np.ones((len(x), len(terms) + 1), order="F")
    for column, (earlier, factor) in enumerate(terms, start=1):
        np.multiply(values[:, earlier], x[:, factor], out=values[:, column])
    return values


def _left_out(residuals: Array, leverage: Array) -> Array:
    return residuals / np.maximum(1 - leverage, 1e-9)[:, None]


def _choose_terms(x: Array, y: Array) -> list[tuple[int, int]]:
    """Forward selection, cut where the leave-one-out error is least.

    The best of many candidates lowers that error by luck as well, so each step is charged what
    it would gain on pure noise.
    """
    count, dimension = x.shape
    growth = _Growth(x, y)
    for factor in range(dimension):
        growth.add(factor)
    scores, luck = [growth.log_error()], 0.0
    most = min(0.8 * count - 2, dimension + _MAX_CURVED_TERMS)
    while len(growth.terms) < most and scores[-1] - luck > np.log(_ROUNDING):
        gains = growth.gains()
        if not gains.any():
            break
        luck += 2 * np.log(np.count_nonzero(gains)) / (count - len(growth.terms))
        growth.add(int(gains.argmax()))
        scores.append(growth.log_error() + luck)
    return growth.terms[: dimension + int(np.argmin(scores))]


class _Growth:
    """A least-squares fit, and the terms that could join it, kept orthogonal to those that have."""

    def __init__(self, x: Array, y: Array) -> None:
        self._x = x
        self.terms: list[tuple[int, int]] = []
        self._degrees = [0]
        self._values = [np.ones(len(x))]
        self._basis = np.full((len(x), 1), len(x) ** -0.5)
        self._residuals = y - y.mean(axis=0)
        self._candidates = self._offspring(self._values[0])

    def add(self, candidate: int) -> None:
        earlier, factor = divmod(candidate, self._x.shape[1])
        self.terms.append((earlier, factor))
        self._degrees.append(self._degrees[earlier] + 1)
        self._values.append(self._values[earlier] * self._x[:, factor])
        new = self._candidates[:, [candidate]]
        new /= max(float(np.linalg.norm(new)), 1e-12)
        self._basis = np.hstack([self._basis, new])
        self._residuals = self._residuals - new @ (new.T @ self._residuals)
        self._candidates -= new @ (new.T @ self._candidates)
        self._candidates = np.hstack([self._candidates, self._offspring(self._values[-1])])

    def gains(self) -> Array:
        """How far each candidate would lower the sum of squares."""
        squares = np.sum(self._candidates**2, axis=0)
        usable = (squares > 1e-10) & (np.repeat(self._degrees, self._x.shape[1]) < _MAX_DEGREE)
        explained = np.sum((self._residuals.T @ self._candidates) ** 2, axis=0)
        return np.divide(explained, squares, out=np.zeros_like(squares), where=usable)

    def log_error(self) -> float:
        errors = _left_out(self._residuals, np.sum(self._basis**2, axis=1))
        return float(np.log(max(np.mean(errors**2), _ROUNDING / 2)))

    def _offspring(self, term: Array) -> Array:
        products = term[:, None] * self._x
        products /= np.maximum(np.linalg.norm(products, axis=0), 1e-300)
        return products - self._basis @ (self._basis.T @ products)
