"""Loads whose cycles are known: one cycle, blocks, a harmonic or a counted spectrum."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fereliab.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Blocks:
    """Kinds of cycle, as factors on unit load cases. Arrays may start with an axis of nodes."""

    half_range: Array
    """Shape (kinds, load cases); complex for a harmonic load."""
    mean: Array
    count: Array
    """How often each kind occurs in one repeat."""
    heat: Array | None = None
    """Factors on the load cases' temperatures at both ends, shape (2, kinds, load cases)."""
    frequency: float | None = None

    @classmethod
    def between(
        cls,
        ends: Array,
        count: Array,
        heat: Array | None = None,
        frequency: float | None = None,
    ) -> "Blocks":
        """From the factors at the two ``ends``, which have the shape (2, kinds, load cases)."""
        return cls((ends[0] - ends[1]) / 2, (ends[0] + ends[1]) / 2, count, heat, frequency)

    @cached_property
    def states(self) -> Array:
        """Those in which the stress peaks. A harmonic's only one is its complex amplitude."""
        if np.iscomplexobj(self.half_range):
            return self.half_range
        return np.vstack([self.mean + self.half_range, self.mean - self.half_range])

    @property
    def steady(self) -> Array:
        """The factors about which the load varies."""
        return np.asarray(self.mean.mean(axis=0))

    @property
    def spanning(self) -> Array:
        """Factors of which every state is a combination."""
        return self.states

    @property
    def heat_states(self) -> Array | None:
        return None if self.heat is None else np.vstack(list(self.heat))

    def only(self, kinds: Indices | slice) -> "Blocks":
        return replace(
            self,
            half_range=self.half_range[kinds],
            mean=self.mean[kinds],
            count=self.count[kinds],
            heat=None if self.heat is None else self.heat[:, kinds],
        )
