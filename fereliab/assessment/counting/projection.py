"""A tensor's cycles as seen along one direction.

By von Mises, a direction is one of deviatoric stress, in five dimensions. By principal stress it
is the normal of a plane. Arrays of directions have the axes (..., locations, components).
"""

from dataclasses import dataclass, replace

import numpy as np

from fereliab.arrays import Array, Mask
from fereliab.assessment.local_stress import LocalStress
from fereliab.fatigue.cycles import Cycles
from fereliab.loading import Blocks
from fereliab.stress.equivalent_cycle import equivalent_cycle
from fereliab.stress.invariants import Measure, as_matrix, as_vector, inner, plane_vector, signed

_GRID = 96
_MEAN_WEIGHT = 0.5
_PROPORTIONAL = 1e-4


def is_proportional(rows: Array, tolerance: float = _PROPORTIONAL) -> Mask:
    """Whether the vectors (..., rows, components) all lie along one line."""
    squares = inner(rows, rows)
    longest = np.take_along_axis(rows, squares.argmax(axis=-1)[..., None, None], -2)
    most = squares.max(axis=-1, keepdims=True)
    return np.all(squares * most - inner(rows, longest) ** 2 <= (tolerance * most) ** 2, axis=-1)


def normalised(vectors: Array) -> Array:
    """Of unit length. One without any lies along the first axis."""
    lengths = np.sqrt(inner(vectors, vectors))[..., None]
    return np.where(
        lengths > 0, vectors / np.maximum(lengths, 1e-300), np.eye(vectors.shape[-1])[0]
    )


def stress_vector(directions: Array, measure: Measure) -> Array:
    """Its product with ``as_vector(tensor, measure)`` is the stress along the direction."""
    return directions if measure == "von_mises" else plane_vector(directions)


def likely_directions(swings: Array, steady: Array, measure: Measure) -> Array:
    """Those in which the tensors ``swings`` (swings, locations, 6) vary most."""
    if measure == "von_mises":
        return normalised(as_vector(swings))
    ends = np.concatenate([swings, -swings])
    tensors = np.concatenate([ends, ends[:: len(swings)] + _MEAN_WEIGHT * steady])
    return np.linalg.eigh(as_matrix(tensors))[1][..., -1]


def all_directions(swings: Array, measure: Measure) -> Array:
    """Spread over all that matter, for tensors (locations, signals, 6) that vary independently."""
    if measure == "von_mises":
        mixtures = np.random.default_rng(0).normal(size=(_GRID, swings.shape[1]))
        return normalised(as_vector(mixtures @ swings).swapaxes(0, 1))
    height = (np.arange(_GRID) + 0.5) / _GRID
    turn, across = np.arange(_GRID) * np.pi * (3 - 5**0.5), np.sqrt(1 - height**2)
    normals = np.column_stack([across * np.cos(turn), across * np.sin(turn), height])
    return np.repeat(normals[:, None], len(swings), axis=1)


@dataclass(frozen=True, eq=False)
class Projection:
    """Cycles whose ends are settled, with the axes (locations, kinds)."""

    measure: Measure
    whole: Cycles
    """Of the whole tensors: by von Mises their mean holds along every direction."""
    half_range: Array
    mean: Array
    proportional: Mask
    """The locations at which the whole tensors' cycles hold as they are."""

    @classmethod
    def of(
        cls, local: LocalStress, blocks: Blocks, gain: Array | None, creeps: bool
    ) -> "Projection":
        """For an estimate, a ``gain`` multiplies the amplitudes of each location."""
        half = local.under(blocks.half_range) * (1 if gain is None else gain[:, None, None])
        steady, measure = local.under(blocks.mean), local.measure
        if measure == "von_mises":
            plain = np.zeros(len(local), dtype=bool)
            amplitude, mean = equivalent_cycle(half, steady, measure, rough=gain is not None)
        else:
            plain = is_proportional(as_vector(local.under(local.load.spanning), measure))
            amplitude, mean = np.zeros((2, *half.shape[:2]))
            if plain.any():
                amplitude[plain], mean[plain] = equivalent_cycle(
                    half[plain], steady[plain], measure
                )
        whole = local.with_conditions(blocks, amplitude, mean)
        if creeps:
            whole = replace(whole, creep_mean=signed(steady, measure))
        return cls(measure, whole, as_vector(half, measure), as_vector(steady, measure), plain)

    def along(self, directions: Array) -> Cycles:
        vectors, whole = stress_vector(directions, self.measure)[..., None], self.whole
        amplitude, mean = np.abs(self.half_range @ vectors)[..., 0], whole.mean
        if self.measure == "principal":
            amplitude = np.where(self.proportional[:, None], whole.amplitude, amplitude)
            mean = np.where(self.proportional[:, None], mean, (self.mean @ vectors)[..., 0])
        creep_mean = None if whole.creep_mean is None else np.maximum(whole.creep_mean, mean)
        return replace(whole, amplitude=amplitude, mean=mean, creep_mean=creep_mean)
