"""How the solver's unit fields combine into the cycles of a case."""

import numpy as np

from fereliab import fem
from fereliab.arrays import Array, Indices
from fereliab.assessment.duty import Duty, Fields
from fereliab.sources.cycle import Cycle
from fereliab.sources.solver.loads import Loads
from fereliab.sources.solver.mission import States
from fereliab.sources.solver.problem import nodal_modulus

_ONE_CYCLE = np.array([[0, 1]])


def fields_of(problem: fem.Problem, solution: fem.Solution, nodes: Indices | slice) -> Fields:
    """``solution`` holds the stress at ``nodes``."""
    static = [unit.stress for unit in _units(solution) if unit is not None]
    temperature = None
    if problem.temperature is not None:
        hot = problem.temperature[nodes]
        temperature = np.stack([hot, np.full_like(hot, problem.reference_temperature)])
    modulus = nodal_modulus(problem)
    return Fields(
        static=np.stack(static) if static else None,
        harmonic=None if solution.harmonic is None else solution.harmonic.stress,
        temperature=temperature,
        youngs_modulus=modulus[nodes] if isinstance(modulus, np.ndarray) else modulus,
    )


def duty_of(load: Loads, solution: fem.Solution) -> Duty:
    states = _states(load)
    present = [unit is not None for unit in _units(solution)]
    factors = np.column_stack([states.speed**2, states.load, states.thermal])[:, present]
    warmth = np.column_stack([states.thermal, 1 - states.thermal])
    if load.base_excitation:
        return Duty(factors, temperature_factors=warmth, frequency=load.base_excitation.frequency)
    frequency = None
    if load.cycle or not load.variations():
        cycle = load.cycle or Cycle(ratio=0)
        factors, frequency = factors * np.array(cycle.ends)[:, None], cycle.frequency
    return Duty(factors, states.pairs, states.counts, states.hours, warmth, frequency)


def _units(solution: fem.Solution) -> list[fem.Field | None]:
    return [solution.spin, solution.steady, solution.thermal]


def _states(load: Loads) -> States:
    if load.mission:
        return load.mission.states()
    top = load.top_speed()
    if load.base_excitation:
        return States(np.array([top]), np.ones(1), np.ones(1))
    slowest = load.rotation.minimum_speed if load.rotation else None
    speeds: Array = np.array([top if slowest is None else slowest, top])
    return States(speeds, np.ones(2), np.ones(2), _ONE_CYCLE, np.ones(1))
