"""The stress at some locations through one repeat of the loading."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fereliab.arrays import Array, Indices
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.fatigue.cycles import Cycles
from fereliab.loading import Blocks, History, Load
from fereliab.stress.invariants import Measure, at_peak, equivalent, signed

_TENSORS_AT_ONCE = 30_000
_EACH = np.eye(6)[:, None]


def portions(count: int, width: int) -> Iterator[slice]:
    """Rows in portions that fit a processor's cache, if each holds ``width`` tensors."""
    step = max(1, _TENSORS_AT_ONCE // width)
    return (slice(start, start + step) for start in range(0, count, step))


@dataclass(frozen=True, eq=False)
class LocalStress:
    """Unit tensors times a load. Arrays start with an axis of locations."""

    tensors: Array
    """Shape (locations, load cases, 6). Under a history, each channel is one load case."""
    load: Load
    measure: Measure
    temperature: Array | None = None
    heating: Array | None = None
    """Shape (locations, load cases)."""
    youngs_modulus: Array | None = None
    plastic_strain: Array | None = None
    """Shaped as the tensors."""

    @classmethod
    def of(cls, unit: UnitStresses, load: Load, measure: Measure) -> "LocalStress":
        stress, heating, nodes = unit.stress, unit.heating, len(unit.mesh.points)
        plastic = unit.plastic_strain
        if isinstance(load, History):
            stress = np.tensordot(load.gains, stress, 1)
            plastic = None if plastic is None else np.tensordot(load.gains, plastic, 1)
            heating = None if heating is None else load.heat_gains @ heating
        modulus = unit.youngs_modulus
        return cls(
            np.moveaxis(stress, 0, 1),
            load,
            measure,
            np.zeros(nodes)
            if unit.temperature is None and heating is not None
            else unit.temperature,
            None if heating is None else heating.T,
            None if modulus is None else np.broadcast_to(modulus, nodes),
            None if plastic is None else np.moveaxis(plastic, 0, 1),
        )

    def __len__(self) -> int:
        return len(self.tensors)

    def at(self, rows: Indices | slice) -> "LocalStress":
        nodal = (self.temperature, self.heating, self.youngs_modulus, self.plastic_strain)
        taken = (None if array is None else array[rows] for array in nodal)
        return LocalStress(self.tensors[rows], self.load, self.measure, *taken)

    def under(self, factors: Array) -> Array:
        """Tensors (locations, states, 6) under factors (states, load cases), or each its own."""
        if factors.ndim > 2:
            return np.asarray(factors @ self.tensors)
        return combined(factors, self.tensors)

    def plastic_under(self, factors: Array) -> Array:
        """Likewise, the tensors of plastic strain."""
        assert self.plastic_strain is not None
        return replace(self, tensors=self.plastic_strain).under(factors)

    def peak(self) -> tuple[Array, Array]:
        """The largest stress, or the amplitude of a harmonic one; and the tensor that has it."""
        states, found = self.load.states[::-1], []  # of two equal ends, a cycle's maximum
        for rows in portions(len(self), len(states)):
            tensors = self.at(rows).under(states)
            worst = equivalent(tensors, self.measure).argmax(axis=1) if len(states) > 1 else 0
            found.append(at_peak(tensors[np.arange(len(tensors)), worst], self.measure))
        tensor = np.concatenate(found)
        return equivalent(tensor, self.measure), tensor

    def largest(self, phases: int) -> Array:
        """The largest magnitude of the whole stress: of a harmonic one with its mean, at so many
        ``phases``."""
        load, states, found = self.load, self.load.states, []
        if isinstance(load, Blocks) and np.iscomplexobj(states):
            turns = np.exp(2j * np.pi * np.arange(phases) / phases)[:, None, None]
            states = (load.mean + turns * states).real.reshape(-1, states.shape[1])
        states = np.vstack([states, -states]) if self.measure == "principal" else states
        for rows in portions(len(self), len(states)):
            found.append(equivalent(self.at(rows).under(states), self.measure).max(axis=1))
        return np.concatenate(found)

    def peak_state(self) -> Array:
        """The factors under which a single location has its peak."""
        load = self.load
        states = load.path.channels if isinstance(load, History) else load.states
        return np.asarray(states[equivalent(self.under(states)[0], self.measure).argmax()])

    def hottest(self) -> Array | None:
        states = self.load.heat_states
        if self.heating is None or states is None:
            return self.temperature
        parts = [self.at(rows) for rows in portions(len(self), len(states))]
        return np.concatenate([part._temperatures(states).max(axis=1) for part in parts])

    def with_conditions(self, blocks: Blocks, amplitude: Array, mean: Array) -> Cycles:
        """The cycles of these ``blocks``, with the axes (locations, kinds)."""
        conditions = {}
        if self.heating is not None and blocks.heat is not None:
            first, second = map(self._temperatures, blocks.heat)
            conditions["temperature"] = (first + second) / 2
            conditions["temperature_amplitude"] = np.abs(first - second) / 2
        elif self.temperature is not None:
            conditions["temperature"] = self.temperature[:, None]
        if blocks.frequency is not None:
            conditions["frequency"] = np.full((1, 1), blocks.frequency)
        if self.youngs_modulus is not None:
            conditions["youngs_modulus"] = self.youngs_modulus[:, None]
        if self.plastic_strain is not None:
            held = equivalent_plastic_strain(self.plastic_strain)
            conditions["plastic_strain"] = held.max(axis=1, keepdims=True)
            swing = self.plastic_under(blocks.half_range).real
            conditions["plastic_amplitude"] = equivalent_plastic_strain(swing, self.measure)
        return Cycles(amplitude, mean, np.atleast_2d(blocks.count), **conditions)

    def with_history(self, cycles: Cycles) -> Cycles:
        """The cycles with the stress and the temperature at every instant, if these have times."""
        if not isinstance(self.load, History) or (hours := self.load.path.hours) is None:
            return cycles
        channels = self.load.path.channels
        return replace(
            cycles,
            history_hours=hours[None],
            history_stress=signed(self.under(channels), self.measure),
            history_temperature=None if self.temperature is None else self._temperatures(channels),
        )

    def _temperatures(self, factors: Array) -> Array:
        assert self.temperature is not None
        if self.heating is None:
            return np.repeat(self.temperature[:, None], len(factors), axis=1)
        return np.asarray(self.temperature[:, None] + (factors @ self.heating[..., None])[..., 0])


def equivalent_plastic_strain(tensor: Array, measure: Measure = "von_mises") -> Array:
    """That of a tensile test which matches these tensors by the measure.

    >>> float(equivalent_plastic_strain(np.array([-0.02, 0.01, 0.01, 0, 0, 0])).round(9))
    0.02
    """
    if measure == "von_mises":
        return equivalent(tensor, measure) / 1.5
    return np.maximum(equivalent(tensor, measure), equivalent(-tensor, measure))


def combined(factors: Array, tensors: Array) -> Array:
    """Factors (states, load cases) on tensors (..., load cases, 6), as (..., states, 6)."""
    if factors.size > 36:
        return np.asarray(factors @ tensors)
    # One large real product is far quicker than one for each location.
    spread = np.multiply(factors.T[:, None, :, None], _EACH, order="C").reshape(
        6 * factors.shape[1], -1
    )
    product = tensors.reshape(-1, len(spread)) @ spread.view(float)
    return product.view(spread.dtype).reshape(*tensors.shape[:-2], -1, 6)
