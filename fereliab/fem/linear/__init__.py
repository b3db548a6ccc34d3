"""Solving with a symmetric positive definite matrix, by the method that suits its size."""

from fereliab.fem.linear.choice import factorise
from fereliab.fem.linear.cholesky import NotPositiveDefinite
from fereliab.fem.linear.system import Solve, System

__all__ = ["NotPositiveDefinite", "Solve", "System", "factorise"]
