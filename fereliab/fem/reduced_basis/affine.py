"""Linear functions that are known by their values at a few points."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg

from fereliab.arrays import Array


class AffineDecomposition:
    """Arrays that are linear in a vector of amounts, mixed from those of a few known samples."""

    def __init__(
        self,
        amounts: Sequence[Array],
        arrays: Callable[[int], Sequence[Array]],
        relative: bool = True,
    ) -> None:
        """``arrays(i)`` goes with ``amounts[i]``; it is called only for independent samples.

        If ``relative``, each amount is measured by its own largest value, else by that of all.
        """
        known = np.column_stack(amounts)
        self._scale = np.maximum(abs(known).max(axis=1 if relative else None), 1e-100)
        scaled = (known.T / self._scale).T
        frame, triangle, order = linalg.qr(scaled, mode="economic", pivoting=True)
        sizes = abs(triangle.diagonal())
        rank = max(1, np.count_nonzero(sizes > 1e-12 * sizes[0]))
        self._frame = np.ascontiguousarray(frame[:, :rank].T)
        self._triangle = triangle[:rank, :rank] if sizes[0] else np.eye(1)
        self._arrays = [np.array(each) for each in zip(*map(arrays, order[:rank]), strict=True)]

    def nearest(self, amounts: Array) -> tuple[list[Array], float]:
        """The arrays of the mix that is nearest to these amounts, and the most that it misses."""
        scaled = amounts / self._scale
        along = self._frame @ scaled
        weights = linalg.solve_triangular(self._triangle, along, check_finite=False)
        arrays = [
            (weights @ one.reshape(len(one), -1)).reshape(one.shape[1:]) for one in self._arrays
        ]
        return arrays, float(abs(scaled - along @ self._frame).max())
