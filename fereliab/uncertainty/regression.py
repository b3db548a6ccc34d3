"""Choosing and fitting the model behind a surrogate."""

import pkgutil
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fereliab.arrays import Array, Mask

KINDS = ("polynomial", "lssvr", "kriging")

_POWERS = (-2.0, -1.0, 0.0)
"""Near a resonance 1 / stress**2 is nearly a polynomial, and a product of powers has a linear
logarithm. So a polynomial that will not do for the outputs is tried on these powers of them."""
_REACH = 30.0
"""A power model is cut off this many times above the largest output that it has seen."""
_CHUNK = 4096


@dataclass(frozen=True)
class _Power:
    """The transform of Box and Cox (1964), of the outputs that are positive."""

    power: float
    columns: Mask
    size: Array

    def forward(self, y: Array) -> tuple[Array, Array]:
        """The transformed outputs, and the rate at which the outputs change with them."""
        ratio = y[:, self.columns] / self.size[self.columns]
        z, rate = y / self.size, np.ones_like(y)
        z[:, self.columns] = ratio**self.power / self.power if self.power else np.log(ratio)
        rate[:, self.columns] = ratio ** (1 - self.power)
        return z, rate * self.size

    def back(self, z: Array) -> Array:
        """It overwrites ``z``."""
        own = z[:, self.columns]
        if self.power:
            z[:, self.columns] = np.maximum(self.power * own, _REACH**self.power) ** (
                1 / self.power
            )
        else:
            z[:, self.columns] = np.exp(np.minimum(own, np.log(_REACH)))
        return z * self.size


@dataclass(frozen=True)
class Regression:
    """A model of standardised inputs and of the distinct, varying outputs."""

    kind: str
    model: Any
    x_mean: Array
    x_std: Array
    transform: _Power
    z_mean: Array
    to_outputs: Array
    errors: Array
    """Relative, on each point when it is left out of the training."""
    candidates: dict[str, float] | None = None
    """The root-mean-square of those errors, for each kind that was tried."""

    def predict(self, x: Array) -> Array:
        y = np.empty((len(x), len(self.z_mean)))
        for start in range(0, len(x), _CHUNK):
            rows = slice(start, start + _CHUNK)
            reduced = self.model.predict((x[rows] - self.x_mean) / self.x_std)
            z = reduced.reshape(-1, len(self.to_outputs)) @ self.to_outputs + self.z_mean
            y[rows] = self.transform.back(z)
        return y


def regress(
    x: Array, y: Array, size: Array, kinds: tuple[str, ...], tolerance: float
) -> Regression:
    """The best kind by leave-one-out error. A polynomial within the tolerance ends the search."""
    positive = (y.min(axis=0) > 0.05 * y.max(axis=0)) & (np.ptp(y, axis=0) > 0)
    plain = _Power(1.0, np.zeros_like(positive), size)
    powers = [_Power(p, positive, np.where(positive, y.max(axis=0), size)) for p in _POWERS]
    fits: list[Regression] = []
    for kind in kinds:
        for transform in [plain, *(powers if kind == "polynomial" and positive.any() else [])]:
            fits.append(_fit(kind, x, y, size, transform, tolerance))
            if kind == "polynomial" and np.abs(fits[-1].errors).max() <= tolerance:
                return _best(fits)
    return _best(fits)


def worst_rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2, axis=0).max()))


def _best(fits: list[Regression]) -> Regression:
    fits = sorted(fits, key=lambda fit: -worst_rms(fit.errors))
    return replace(fits[-1], candidates={fit.kind: worst_rms(fit.errors) for fit in fits})


def _fit(
    kind: str, x: Array, y: Array, size: Array, transform: _Power, tolerance: float
) -> Regression:
    x_mean, x_std = x.mean(axis=0), np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), 1.0)
    z, rate = transform.forward(y)
    varies = np.ptp(z, axis=0) > 0
    z_mean, weight = np.where(varies, z.mean(axis=0), z[0]), transform.size / size
    reduced, directions = _principal_components((z - z_mean) * weight, 1e-4 * tolerance)
    fit = pkgutil.resolve_name(f"fereliab.uncertainty.{kind}:fit_{kind}")
    model, errors = fit((x - x_mean) / x_std, reduced)
    to_outputs = directions / weight * varies
    errors = errors @ to_outputs * rate / size
    return Regression(kind, model, x_mean, x_std, transform, z_mean, to_outputs, errors)


def _principal_components(y: Array, negligible: float) -> tuple[Array, Array]:
    """A few columns and the directions that rebuild ``y`` from them: hot spots move together."""
    vectors, sizes, directions = np.linalg.svd(y, full_matrices=False)
    count = max(1, int(np.sum(sizes > negligible)))
    return vectors[:, :count] * sizes[:count], directions[:count]
