"""A cheap stand-in for a costly model, with its error on solves that it has not seen."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.errors import FereliabError, InputError, suggestion, warn
from fereliab.uncertainty.designs import normal_design
from fereliab.uncertainty.joint import Joint
from fereliab.uncertainty.regression import KINDS, Regression, regress, worst_rms

_MAX_TRAINING_POINTS = 600  # Any further solves are held out: a kernel's cost grows as the cube.
_LEAST_BATCH = 8
_SPREAD, _REACH = 1.5, 4.0  # New solves scatter more widely than the inputs, to cover the tails.
_MARGIN = 0.2


@dataclass(frozen=True)
class Surrogate:
    """A trained surrogate, and the solves behind it."""

    _regression: Regression
    x: Array
    y: Array
    checks: tuple[Array, Array]
    """The outputs of the solves that were held out of the training: solved, and predicted."""
    scale: Array
    failed: int
    tolerance: float

    @property
    def held_out_errors(self) -> Array:
        solved, predicted = self.checks
        return (predicted - solved) / self.scale

    @property
    def kind(self) -> str:
        return self._regression.kind

    @property
    def solves(self) -> int:
        return len(self.x) + self.failed

    @property
    def error(self) -> float:
        """The largest relative error of any output on any held-out solve."""
        return float(np.abs(self.held_out_errors).max())

    @property
    def meets_tolerance(self) -> bool:
        return self.error <= self.tolerance

    def predict(self, x: Array) -> Array:
        return self._regression.predict(x)

    def remoteness(self, x: Array) -> Array:
        """Each point's distance from the solves' centre over that of the farthest solve: along
        one input, or along all together."""
        low, high = self.x.min(axis=0), self.x.max(axis=0)
        along = np.abs(2 * x - low - high) / np.maximum(high - low, 1e-300)
        mean, std = self._regression.x_mean, self._regression.x_std
        whiten = np.linalg.pinv((self.x - mean) / std)
        whiten = whiten @ whiten.T

        def distance(points: Array) -> Array:
            standard = (points - mean) / std
            return np.sqrt(np.sum(standard @ whiten * standard, axis=1))

        return np.maximum(along.max(axis=1), distance(x) / distance(self.x).max())

    def warn_if_outside(self, x: Array, what: str) -> None:
        """Warn if a figure rests on a point, or on over 2 % of many, outside the solves."""
        far = self.remoteness(np.atleast_2d(x))
        if (share := np.mean(far > 1 + _MARGIN)) > 0.02:
            subject = f"Of {what}, {100 * share:.0f} % lie" if len(far) > 1 else f"{what} lies"
            warn(
                f"{subject} outside the range of the solves, up to {far.max():.1f} times as far "
                "out. The surrogate extrapolates there, and its stated error may not hold."
            )

    def summary(self) -> dict[str, Any]:
        """Errors are relative, and the means are those of the worst output."""
        return {
            "kind": self.kind,
            "solves": self.solves,
            "failed": self.failed,
            "held_out": len(self.held_out_errors),
            "error": self.error,
            "mean_relative_error": float(np.abs(self.held_out_errors).mean(axis=0).max()),
            "rmse": worst_rms(self.held_out_errors),
            "tolerance": self.tolerance,
            "candidates": self._regression.candidates,
        }


def train_surrogate(
    solve: Callable[[Array], Array],
    inputs: Joint,
    rng: np.random.Generator,
    *,
    kind: str = "auto",
    tolerance: float = 0.005,
    max_solves: int = 300,
    known: tuple[Array, Array] | None = None,
    scale: Array | None = None,
) -> Surrogate:
    """Add solves in batches until the latest batch, held out, is predicted within the tolerance.

    ``solve`` maps rows of inputs to rows of outputs, with NaN where a solve fails. ``known``
    holds solves already made, which count towards ``max_solves``. Errors are relative to
    ``scale``, by default each output's largest magnitude.
    """
    kinds = _kinds(kind)
    dimension, batches = inputs.dimension, []
    if known is not None and len(known[0]):
        order = rng.permutation(len(known[0]))
        batches.append((known[0][order], known[1][order]))
    count = sum(len(x) for x, _ in batches)
    if max(count, max_solves) < _fewest_solves(dimension):
        raise InputError(
            f"A surrogate of {dimension} inputs needs max_solves of at least "
            f"{_fewest_solves(dimension)}, not {max_solves}."
        )
    wanted = 3 * dimension + 4 + _LEAST_BATCH
    while True:
        if (missing := min(wanted, max_solves) - count) > 0:
            u = _SPREAD * normal_design("latin_hypercube", missing, dimension, rng)
            if not count:
                columns = np.arange(dimension)
                u[u.argmin(axis=0), columns], u[u.argmax(axis=0), columns] = -_REACH, _REACH
            x = inputs.from_normal(np.clip(u, -_REACH, _REACH))
            batches.append((x, np.reshape(solve(x), (missing, -1))))
            count += missing
        x, y = map(np.concatenate, zip(*batches, strict=True))
        surrogate = _train_and_test(x, y, kinds, tolerance, scale)
        if surrogate.meets_tolerance or count >= min(max_solves, 1.25 * _MAX_TRAINING_POINTS):
            _warn_of_diagnostics(surrogate)
            return surrogate
        wanted = count + max(_LEAST_BATCH, count // 4)


def fit_surrogate(
    x: Array,
    y: Array,
    rng: np.random.Generator,
    *,
    kind: str = "auto",
    tolerance: float = 0.005,
    scale: Array | None = None,
) -> Surrogate:
    """From a fixed set of solves. Some are held out to find the error, then all train it."""
    if len(x) < (fewest := _fewest_solves(x.shape[1])):
        raise InputError(
            f"A surrogate of {x.shape[1]} inputs needs at least {fewest} solves, not {len(x)}."
        )
    order = rng.permutation(len(x))
    tested = _train_and_test(x[order], y[order], _kinds(kind), tolerance, scale)
    x, y = tested.x[:_MAX_TRAINING_POINTS], tested.y[:_MAX_TRAINING_POINTS]
    return replace(tested, _regression=regress(x, y, tested.scale, (tested.kind,), tolerance))


def _kinds(kind: str) -> tuple[str, ...]:
    if kind not in ("auto", *KINDS):
        raise InputError(f"Unknown surrogate {kind!r}. {suggestion(kind, ('auto', *KINDS))}")
    return KINDS if kind == "auto" else (kind,)


def _fewest_solves(dimension: int) -> int:
    """A plane, a spare point to cross-validate it, and two to hold out."""
    return dimension + 4


def _train_and_test(
    x: Array, y: Array, kinds: tuple[str, ...], tolerance: float, scale: Array | None
) -> Surrogate:
    solved = np.isfinite(y).all(axis=1)
    x, y, failed = x[solved], y[solved], int(np.sum(~solved))
    distinct = _distinct(x)
    x, y = x[distinct], y[distinct]
    if len(x) < _fewest_solves(x.shape[1]):
        raise FereliabError(f"Only {len(x)} distinct solves succeeded: too few for a surrogate.")
    size = np.abs(y).max(axis=0) if scale is None else np.abs(scale)
    size = np.where(size > 0, size, 1.0)
    held_out = max(min(_LEAST_BATCH, len(x) // 3), len(x) // 5)
    split = min(max(len(x) - held_out, x.shape[1] + 2), _MAX_TRAINING_POINTS)
    regression = regress(x[:split], y[:split], size, kinds, tolerance)
    checks = y[split:], regression.predict(x[split:])
    return Surrogate(regression, x, y, checks, size, failed, tolerance)


def _distinct(x: Array) -> Array:
    """The first of any rows that repeat. A copy in the training would flatter every check."""
    spread = np.ptp(x, axis=0) if len(x) else 1.0
    rounded = np.round(x / np.where(spread, spread, 1.0), 6)
    return np.sort(np.unique(rounded, axis=0, return_index=True)[1])


def _warn_of_diagnostics(surrogate: Surrogate) -> None:
    if surrogate.failed:
        warn(
            f"{surrogate.failed} of {surrogate.solves} solves failed. The surrogate knows nothing "
            "of them and may take their inputs for safe ones."
        )
    if not surrogate.meets_tolerance:
        warn(
            f"After {surrogate.solves} solves the {surrogate.kind} surrogate is off by up to "
            f"{100 * surrogate.error:.2g} % on solves that it has not seen, against a tolerance "
            f"of {100 * surrogate.tolerance:.2g} %. Allow more solves, or use no surrogate."
        )
