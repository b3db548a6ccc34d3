"""Loadings as rows of numbers, which is how a surrogate sees them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.case.source import Loading
from fereliab.errors import InputError
from fereliab.fatigue.cycles import Cycles
from fereliab.units import ZERO_CELSIUS

_STRESSES = ("amplitude", "mean", "history_stress")
_NEVER_NEGATIVE = ("amplitude", "count", "temperature_amplitude")


def arrays_of(cycles: Cycles) -> dict[str, Array]:
    """The arrays that are present, by name."""
    return {name: np.asarray(array) for name, array in vars(cycles).items() if array is not None}


def scaled(cycles: Cycles, factor: Array | float) -> Cycles:
    """The same cycles with every stress multiplied."""
    stresses = {name: array for name, array in arrays_of(cycles).items() if name in _STRESSES}
    return replace(cycles, **{name: array * factor for name, array in stresses.items()})


def largest_cycle(cycles: Cycles, spot: Indices | None = None) -> tuple[Array, Array, Indices]:
    """For each sample, the amplitude and mean of the largest cycle at a spot, and that spot.

    By default it is the spot with the highest stress.
    """
    amplitude, mean, count = np.broadcast_arrays(cycles.amplitude, cycles.mean, cycles.count)
    amplitude, mean, count = (a.reshape(-1, *a.shape[-2:]) for a in (amplitude, mean, count))
    kind = np.argmax(np.where(count > 0, amplitude, -1), axis=-1, keepdims=True)
    amplitude, mean = (np.take_along_axis(a, kind, -1)[..., 0] for a in (amplitude, mean))
    if spot is None:
        spot = np.argmax(amplitude + np.abs(mean), axis=-1)
    rows = np.arange(len(amplitude))
    return amplitude[rows, spot], mean[rows, spot], spot


def highest_stress(cycles: Cycles) -> Array:
    """For each sample, that of the largest cycle at any spot."""
    amplitude, mean, _ = largest_cycle(cycles)
    return np.asarray(amplitude + np.abs(mean))


@dataclass(frozen=True)
class Layout:
    """Where each array of one sample's loading lies in a row."""

    entries: tuple[tuple[str, str, tuple[int, ...]], ...]
    """Averaging method, name of the array, and its shape (spots, kinds)."""

    @classmethod
    def of(cls, loading: Loading) -> "Layout":
        return cls(
            tuple(
                (method, name, np.atleast_2d(array).shape)
                for method, cycles in loading.items()
                for name, array in arrays_of(cycles).items()
            )
        )

    @property
    def width(self) -> int:
        return sum(int(np.prod(shape)) for _, _, shape in self.entries)

    def flatten(self, loading: Loading) -> Array:
        """One sample's loading as a row."""
        if Layout.of(loading) != self:
            raise InputError(
                "The number of hot spots or of counted cycles differs between samples, so no "
                'surrogate can follow them. Set surrogate = "none" in [study].'
            )
        return np.concatenate(
            [np.ravel(getattr(loading[method], name)) for method, name, _ in self.entries]
        ).astype(float)

    def scales(self, loading: Loading) -> Array:
        """For each column, what an error in it should be measured against."""
        columns = []
        for method, name, shape in self.entries:
            cycles = loading[method]
            size = np.abs(getattr(cycles, name))
            if name == "amplitude":
                size = np.maximum(size, 1e-6 * np.abs(cycles.mean))
            elif name in _STRESSES:
                size = cycles.amplitude + np.abs(cycles.mean)
            elif "temperature" in name:
                size = size + ZERO_CELSIUS
            columns.append(np.full(np.prod(shape), np.max(size) or 1.0))
        return np.concatenate(columns)

    def unflatten(self, rows: Array) -> Loading:
        """Rows as a loading with the axes (samples, spots, kinds)."""
        arrays: dict[str, dict[str, Array]] = {}
        start = 0
        for method, name, shape in self.entries:
            stop = start + int(np.prod(shape))
            array = rows[:, start:stop].reshape(len(rows), *shape)
            # A surrogate can dip below zero where the true value is near it.
            arrays.setdefault(method, {})[name] = (
                np.maximum(array, 0.0) if name in _NEVER_NEGATIVE else array
            )
            start = stop
        return {method: Cycles(**named) for method, named in arrays.items()}


def stack(loadings: Sequence[Loading]) -> Loading:
    """Single samples' loadings as one, with the axes (samples, spots, kinds).

    One with fewer spots repeats its last, and one with fewer kinds gains some that never occur.
    """
    return {method: _stack([one[method] for one in loadings]) for method in loadings[0]}


def _stack(samples: list[Cycles]) -> Cycles:
    stacked = {}
    for name in arrays_of(samples[0]):
        arrays = [np.atleast_2d(getattr(cycles, name)) for cycles in samples]
        if name == "count":
            pairs = zip(arrays, samples, strict=True)
            arrays = [count + np.zeros_like(cycles.amplitude) for count, cycles in pairs]
        shapes = {array.shape for array in arrays}
        if len(shapes) > 1:
            spots, kinds = np.max(list(shapes), axis=0)
            arrays = [_pad(array, spots, kinds, name == "count") for array in arrays]
        stacked[name] = np.stack(arrays)
    return Cycles(**stacked)


def _pad(array: Array, spots: int, kinds: int, is_count: bool) -> Array:
    array = np.pad(array, ((0, spots - len(array)), (0, 0)), mode="edge")
    widths = ((0, 0), (0, kinds - array.shape[1]))
    return np.pad(array, widths) if is_count else np.pad(array, widths, mode="edge")
