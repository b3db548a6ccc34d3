"""Stress fields, and the duty that combines them into one repeat of the loading."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fereliab.arrays import Array, Indices

_FEW_STATES = 8
_MAX_HULL_DIMENSION = 3


@dataclass(frozen=True, eq=False)
class Fields:
    """What is known at the nodes."""

    static: Array | None = None
    """Unit stress fields, shape (fields, nodes, 6)."""
    harmonic: Array | None = None
    """A complex stress amplitude, shape (nodes, 6)."""
    temperature: Array | None = None
    """Shape (temperature fields, nodes)."""
    youngs_modulus: Array | float | None = None
    """One value, or one for each node."""

    @property
    def size(self) -> int:
        """The number of nodes."""
        return int(np.asarray(self.static if self.harmonic is None else self.harmonic).shape[-2])

    def at(self, nodes: Indices | slice) -> "Fields":
        modulus = self.youngs_modulus
        return Fields(
            None if self.static is None else self.static[:, nodes],
            None if self.harmonic is None else self.harmonic[nodes],
            None if self.temperature is None else self.temperature[:, nodes],
            modulus[nodes] if isinstance(modulus, np.ndarray) and modulus.ndim else modulus,
        )


@dataclass(frozen=True, eq=False)
class Duty:
    """The states that the part goes through. A harmonic field swings about the only one."""

    factors: Array = field(default_factory=lambda: np.ones((1, 1)))
    """On the static fields, shape (states, fields). One column serves all fields."""
    pairs: Indices | None = None
    """The states at the ends of each kind of cycle. Without them, cycles are counted."""
    counts: Array | None = None
    """Of each pair; one by default."""
    hours: Array | None = None
    """When each state is reached."""
    temperature_factors: Array | None = None
    """On the temperature fields, shape (states, temperature fields); ones by default."""
    frequency: float | None = None

    @cached_property
    def variations(self) -> Array:
        """The independent ways in which the factors vary, as columns scaled by their spread."""
        changes = self.factors - self.factors[0]
        scale = np.where(changes.any(axis=0), np.abs(changes).max(axis=0), 1.0)
        _, spread, axes = np.linalg.svd(changes / scale, full_matrices=False)
        return ((axes * scale).T * spread)[:, spread > 1e-9 * spread[0]]

    @cached_property
    def extremes(self) -> Array:
        """The factors of the states in which a stress can be largest: those on their hull."""
        states = self.factors if len(self.factors) <= 2 else np.unique(self.factors, axis=0)
        if len(states) <= _FEW_STATES or (rank := self.variations.shape[1]) > _MAX_HULL_DIMENSION:
            return states
        coordinates = np.linalg.lstsq(self.variations, (states - states[0]).T)[0].T
        if rank == 1:
            return states[[coordinates.argmin(), coordinates.argmax()]]
        from scipy.spatial import ConvexHull

        return states[ConvexHull(coordinates, qhull_options="QJ").vertices]


def stacked(fields: Fields, duty: Duty) -> Array:
    """The stress as (nodes, fields, 6). A harmonic field comes first, and then its mean."""
    if fields.static is None:
        return np.asarray(fields.harmonic, dtype=complex)[:, None]
    if fields.harmonic is None:
        return np.moveaxis(np.asarray(fields.static, dtype=float), 0, 1)
    (factors,) = np.broadcast_to(duty.factors, (1, len(fields.static)))
    return np.stack([fields.harmonic + 0j, np.tensordot(factors, fields.static, 1)], axis=1)
