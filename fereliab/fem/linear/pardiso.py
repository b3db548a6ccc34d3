"""Intel's PARDISO, which factorises on several cores. It comes with the extra 'pardiso'."""

import weakref

from scipy import sparse

from fereliab.arrays import Array
from fereliab.errors import FereliabError, import_extra
from fereliab.fem.linear.cholesky import NotPositiveDefinite

_POSITIVE_DEFINITE = 2
_BAD_PIVOT = -4


class Pardiso:
    """Call it to solve for the columns of a right-hand side."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        library = import_extra("pypardiso", "pardiso", "PARDISO")
        self._upper = sparse.csr_matrix(sparse.triu(matrix))
        self._solver = library.PyPardisoSolver(_POSITIVE_DEFINITE, size_limit_storage=matrix.nnz)
        weakref.finalize(self, self._solver.free_memory, everything=True)
        try:
            self._solver.factorize(self._upper)
        except library.pardiso_wrapper.PyPardisoError as error:
            if error.value == _BAD_PIVOT:
                raise NotPositiveDefinite from error
            raise FereliabError(f"PARDISO failed with its error code {error.value}.") from error

    def __call__(self, loads: Array) -> Array:
        return self._solver.solve(self._upper, loads).reshape(loads.shape)
