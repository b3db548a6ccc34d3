"""What a strain gauge reads under a load."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.errors import warn
from fereliab.fatigue.cycles import LEAST_PLASTIC_STRAIN
from fereliab.loading import History, Load
from fereliab.stress.gauge_grid import GaugeGrid
from fereliab.stress.invariants import von_mises

READINGS = ("amplitude", "mean", "maximum", "minimum")


@dataclass(frozen=True, eq=False)
class Gauge:
    """A grid on a part, with the elastic constants at its nodes."""

    name: str
    grid: GaugeGrid
    youngs_modulus: Array
    poisson_ratio: Array
    yield_strength: float | None = None

    def elastic_strain(self, stress: Array) -> Array:
        """By Hooke's law, from the stress (..., the grid's nodes, 6) in MPa."""
        ratio, trace = self.poisson_ratio, stress[..., :3].sum(axis=-1)
        nodal = ((1 + ratio) * self.grid.along(stress) - ratio * trace) / self.youngs_modulus
        return np.asarray(nodal @ self.grid.weights)

    def reading(self, unit: UnitStresses, stress: Array, load: Load) -> dict[str, Any]:
        """Its entry in results.json. ``stress`` is that of each load case at the grid's nodes."""
        grid, strain = self.grid, self.elastic_strain(stress)
        plastic = np.zeros(len(strain))
        if unit.plastic_strain is not None:
            plastic = grid.along(unit.plastic_strain[:, grid.nodes]) @ grid.weights
        has_yielded = bool(np.abs(plastic).max() > LEAST_PLASTIC_STRAIN)
        if not has_yielded:
            self._warn_of_yielding(grid.weights @ stress, load)
        low, high = _extremes(strain + plastic, load)
        values = (high - low) / 2, (high + low) / 2, high, low
        return {
            "name": self.name,
            "position": grid.position,
            "direction": grid.direction,
            "youngs_modulus": float(self.youngs_modulus @ grid.weights),
            "poisson_ratio": float(self.poisson_ratio @ grid.weights),
            "strain": "elastic and plastic" if has_yielded else "elastic",
            "harmonic": not isinstance(load, History) and np.iscomplexobj(load.half_range),
        } | dict(zip(READINGS, values, strict=True))

    def warn_of_place(self, unit: UnitStresses) -> None:
        nodes = self.grid.nodes
        if unit.singular is not None and np.isin(nodes, unit.singular).any():
            warn(
                f"The gauge {self.name} lies on an element at a support, where the stress is "
                "singular. Its strain depends on the mesh: move it, or refine there."
            )
        if unit.materials is None or unit.node_materials is None:
            return
        if (unit.node_materials[nodes] != unit.materials[self.grid.elements]).any():
            warn(
                f"The gauge {self.name} lies on an element that borders another material, whose "
                "strain is mixed into its reading. Move it, or refine there."
            )

    def _warn_of_yielding(self, tensors: Array, load: Load) -> None:
        if self.yield_strength is None:
            return
        states = load.states @ load.gains if isinstance(load, History) else load.states
        if np.iscomplexobj(states):
            turns = np.exp(2j * np.pi * np.arange(24) / 24)[:, None]
            states = load.steady + (turns * states[0]).real
        if (peak := von_mises(states @ tensors).max()) > self.yield_strength:
            warn(
                f"The stress at the gauge {self.name} reaches {peak:.4g} MPa, above the "
                "yield_strength. Its strain is that of an elastic part, and too small."
            )


def _extremes(strain: Array, load: Load) -> tuple[float, float]:
    """Over one repeat of the load, from the strain of each load case."""
    if isinstance(load, History):
        course = load.path.channels @ (load.gains @ strain)
        return float(course.min()), float(course.max())
    amplitude, mean = np.abs(load.half_range @ strain), load.mean @ strain
    return float((mean - amplitude).min()), float((mean + amplitude).max())
