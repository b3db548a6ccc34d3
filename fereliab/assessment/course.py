"""The course of the stress at some nodes through a duty: its peak and its cycles.

Cycles are counted on the stress resolved along its own main direction of change, which is exact
for proportional loading and needs no sign convention. Each cycle's amplitude and mean then come
from the whole tensors at its two ends.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.assessment.duty import Duty, Fields, stacked
from fereliab.fatigue.cycles import Cycles
from fereliab.fatigue.rainflow import count_cycles
from fereliab.stress.invariants import Measure, as_vector, at_peak, cycle, equivalent, inner, signed
from fereliab.stress.probe import Average

_TENSORS_AT_ONCE = 200_000
_LIKE_COURSES = 0.05
"""Nodes whose histories agree to this share are given the same turning points."""


@dataclass(frozen=True, eq=False)
class Course:
    """The stress at some nodes. Arrays start with an axis for these."""

    fields: Fields
    duty: Duty
    measure: Measure

    @cached_property
    def tensors(self) -> Array:
        return stacked(self.fields, self.duty)

    @property
    def is_harmonic(self) -> bool:
        return self.fields.harmonic is not None

    @property
    def is_counted(self) -> bool:
        return self.duty.pairs is None and len(self.duty.factors) > 2

    def at(self, nodes: Indices | slice) -> "Course":
        return replace(self, fields=self.fields.at(nodes))

    def parts(self) -> Iterator["Course"]:
        """The nodes in portions that are small enough to hold through all extreme states."""
        step = max(1, _TENSORS_AT_ONCE // len(self.duty.extremes))
        return (self.at(slice(start, start + step)) for start in range(0, self.fields.size, step))

    def peak(self) -> Array:
        """The amplitude of a harmonic stress, or else the largest stress of any state."""
        if self.is_harmonic:
            return equivalent(self.tensors[:, 0], self.measure)
        return equivalent(self._extremes, self.measure).max(axis=1)

    def peak_tensor(self) -> Array:
        """The real tensor that has the peak."""
        if self.is_harmonic:
            return at_peak(self.tensors[:, 0], self.measure)
        return self._extremes[np.arange(len(self.tensors)), self._worst_state]

    def severity(self) -> Array:
        """A second field to seek hot spots in, which heeds what the peak leaves out."""
        if self.is_harmonic:
            amplitude, mean = self._harmonic_cycle(self.tensors)
            return np.sqrt(amplitude * (amplitude + np.maximum(mean, 0)))
        first, second = self._longest_chord
        return cycle((first - second) / 2, (first + second) / 2, self.measure)[0]

    def sideways(self) -> Array:
        """How far the stress strays from its main direction of change, as a share of its range."""
        first, second = (as_vector(end, self.measure)[:, None] for end in self._longest_chord)
        chord, path = first - second, as_vector(self._extremes, self.measure) - second
        square = np.maximum(inner(chord, chord), np.finfo(float).tiny)
        across = path - chord * (inner(path, chord) / square)[..., None]
        return np.sqrt((inner(across, across) / square).max(axis=1))

    def cycles(self) -> Cycles:
        """The unaveraged cycles, with the axes (nodes, kinds)."""
        if self.is_harmonic:
            amplitude, mean = (part[:, None] for part in self._harmonic_cycle(self.tensors))
            return self._with_conditions(amplitude, mean, None)
        half, middle = self._half_and_middle
        amplitude, mean = cycle(half @ self.tensors, middle @ self.tensors, self.measure)
        history = None
        if self.duty.hours is not None:
            history = signed(self._factors @ self.tensors, self.measure)
        return self._with_conditions(amplitude, mean, history)

    def governing(self, tensors: Array) -> Array:
        """Near a single node, the amplitude of its largest cycle; or the steady stress."""
        if self.is_harmonic:
            return equivalent(tensors[..., 0, :], self.measure)
        half, middle = self._largest_cycle
        if not (half @ self.tensors).any():
            return equivalent((middle @ tensors)[..., 0, :], self.measure)
        return self._cycle_near(tensors, half, middle)[0][..., 0]

    def averaged(self, average: Average) -> Cycles:
        """The cycles of a single node, with the stress averaged around it."""
        weights, tensors, history = average.weights, average.tensors, None
        if self.fields.static is None:
            amplitude, mean = weights @ average.governing[:, None], np.zeros(1)
        elif self.is_harmonic:
            amplitude, mean = (weights @ part[:, None] for part in self._harmonic_cycle(tensors))
        else:
            half, middle = (part[0] for part in self._half_and_middle)
            amplitude, mean = np.hstack(
                [
                    weights @ np.array(self._cycle_near(tensors, half[kinds], middle[kinds]))
                    for kinds in _portions(len(half), len(weights))
                ]
            )
            if self.duty.hours is not None:
                states = (
                    self._factors[rows] for rows in _portions(len(self._factors), len(weights))
                )
                parts = [
                    weights @ signed(s @ tensors, self.measure, s @ self.tensors) for s in states
                ]
                history = np.concatenate(parts)[None]
        return self._with_conditions(np.maximum(amplitude, 0)[None], mean[None], history)

    def averaged_peak(self, average: Average) -> float:
        """The peak of a single node, averaged around it."""
        state = np.eye(self.tensors.shape[1])[0]
        if not self.is_harmonic:
            state = self._wide(self.duty.extremes)[self._worst_state[0]]
        return float(average.weights @ equivalent(state @ average.tensors, self.measure))

    def temperatures(self) -> Array | None:
        """In each state, or in all if they are the same."""
        fields, factors = self.fields.temperature, self.duty.temperature_factors
        if fields is None:
            return None
        return fields.sum(axis=0)[:, None] if factors is None else fields.T @ factors.T

    def _harmonic_cycle(self, tensors: Array) -> tuple[Array, Array]:
        if tensors.shape[1] == 1:
            amplitude = equivalent(tensors[:, 0], self.measure)
            return amplitude, np.zeros_like(amplitude)
        like = (self.tensors[:, 0], self.tensors[:, 1].real)
        return cycle(tensors[:, 0], tensors[:, 1].real, self.measure, like)

    def _cycle_near(self, tensors: Array, half: Array, middle: Array) -> tuple[Array, Array]:
        like = half @ self.tensors[0], middle @ self.tensors[0]
        return cycle(half @ tensors, middle @ tensors, self.measure, like)

    def _with_conditions(self, amplitude: Array, mean: Array, history: Array | None) -> Cycles:
        ends, counts = self._ends
        conditions = {}
        if (temperatures := self.temperatures()) is not None:
            conditions["temperature"] = temperatures
            if self.duty.temperature_factors is not None:
                first, second = (np.take_along_axis(temperatures, end, axis=1) for end in ends)
                conditions["temperature"] = (first + second) / 2
                conditions["temperature_amplitude"] = np.abs(first - second) / 2
        if self.duty.frequency is not None:
            conditions["frequency"] = np.full((1, 1), self.duty.frequency)
        if self.fields.youngs_modulus is not None:
            conditions["youngs_modulus"] = np.reshape(self.fields.youngs_modulus, (-1, 1))
        if history is not None and self.duty.hours is not None:
            conditions |= {"history_hours": self.duty.hours[None], "history_stress": history}
            if temperatures is not None:
                conditions["history_temperature"] = np.broadcast_to(temperatures, history.shape)
        return Cycles(amplitude, mean, counts, **conditions)

    def _wide(self, factors: Array) -> Array:
        return np.broadcast_to(factors, (len(factors), self.tensors.shape[1]))

    @cached_property
    def _factors(self) -> Array:
        return self._wide(self.duty.factors)

    @cached_property
    def _extremes(self) -> Array:
        return self._wide(self.duty.extremes) @ self.tensors

    @cached_property
    def _worst_state(self) -> Indices:
        return equivalent(self._extremes, self.measure).argmax(axis=1)

    @cached_property
    def _longest_chord(self) -> tuple[Array, Array]:
        """Two states that lie far apart: each is the farthest from the one before."""
        vectors, nodes = as_vector(self._extremes, self.measure), np.arange(len(self.tensors))
        ends = [np.zeros_like(nodes)]
        for _ in range(3):
            gaps = vectors - vectors[nodes, ends[-1], None]
            ends.append(inner(gaps, gaps).argmax(axis=1))
        return self._extremes[nodes, ends[-1]], self._extremes[nodes, ends[-2]]

    @cached_property
    def _ends(self) -> tuple[Indices, Array]:
        """The states at the ends of each cycle, as (2, nodes or 1, kinds), and the counts."""
        duty = self.duty
        if not self.is_counted:
            pairs = np.array([[0, len(duty.factors) - 1]]) if duty.pairs is None else duty.pairs
            counts = np.ones(len(pairs)) if duty.counts is None else duty.counts
            return np.transpose(pairs)[:, None], np.asarray(counts, dtype=float)[None]
        if duty.variations.shape[1] <= 1:
            return _count(duty.factors @ duty.variations.sum(axis=1, keepdims=True))
        chord = as_vector(np.subtract(*self._longest_chord), self.measure)
        shares = inner(as_vector(self.tensors, self.measure), chord[:, None])
        shapes = shares @ duty.variations
        sizes = np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), np.finfo(float).tiny)
        keys = np.rint(shapes / sizes / _LIKE_COURSES).astype(np.int8)
        _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        ends, counts = _count(duty.factors @ shares[first].T)
        return ends[:, group], counts[group]

    @cached_property
    def _half_and_middle(self) -> tuple[Array, Array]:
        first, second = self._factors[self._ends[0]]
        return (first - second) / 2, (first + second) / 2

    @cached_property
    def _largest_cycle(self) -> tuple[Array, Array]:
        half, middle = (part[0] for part in self._half_and_middle)
        ranges = as_vector(half @ self.tensors[0], self.measure)
        largest = [inner(ranges, ranges).argmax()]
        return half[largest], middle[largest]


def _count(series: Array) -> tuple[Indices, Array]:
    """Rainflow cycles of each column, largest first, and padded with cycles that never occur."""
    counted = [count_cycles(column) for column in series.T]
    counts = np.zeros((len(counted), max(len(cycles.count) for cycles in counted)))
    ends = np.zeros((2, *counts.shape), dtype=int)
    for row, cycles in enumerate(counted):
        order = np.argsort(-cycles.amplitude, kind="stable")
        ends[:, row, : len(order)] = cycles.start[order], cycles.end[order]
        counts[row, : len(order)] = cycles.count[order]
    return ends, counts


def _portions(count: int, points: int) -> Iterator[slice]:
    step = max(1, _TENSORS_AT_ONCE // points)
    return (slice(start, start + step) for start in range(0, count, step))
