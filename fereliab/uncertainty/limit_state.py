"""A limit state in standard normal space, with its calls counted and its answers checked."""

import math
from collections.abc import Callable

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import InputError, warn

_WIDEST_FEATURE = 50.0


class LimitState:
    """Wraps ``function(u)``, which gives a value for each row, or one for each failure mode.

    The modes form a series system: the least value counts, and at or below zero it is a failure.
    So is NaN, which becomes minus infinity: what cannot be evaluated is never taken for safe.
    """

    def __init__(
        self,
        function: Callable[[Array], Array],
        dimension: int,
        max_calls: int | None = None,
        inputs: Callable[[Array], Array] | None = None,
    ) -> None:
        """``inputs`` gives the physical inputs of points, in which models are often simpler."""
        if dimension < 1:
            raise InputError("Nothing is random: at least one input needs a distribution.")
        self._function, self._max_calls = function, max_calls or math.inf
        self.dimension = dimension
        self._inputs = inputs
        self.calls = 0
        self._undefined = 0

    @property
    def remaining(self) -> float:
        """The calls still allowed."""
        return self._max_calls - self.calls

    def __call__(self, u: Array) -> Array:
        if not len(u):
            return np.empty(0)
        if len(u) > self.remaining:
            raise InputError(
                f"The limit of {self._max_calls} calls is too low for this method with "
                f"{self.dimension} inputs. Raise it, or choose another method."
            )
        values = np.asarray(self._function(u))
        if values.dtype.kind not in "fiu":
            raise InputError(
                "The limit state must return real numbers, at or below zero for failure, "
                f"not values of type {values.dtype}."
            )
        if values.ndim not in (1, 2) or len(values) != len(u) or not values.size:
            raise InputError(
                f"The limit state must return one value for each of the {len(u)} points, or one "
                f"row of failure modes for each, not an array of shape {values.shape}."
            )
        values = values.reshape(len(u), -1).min(axis=1).astype(float)
        undefined = np.isnan(values)
        self.calls += len(u)
        self._undefined += int(undefined.sum())
        return np.where(undefined, -np.inf, values)

    def features(self, u: Array) -> Array:
        """The points, and then the standardised inputs that are not linear in them."""
        if self._inputs is None:
            return u
        low, middle, high = self._inputs(np.outer([-1.0, 0.0, 1.0], np.ones(self.dimension)))
        far = self._inputs(np.full((1, self.dimension), 3.0))[0]
        bent = (high > low) & (np.abs(far - middle - 1.5 * (high - low)) > 1e-6 * (high - low))
        x = 2 * (self._inputs(u) - middle)[:, bent] / (high - low)[bent]
        return np.hstack([u, np.clip(x, -_WIDEST_FEATURE, _WIDEST_FEATURE)])

    def warn_of_undefined(self) -> None:
        if self._undefined:
            warn(
                f"The limit state has no value (NaN) at {self._undefined} of {self.calls} points. "
                "They count as failures."
            )
