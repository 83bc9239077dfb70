"""The unknowns of a finite element space, and the sparse systems between them."""

import numpy as np
import qdldl
from scipy.sparse import csc_matrix

from mrbrake.errors import SolveError
from mrbrake.geometry.mesh import Mesh
from mrbrake.numeric import Bools, Floats, distinct
from mrbrake.solvers.quadrature import Quadrature

# glibc hands freed memory back at once, until it has seen a large block freed. Faulting the pages in again
# for each temporary array would take a fifth of a solve.
np.empty(2_000_000)


class Space(Quadrature):
    """Continuous polynomials of one order that vanish on the edges marked `fixed`."""

    def __init__(self, mesh: Mesh, order: int, fixed: Bools) -> None:
        super().__init__(mesh, order)
        ends, edge = mesh.edges
        count, per_edge, inner = (
            len(edge),
            self.element.lagrange.facet_dofs,
            self.element.lagrange.interior_dofs,
        )
        # Numbered as scikit-fem orders an element's functions: nodes, edges, interior.
        on_edges = len(mesh.nodes) + np.arange(len(ends) * per_edge).reshape(len(ends), per_edge)
        inside = len(mesh.nodes) + on_edges.size + np.arange(count * inner).reshape(count, inner)
        free = np.ones(len(mesh.nodes) + on_edges.size + inside.size, dtype=bool)
        free[: len(mesh.nodes)] = np.bincount(ends.ravel(), minlength=len(mesh.nodes)) > 0
        free[ends[fixed]] = free[on_edges[fixed]] = False
        self.size = int(free.sum())
        # Every fixed value shares one extra slot, which holds zero.
        number = np.where(free, np.cumsum(free) - 1, self.size)
        self.dofs = number[np.hstack([mesh.triangles, on_edges[edge].reshape(count, -1), inside])]

        i, j = self.dofs[:, self.element.rows], self.dofs[:, self.element.columns]
        keys, self._slot = distinct((np.maximum(i, j) * (self.size + 1) + np.minimum(i, j)).ravel())
        starts = keys.searchsorted(np.arange(self.size + 1) * (self.size + 1))
        rows = keys[: starts[-1]] % (self.size + 1)
        self._upper = csc_matrix((np.zeros(len(rows)), rows, starts), shape=(self.size, self.size))
        self.factorisations = 0
        self._factor: qdldl.Solver | None = None

    def moved(self, mesh: Mesh) -> "Space":
        """The same unknowns on a moved mesh. The two spaces share one factorisation, which is now out of date."""
        space = Space.__new__(Space)
        Quadrature.__init__(space, mesh, self.element.order)
        vars(space).update(
            {name: vars(self)[name] for name in ("size", "dofs", "_slot", "_upper", "_factor")}
        )
        space.factorisations = 0
        return space

    def nodal(self, vector: Floats) -> Floats:
        return np.asarray(np.concatenate([vector, [0.0]]).take(self.dofs))

    def values(self, vector: Floats) -> Floats:
        """At the quadrature points."""
        return self.nodal(vector) @ self.element.values

    def mass(self, weight: Floats) -> Floats:
        """Upper triangles of the element matrices of ∑ weight × u × v."""
        return np.asarray(weight @ self.element.value_products)

    def from_nodal(self, nodal: Floats) -> Floats:
        vector = np.empty(self.size + 1)
        vector[self.dofs] = nodal
        return vector[:-1]

    def assemble(self, nodal: Floats) -> Floats:
        return np.asarray(np.bincount(self.dofs.ravel(), nodal.ravel(), self.size + 1)[:-1], dtype=float)

    def factorise(self, matrices: Floats) -> None:
        """Assembles and factorises, reusing the ordering of the first call."""
        self._upper.data[:] = np.bincount(self._slot, matrices.ravel())[: self._upper.nnz]
        self.factorisations += 1
        try:
            if self._factor is None:
                self._factor = qdldl.Solver(self._upper, upper=True)
            else:
                self._factor.update(self._upper, upper=True)
        except (ValueError, RuntimeError) as error:
            raise SolveError(
                f"The equations are singular ({error}): look for extreme material values."
            ) from None

    def solve(self, right: Floats) -> Floats:
        assert self._factor is not None
        return np.asarray(self._factor.solve(right))
