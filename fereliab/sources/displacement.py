"""The displacement that goes with the stress of field.vtu."""

from collections.abc import Callable

import numpy as np

from fereliab.arrays import Array
from fereliab.assessment.local_stress import LocalStress
from fereliab.assessment.unit_stresses import UnitStresses
from fereliab.loading import History, Load
from fereliab.stress.invariants import Measure, at_peak, equivalent


def displacements(
    unit: UnitStresses,
    load: Load,
    measure: Measure,
    node_id: int,
    under: Callable[[Array], Array | None],
) -> dict[str, Array]:
    """The arrays of field.vtu, for the instant when the stress at this node peaks.

    ``under`` gives the displacement under factors on the unit's load cases, if it is known.
    """
    ids = unit.mesh.node_ids
    nodes = np.array([node_id]) if ids is None else np.flatnonzero(ids == node_id)
    ends = load.states[::-1]  # as for the stored stress
    tensors = LocalStress.of(unit, load, measure).at(nodes[:1]).under(ends)[0]
    worst = equivalent(tensors, measure).argmax()
    moves = under(ends[worst] @ load.gains if isinstance(load, History) else ends[worst])
    found = {} if moves is None else with_stress(moves, tensors[worst], measure)
    mean = under(load.steady.real) if np.iscomplexobj(ends) else None
    return found if mean is None else found | {"mean_displacement": mean}


def with_stress(moves: Array, tensor: Array, measure: Measure) -> dict[str, Array]:
    """A complex displacement is taken when this stress peaks. Its amplitude is the furthest that
    each node goes: half the long axis of its ellipse."""
    if not np.iscomplexobj(moves):
        return {"displacement": moves}
    parts, peak = np.column_stack([tensor.real, -tensor.imag]), at_peak(tensor[None], measure)[0]
    cosine, sine = np.linalg.lstsq(parts, peak, rcond=1e-9)[0]
    squares = (np.abs(moves) ** 2).sum(axis=1) + np.abs((moves**2).sum(axis=1))
    return {
        "displacement": cosine * moves.real - sine * moves.imag,
        "displacement_amplitude": np.sqrt(squares / 2),
    }
