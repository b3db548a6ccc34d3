"""Which solver a system gets."""

from contextlib import suppress
from importlib.util import find_spec

import numpy as np
from scipy import sparse

from fereliab.arrays import Array
from fereliab.errors import FereliabError
from fereliab.fem.linear.cholesky import Cholesky, NotPositiveDefinite
from fereliab.fem.linear.dissection import Elimination, plan_elimination
from fereliab.fem.linear.iterative import NotConverged, conjugate_gradients, preconditioner
from fereliab.fem.linear.pardiso import Pardiso
from fereliab.fem.linear.system import Solve, System

MAX_FACTOR_ENTRIES = 500_000_000
"""4 GB. A larger system is solved by iteration."""
MAX_ITERATIONS = 3000

_SMALL_FACTOR = 30_000_000
_ITERATIONS_WORTH_A_FACTOR = 150


def factorise(system: System, many: bool) -> Solve:
    """The inverse of the matrix. ``many`` says that it will be applied tens of times or more.

    Raises NotPositiveDefinite here or on use.
    """
    plan = plan_elimination(system.matrix, system.dof_map.owner, system.mesh.points)
    if plan.entries <= (MAX_FACTOR_ENTRIES if many else _SMALL_FACTOR):
        return _direct(system.matrix, plan)
    return _Iteration(system, plan if plan.entries <= MAX_FACTOR_ENTRIES else None)


class _Iteration:
    """Iterates, and factorises after all if stretched elements make that too slow."""

    def __init__(self, system: System, plan: Elimination | None) -> None:
        self._matrix, self._plan = system.matrix, plan
        self._preconditioner = preconditioner(system, MAX_FACTOR_ENTRIES // 2)
        self._factor: Solve | None = None
        self._tried = False

    def __call__(self, loads: Array) -> Array:
        if self._factor:
            return self._factor(loads)
        # Only the first call may switch, so that later answers do not depend on their order.
        may_switch, self._tried = self._plan is not None and not self._tried, True
        limit = _ITERATIONS_WORTH_A_FACTOR if may_switch else MAX_ITERATIONS
        with suppress(NotConverged):
            return conjugate_gradients(self._matrix, loads, self._preconditioner, limit)
        if not (may_switch and self._plan):
            raise FereliabError(
                f"The iterative solver did not converge in {MAX_ITERATIONS} steps. Look for very "
                "stretched elements, a Poisson's ratio near 0.5 or a barely held part, or use a "
                "coarser mesh."
            )
        self._factor = _direct(self._matrix, self._plan)
        return self._factor(loads)


def _direct(matrix: sparse.csr_array, plan: Elimination) -> Solve:
    """A factorisation that has been tried out, since rounding can hide a singular matrix."""
    use_pardiso = plan.entries > _SMALL_FACTOR and find_spec("pypardiso") is not None
    solve = Pardiso(matrix) if use_pardiso else Cholesky(matrix, plan)
    load = np.random.default_rng(0).standard_normal((matrix.shape[0], 1))
    answer = solve(load)
    error = abs(solve(load - matrix @ answer))
    if not error.max() < 1e-3 * abs(answer).max():
        raise NotPositiveDefinite(int(error.argmax()))
    return solve
