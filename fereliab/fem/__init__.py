"""The built-in finite-element solver: linear statics, natural modes and harmonic response."""

from fereliab.fem.cyclic import match_cuts
from fereliab.fem.materials import AddedMass, Material, TemperatureTable, values_of
from fereliab.fem.problem import (
    Bond,
    Cyclic,
    Excitation,
    Fixed,
    Force,
    FrequencyTable,
    Pressure,
    Problem,
    Rotation,
    Sliding,
)
from fereliab.fem.reduced_basis import ReducedBasisSolver
from fereliab.fem.results import Field, Modes, Solution
from fereliab.fem.solver import Solver

__all__ = [
    "AddedMass",
    "Bond",
    "Cyclic",
    "Excitation",
    "Field",
    "Fixed",
    "Force",
    "FrequencyTable",
    "Material",
    "Modes",
    "Pressure",
    "Problem",
    "ReducedBasisSolver",
    "Rotation",
    "Sliding",
    "Solution",
    "Solver",
    "TemperatureTable",
    "match_cuts",
    "values_of",
]
