"""Sums over a mesh's quadrature points."""

from functools import cached_property

import numpy as np

from mrbrake.geometry.mesh import Mesh
from mrbrake.numeric import Floats
from mrbrake.solvers.elements import element


class Quadrature:
    """Arrays here are (triangles, points); nodal values are (triangles, functions)."""

    def __init__(self, mesh: Mesh, order: int) -> None:
        self.mesh = mesh
        self.element = element(order)
        self.r = self._coordinate(0)
        self.area = mesh.area[:, None] * self.element.weights

    @cached_property
    def z(self) -> Floats:
        return self._coordinate(1)

    def _coordinate(self, axis: int) -> Floats:
        return np.asarray(
            self.mesh.origin[:, axis, None] + self.mesh.sides[:, :, axis] @ self.element.points.T
        )

    def gradient(self, nodal: Floats) -> Floats:
        """(triangles, 2, points): the derivatives along r and z."""
        return self.mesh.inverse @ (nodal @ self.element.gradients).reshape(len(nodal), 2, -1)

    def against_gradients(self, vectors: Floats) -> Floats:
        """For each basis function, the sum over its triangle's points of the vectors dotted with its gradient."""
        local = self.mesh.inverse.transpose(0, 2, 1) @ vectors
        return local.reshape(len(local), -1) @ self.element.gradients.T

    def stiffness(self, isotropic: Floats, directed: Floats, direction: Floats) -> Floats:
        """Upper triangles of the element matrices of the tensor isotropic × I + directed × direction ⊗ direction."""
        transposed = self.mesh.inverse.transpose(0, 2, 1)
        local = transposed @ direction
        first, second = [0, 0, 1], [0, 1, 1]
        metric = (transposed @ self.mesh.inverse)[:, first, second, None]
        coefficients = metric * isotropic[:, None] + directed[:, None] * local[:, first] * local[:, second]
        return np.asarray(coefficients.reshape(len(local), -1) @ self.element.products)


def dot(first: Floats, second: Floats) -> Floats:
    """Of two vector fields, whose last axes are (2, points)."""
    product = first * second
    return np.asarray(product[..., 0, :] + product[..., 1, :])
