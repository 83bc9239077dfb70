"""The degrees of freedom of a finite element space, and its sparse linear system."""

import numpy as np
from scipy.sparse import csc_matrix

from mrbrake.core.linear import SymmetricSystem
from mrbrake.core.numeric import Bools, Floats, Ints, distinct_pairs
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.solvers.elements import element
from mrbrake.solvers.quadrature import Quadrature

# Freeing one large block raises glibc's mmap threshold. Without that, each temporary array would cause page faults,
# which take a fifth of a solve.
np.empty(2_000_000)


class Unknowns:
    """The numbering of continuous polynomials that vanish on the edges marked `fixed`, and their sparse system.

    They vanish at any `pinned` nodes too.
    """

    def __init__(self, mesh: Mesh, order: int, fixed: Bools, pinned: Bools | bool = False) -> None:
        self.element = element(order)
        ends, edge = mesh.edges
        count = len(edge)
        per_edge = self.element.lagrange.facet_dofs
        inner = self.element.lagrange.interior_dofs
        # Numbered as scikit-fem orders an element's functions: nodes, edges, interior.
        on_edges = len(mesh.nodes) + np.arange(len(ends) * per_edge).reshape(len(ends), per_edge)
        inside = len(mesh.nodes) + on_edges.size + np.arange(count * inner).reshape(count, inner)
        free = np.ones(len(mesh.nodes) + on_edges.size + inside.size, dtype=bool)
        free[: len(mesh.nodes)] = np.bincount(ends.ravel(), minlength=len(mesh.nodes)) > 0
        free[: len(mesh.nodes)] &= np.logical_not(pinned)
        free[ends[fixed]] = free[on_edges[fixed]] = False
        self.size = int(free.sum())
        # Every fixed value shares one extra slot, which holds zero.
        number = np.where(free, np.cumsum(free) - 1, self.size)
        self.dofs = number[np.hstack([mesh.triangles, on_edges[edge].reshape(count, -1), inside])]

        i, j = self.dofs.take(self.element.rows, axis=1), self.dofs.take(self.element.columns, axis=1)
        columns, rows, self.slot = distinct_pairs(np.maximum(i, j).ravel(), np.minimum(i, j).ravel())
        starts = columns.searchsorted(np.arange(self.size + 1))
        self.system = SymmetricSystem(
            csc_matrix((np.zeros(starts[-1]), rows[: starts[-1]], starts), shape=(self.size, self.size))
        )


class Space(Quadrature):
    """A finite element space. Spaces on a mesh and on its morphed copy can share unknowns and a factorisation."""

    def __init__(self, mesh: Mesh, unknowns: Unknowns) -> None:
        super().__init__(mesh, unknowns.element.order)
        self.unknowns, self.size, self.dofs = unknowns, unknowns.size, unknowns.dofs
        self.factorisations = 0

    def nodal(self, vector: Floats) -> Floats:
        return np.asarray(np.concatenate([vector, [0.0]]).take(self.dofs))

    def values(self, vector: Floats) -> Floats:
        """The function's values at the quadrature points."""
        return self.nodal(vector) @ self.element.values

    def mass(self, weight: Floats) -> Floats:
        """Upper triangles of the element matrices of ∑ weight × u × v."""
        return np.asarray(weight @ self.element.value_products)

    def from_nodal(self, nodal: Floats) -> Floats:
        vector = np.empty(self.size + 1)
        vector[self.dofs] = nodal
        return vector[:-1]

    def prolong(self, coarse: "Space", vector: Floats, ancestor: Ints) -> Floats:
        """Interpolates a field from a coarser space. `ancestor` is the coarse element that contains each of ours."""
        points = self.mesh.origin[:, None] + self.element.nodes @ self.mesh.sides
        local = (points - coarse.mesh.origin[ancestor, None]) @ coarse.mesh.inverse[ancestor]
        return self.from_nodal(coarse.element.evaluate(coarse.nodal(vector)[ancestor], local))

    def assemble(self, nodal: Floats) -> Floats:
        return np.asarray(np.bincount(self.dofs.ravel(), nodal.ravel(), self.size + 1)[:-1], dtype=float)

    def factorise(self, matrices: Floats) -> None:
        """Assembles the element matrices, and factorises their sum."""
        system = self.unknowns.system
        system.upper.data[:] = np.bincount(self.unknowns.slot, matrices.ravel())[: system.upper.nnz]
        system.factorise()
        self.factorisations += 1

    def solve(self, right: Floats) -> Floats:
        return self.unknowns.system.solve(right)
