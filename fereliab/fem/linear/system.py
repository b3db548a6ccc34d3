"""A matrix, with what the solvers use of the mesh behind it."""

from collections.abc import Callable
from dataclasses import dataclass

from scipy import sparse

from fereliab.arrays import Array
from fereliab.fem.supports import DofMap
from fereliab.mesh.core import Mesh

Solve = Callable[[Array], Array]
"""The inverse of a matrix, on the columns of an array."""


@dataclass(frozen=True, eq=False)
class System:
    matrix: sparse.csr_array
    mesh: Mesh
    dof_map: DofMap
