"""What is shown of a vibration, besides its stress."""

from collections.abc import Sequence

import numpy as np

from fereliab import fem
from fereliab.arrays import Array
from fereliab.sources.solver.sections import ProblemSections
from fereliab.stress.invariants import equivalent

_POINTS = 81


def frequency_response(
    solver: fem.Solver, sections: ProblemSections, natural: Sequence[float], node: int
) -> dict[str, Array]:
    """The stress amplitude at a node against frequency, in finer steps near each resonance."""
    base, material = sections.load.base_excitation, sections.damped[0]
    assert base is not None
    nearest = min(natural, key=lambda frequency: abs(frequency - base.frequency))
    usual = 0.5 * min(nearest, base.frequency), 1.5 * max(nearest, base.frequency)
    low, high = sorted(base.sweep or usual)
    half_width = material.damping_ratio or (material.loss_factor or 0.0) / 2
    around = np.outer(natural, 1 + half_width * np.sinh(np.linspace(-3, 3, 25))).ravel()
    frequencies = np.unique([*np.linspace(low, high, _POINTS), *around, base.frequency])
    frequencies = frequencies[(frequencies >= low) & (frequencies <= high)]
    stress = solver.sweep(frequencies, np.array([node])).stress[:, 0]
    return {"frequency": frequencies, "amplitude": equivalent(stress, sections.stress.measure)}


def in_phase(displacement: Array) -> Array:
    """A complex displacement at the instant when its largest component peaks."""
    largest = displacement.flat[np.abs(displacement).argmax()]
    return np.real(displacement * np.exp(-1j * np.angle(largest)))
