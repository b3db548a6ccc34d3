"""Several inputs with their correlations: the Nataf model (Liu and Der Kiureghian 1986)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError, suggestion
from fereliab.uncertainty.marginals import NODES, WEIGHTS, Distribution, as_distribution

_HERMITE_TERMS = 40


class Joint:
    """The map between independent standard normal variables ``u`` and the inputs ``x``.

    Rows are points. The first k inputs depend on the first k columns of ``u`` alone.
    ``correlations`` holds Pearson's coefficients of the inputs themselves.
    """

    def __init__(
        self,
        marginals: Mapping[str, Any],
        correlations: Mapping[tuple[str, str], float] | None = None,
    ) -> None:
        self.marginals = {name: as_distribution(name, given) for name, given in marginals.items()}
        self.names = list(marginals)
        self.dimension = len(self.names)
        self._correlations = dict(correlations or {})
        self._matrix = self._normal_correlations()
        try:
            self._factor = np.linalg.cholesky(self._matrix)
        except np.linalg.LinAlgError:
            raise InputError(
                "The correlations contradict each other (their matrix is not positive definite). "
                "Weaken them, or state those that they imply: pairs not listed are uncorrelated."
            ) from None

    def from_normal(self, u: Array) -> Array:
        correlated = u @ self._factor.T if self._correlations else u
        x = np.empty(u.shape, order="F")
        for column, marginal in enumerate(self.marginals.values()):
            x[:, column] = marginal.from_normal(correlated[:, column])
        return x

    def to_normal(self, x: Array) -> Array:
        u = np.empty(x.shape)
        for column, marginal in enumerate(self.marginals.values()):
            u[:, column] = marginal.to_normal(x[:, column])
        return np.linalg.solve(self._factor, u.T).T if self._correlations else u

    def first(self, count: int) -> "Joint":
        """The first inputs alone."""
        kept = {name: self.marginals[name] for name in self.names[:count]}
        pairs = self._correlations.items()
        return Joint(kept, {pair: value for pair, value in pairs if set(pair) <= kept.keys()})

    def groups(self) -> list[list[int]]:
        """The columns, gathered so that each group is independent of the others."""
        label = np.arange(self.dimension)
        for row, column in np.argwhere(np.triu(self._matrix, 1)):
            joined = label[[row, column]]
            label[label == joined.max()] = joined.min()
        return [np.flatnonzero(label == each).tolist() for each in np.unique(label)]

    def _normal_correlations(self) -> Array:
        matrix = np.eye(self.dimension)
        for pair, pearson in self._correlations.items():
            try:
                row, column = self._columns(pair)
                first, second = (self.marginals[name] for name in pair)
                value = _normal_correlation(first, second, pearson)
            except InputError as error:
                raise InputError(f"Correlation between {pair!r}: {error}") from None
            matrix[row, column] = matrix[column, row] = value
        return matrix

    def _columns(self, pair: tuple[str, str]) -> list[int]:
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise InputError("it needs two different inputs")
        if pair[::-1] in self._correlations:
            raise InputError("it is stated twice")
        for name in pair:
            if name not in self.marginals:
                raise InputError(f"{name!r} is not a random input. {suggestion(name, self.names)}")
        return [self.names.index(name) for name in pair]


def _normal_correlation(first: Distribution, second: Distribution, pearson: float) -> float:
    """The correlation of two normal variables that gives the inputs theirs (Mehler's formula)."""
    series = np.polynomial.Polynomial(_hermite_series(first) * _hermite_series(second))
    if not series(-1) < pearson < series(1) or abs(pearson) >= 1:
        raise InputError(
            f"these two distributions can only have a correlation between {series(-1):.3g} and "
            f"{series(1):.3g}, not {pearson:g}"
        )
    if pearson == 0:
        return 0.0
    grid = np.linspace(-1, 1, 20001)
    return float(np.interp(pearson, series(grid), grid))


def _hermite_series(marginal: Distribution) -> Array:
    """The coefficients of the standardised input in orthonormal Hermite polynomials."""
    x = marginal.from_normal(NODES)
    if not np.isfinite(marginal.std()) or not np.isfinite(x).all():
        raise InputError("each input needs a finite standard deviation")
    norms = np.sqrt(np.cumprod([1.0, *range(1, _HERMITE_TERMS + 1)]))
    basis = np.polynomial.hermite_e.hermevander(NODES, _HERMITE_TERMS) / norms
    return (WEIGHTS * (x - WEIGHTS @ x)) @ basis / marginal.std()
