"""Quick answers for the samples of a study, each checked against its own residual."""

from fereliab.fem.reduced_basis.solver import ReducedBasisSolver

__all__ = ["ReducedBasisSolver"]
