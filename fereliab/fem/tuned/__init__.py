"""Quick answers for the samples of a study, each checked against its own residual."""

from fereliab.fem.tuned.solver import TunedSolver

__all__ = ["TunedSolver"]
