"""Sums over a mesh's quadrature points."""

from functools import cached_property

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.solvers.elements import element


class Quadrature:
    """Scalars are (triangles, points), vectors (2, triangles, points) with r first, nodal values (triangles, functions)."""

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

    @cached_property
    def _inverse(self) -> Floats:
        """The inverse Jacobian, repeated for every point: whole arrays multiply faster than stacks of 2 × 2."""
        return self.mesh.inverse.transpose(1, 2, 0)[..., None].repeat(self.r.shape[1], axis=3)

    def gradient(self, nodal: Floats) -> Floats:
        local = nodal @ self.element.gradients
        return np.asarray(self._inverse[:, 0] * local[0] + self._inverse[:, 1] * local[1])

    def _to_local(self, vectors: Floats) -> Floats:
        return np.asarray(self._inverse[0] * vectors[0] + self._inverse[1] * vectors[1])

    def against_gradients(self, vectors: Floats) -> Floats:
        """For each basis function, the sum over its triangle's points of the vectors dotted with its gradient."""
        local, gradients = self._to_local(vectors), self.element.gradients
        return np.asarray(local[0] @ gradients[0].T + local[1] @ gradients[1].T)

    @cached_property
    def _metric(self) -> Floats:
        (a, b), (c, d) = self._inverse
        return np.array([a * a + c * c, a * b + c * d, b * b + d * d])

    def diffusion(self, weight: Floats) -> Floats:
        """Upper triangles of the element matrices of ∑ weight × ∇u·∇v."""
        return np.asarray(np.concatenate(self._metric * weight, axis=1) @ self.element.products)

    def stiffness(self, isotropic: Floats, rank_one: Floats, direction: Floats) -> Floats:
        """Upper triangles of the element matrices of the tensor isotropic × I + rank_one × direction ⊗ direction."""
        local = self._to_local(direction)
        scaled = rank_one * local
        coefficients = self._metric * isotropic
        coefficients[:2] += scaled[0] * local
        coefficients[2] += scaled[1] * local[1]
        return np.asarray(np.concatenate(coefficients, axis=1) @ self.element.products)

    def anisotropic(self, rr: Floats, rz: Floats, zz: Floats) -> Floats:
        """Upper triangles of the element matrices of any symmetric tensor."""
        first, second = self._to_local(np.array([rr, rz])), self._to_local(np.array([rz, zz]))
        upper = self._to_local(np.array([first[0], second[0]]))
        lower = self._to_local(np.array([first[1], second[1]]))
        return np.asarray(np.concatenate([*upper, lower[1]], axis=1) @ self.element.products)


def dot(first: Floats, second: Floats) -> Floats:
    """The pointwise dot product of two vector fields."""
    return np.asarray(first[0] * second[0] + first[1] * second[1])
