"""scikit-fem's Lagrange triangles, tabulated once so that assembly is a few matrix products."""

from functools import cache, cached_property

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.geometry.meshing.mesh import EDGES


class Element:
    def __init__(self, order: int) -> None:
        import skfem  # slow to import, and the reluctance network does not need it
        from skfem.quadrature import get_quadrature

        self.order = order
        self.lagrange = getattr(skfem, f"ElementTriP{order}")()
        self.nodes: Floats = self.lagrange.doflocs
        points, weights = get_quadrature(self.lagrange.refdom, 2 * order)
        self.points: Floats = points.T
        self.weights: Floats = weights / weights.sum()
        self.values, gradients = self.basis(self.points)
        self.gradients = gradients.transpose(1, 0, 2).copy()  # (2, functions, points)
        # The upper triangle of an element matrix is its coefficients times these products.
        self.rows, self.columns = i, j = np.triu_indices(len(self.nodes))
        x, y = gradients[:, 0], gradients[:, 1]
        self.products = np.ascontiguousarray(
            np.hstack([x[i] * x[j], x[i] * y[j] + y[i] * x[j], y[i] * y[j]]).T
        )
        self._powers = np.array([(a, b) for a in range(order + 1) for b in range(order + 1 - a)]).T
        self._to_monomials = np.linalg.inv(np.prod(self.nodes[:, :, None] ** self._powers, axis=1)).T

    @cached_property
    def value_products(self) -> Floats:
        return np.ascontiguousarray((self.values[self.rows] * self.values[self.columns]).T)

    @cached_property
    def along_edges(self) -> tuple[Floats, Floats, Floats]:
        """Gauss points as fractions of an edge, their weights, and the basis there: (edges, functions, points)."""
        points, weights = np.polynomial.legendre.leggauss(self.order + 2)
        shares = (points + 1) / 2
        values = [self.basis(start + shares[:, None] * (end - start))[0] for start, end in self.nodes[EDGES]]
        return shares, weights / 2, np.array(values)

    def evaluate(self, nodal: Floats, local: Floats) -> Floats:
        """Each triangle's polynomial at its own points: `local` is (triangles, points, 2)."""
        powers = np.ones((self.order + 1, *local.shape))
        for degree in range(self.order):
            powers[degree + 1] = powers[degree] * local
        monomials = powers[self._powers[0], :, :, 0] * powers[self._powers[1], :, :, 1]
        return np.asarray(np.einsum("tm,mtp->tp", nodal @ self._to_monomials, monomials))

    def basis(self, local: Floats) -> tuple[Floats, Floats]:
        """Values (functions, points) and local gradients (functions, 2, points)."""
        values, gradients = zip(
            *(self.lagrange.lbasis(local.T, i) for i in range(len(self.nodes))), strict=True
        )
        return np.array(values), np.array(gradients)


def barycentric(local: Floats) -> Floats:
    """The barycentric coordinates of rows of local points, which are the values of the corners' hat functions."""
    return np.column_stack([1 - local.sum(axis=1), local])


@cache
def element(order: int) -> Element:
    return Element(order)


@cache
def interpolation(source: int, target: int) -> Floats:
    """Takes a triangle's nodal values at one order to those at another."""
    return element(source).basis(element(target).nodes)[0]
