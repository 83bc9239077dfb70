"""Sparse symmetric systems, solved by qdldl and checked."""

from typing import Any

import numpy as np
import qdldl
from scipy.sparse import csc_matrix

from mrbrake.core.numeric import Floats
from mrbrake.errors import SolveError

# A correct factorisation leaves a relative residual of about 1e-15, however ill-conditioned the matrix.
MAX_RESIDUAL = 1e-8


class SymmetricSystem:
    """A sparse symmetric matrix and its LDLᵀ factorisation.

    `upper` is the upper triangle, with sorted rows. Its values may be overwritten between factorisations.
    """

    def __init__(self, upper: csc_matrix) -> None:
        self.upper = upper
        self._lower = upper.T  # a view, so it changes when `upper` does
        self._diagonal = upper.indptr[1:] - 1  # positions in `upper.data`
        self._factor: qdldl.Solver | None = None
        self._is_checked = False

    def factorise(self) -> None:
        """Factorises the matrix as it now stands, reusing the ordering of the first call."""
        self._is_checked = False
        try:
            if self._factor is None:
                self._factor = qdldl.Solver(self.upper, upper=True)
            else:
                self._factor.update(self.upper, upper=True)
        except (ValueError, RuntimeError) as error:
            raise SolveError(
                f"The equations are singular ({error}): look for extreme material values."
            ) from None

    def solve(self, rhs: Floats) -> Floats:
        """The solution for a right-hand side. The residual is checked on the first solve after each factorisation."""
        assert self._factor is not None
        solution = np.asarray(self._factor.solve(rhs))
        if not self._is_checked and rhs.any():
            self._check(solution, rhs)
            self._is_checked = True
        return solution

    def _check(self, solution: Floats, rhs: Floats) -> None:
        diagonal = self.upper.data[self._diagonal]
        residual = rhs - self.upper @ solution - self._lower @ solution + diagonal * solution
        # Scaled to a unit diagonal, so that iron counts as much as air.
        scale = np.sqrt(np.abs(diagonal))
        size = np.abs(solution * scale).max() + np.abs(rhs / scale).max()
        if not np.abs(residual / scale).max() <= MAX_RESIDUAL * size:
            raise SolveError(
                'The linear solver\'s answer does not satisfy its equations. Run "pip install --upgrade qdldl", '
                "and if that changes nothing, look for extreme material values."
            )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_factor": None}  # a factorisation cannot be pickled
