"""Samples that change only the sizes of the loads, the masses and the stiffness as a whole."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg

from fereliab.arrays import Array


class Superposition:
    """Arrays that are linear in a vector of amounts, found from those of a few known samples."""

    def __init__(self, amounts: Sequence[Array], arrays: Callable[[int], Sequence[Array]]) -> None:
        """``arrays(i)`` goes with ``amounts[i]``. It is called only for independent samples."""
        known = np.column_stack(amounts)
        self._scale = np.where(known.any(axis=1), abs(known).max(axis=1), np.inf)
        known = known / self._scale[:, None]
        triangle, order = linalg.qr(known, mode="r", pivoting=True)
        sizes = abs(triangle.diagonal())
        chosen = order[: max(1, np.count_nonzero(sizes > 1e-9 * sizes[0]))]
        self._known, self._inverse = known[:, chosen], np.linalg.pinv(known[:, chosen])
        self._arrays = [np.stack(each, axis=-1) for each in zip(*map(arrays, chosen), strict=True)]

    def __call__(self, amounts: Array) -> list[Array] | None:
        """The arrays for these amounts, unless they are no mix of the known ones."""
        scaled = amounts / self._scale
        weights = self._inverse @ scaled
        if amounts[np.isinf(self._scale)].any() or abs(self._known @ weights - scaled).max() > 1e-8:
            return None
        return [
            (each.reshape(-1, len(weights)) @ weights).reshape(each.shape[:-1])
            for each in self._arrays
        ]
