"""The built-in solver as a stress source."""

from fereliab.sources.solver.sections import SolverSections

__all__ = ["SolverSections"]
