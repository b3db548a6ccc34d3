"""Solving with a symmetric positive definite matrix, by the method that suits its size."""

from fereliab.fem.linear.cholesky import Cholesky, NotPositiveDefinite
from fereliab.fem.linear.dissection import plan_elimination

__all__ = ["NotPositiveDefinite", "factorise"]


def factorise(matrix, mesh, freedom, many):
    return Cholesky(matrix, plan_elimination(matrix, freedom.owner, mesh.points))
