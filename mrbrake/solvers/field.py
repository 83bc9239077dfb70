"""A solved field, from any solver."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from mrbrake.core.numeric import Floats, Ints
from mrbrake.geometry.layout import NONE
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.solvers.elements import element
from mrbrake.solvers.quadrature import Quadrature, dot
from mrbrake.solvers.space import Space

NEAR_AXIS = 0.2  # as a fraction of the width of an element that touches the axis


@dataclass(frozen=True, eq=False)
class Field:
    mesh: Mesh
    order: int
    psi: Floats  # r Aθ at the Lagrange nodes: (triangles, functions)
    error_estimate: float | None  # relative, of the yield torque or of `Brake.error_floors`
    worst_error: float | None  # the greater of that and the flux linkage's

    @classmethod
    def on(cls, space: Space, psi: Floats) -> "Field":
        """From a vector of unknowns, with no estimate of its error."""
        field = cls(space.mesh, space.element.order, space.nodal(psi), None, None)
        vars(field)["quadrature"] = space  # a Space is a Quadrature, so this fills the cached property
        return field

    @cached_property
    def quadrature(self) -> Quadrature:
        return Quadrature(self.mesh, self.order)

    @cached_property
    def B(self) -> Floats:
        """|B| at the quadrature points."""
        gradient = self.quadrature.gradient(self.psi)
        return np.asarray(np.sqrt(dot(gradient, gradient)) / self.quadrature.r)

    @property
    def B_vector(self) -> Floats:
        """Br and Bz at the quadrature points."""
        by_r, by_z = self.quadrature.gradient(self.psi) / self.quadrature.r
        return np.array([-by_z, by_r])

    @property
    def strongest_B(self) -> float:
        """The top of a plot's colour scale: a high quantile of |B|, which leaves out the singular corners."""
        inside = self.mesh.face != NONE
        B, area = self.B[inside].ravel(), self.quadrature.area[inside].ravel()
        return max(float(np.quantile(B, 0.998, weights=area, method="inverted_cdf")), 1e-6)

    def on_lattice(self, triangles: Ints, local: Floats) -> tuple[Floats, Floats, Floats]:
        """For plots: the coordinates, ψ and |B| at the same local points of each element."""
        mesh, nodal = self.mesh, self.psi[triangles]
        values, gradients = element(self.order).basis(local)
        points = mesh.origin[triangles, None] + local @ mesh.sides[triangles]
        gradient = mesh.inverse[triangles] @ (nodal @ gradients.reshape(len(values), -1)).reshape(
            len(nodal), 2, -1
        )
        # On the axis B is 0 / 0, so it is drawn from a little way off.
        r = np.maximum(points[..., 0], 0.1 * points[..., 0].max(axis=1, keepdims=True))
        return points, nodal @ values, np.hypot(gradient[:, 0], gradient[:, 1]) / r

    @cached_property
    def _outlines(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.polygons(self.mesh.nodes[self.mesh.triangles]))

    def find(self, points: Floats) -> Ints:
        """The triangle that holds each point or its mirror image; NONE outside the mesh."""
        points = np.abs(points) if self.mesh.layout.parity else points
        point, triangle = self._outlines.query_nearest(
            shapely.points(points), max_distance=1e-9 * self.mesh.layout.size, all_matches=False
        )
        found = np.full(len(points), NONE)
        found[point] = triangle
        return found

    def flux_density(self, triangle: Ints, points: Floats) -> Floats:
        """Rows of (Br, Bz) at points in the given triangles."""
        parity = self.mesh.layout.parity
        mirrored = (points[:, 1] < 0) & bool(parity)
        points = np.abs(points) if parity else points
        # B = ∇ψ / r is 0 / 0 on the axis. Close to it, ψ = a r² + b r⁴ is fitted to two points further out.
        radii = self.mesh.nodes[self.mesh.triangles[triangle], 0]
        near = np.where(radii.min(axis=1) == 0, NEAR_AXIS * radii.max(axis=1), 0)
        close = points[:, 0] < near
        B = np.empty_like(points)
        gradient = self.evaluate(triangle[~close], points[~close])[1]
        B[~close] = gradient[:, ::-1] * [-1, 1] / points[~close, :1]
        if close.any():
            (r, z), step = points[close].T, near[close]
            inner, outer = (np.column_stack([n * step, z]) for n in (1, 2))
            psi1, gradient = self.evaluate(self.find(inner), inner)
            psi2, _ = self.evaluate(self.find(outer), outer)
            a, b = (16 * psi1 - psi2) / (12 * step**2), (psi2 - 4 * psi1) / (12 * step**4)
            B[close] = np.column_stack([-gradient[:, 1] * r / step**2, 2 * a + 4 * b * r**2])
        B[mirrored] *= [-parity, parity]
        return B

    def evaluate(self, triangle: Ints, points: Floats) -> tuple[Floats, Floats]:
        """ψ and its gradient at points in the given triangles."""
        values, gradients = element(self.order).basis(self.mesh.to_local(triangle, points))
        nodal = self.psi[triangle]
        local = np.einsum("pf,fdp->pd", nodal, gradients)
        gradient = np.einsum("pij,pj->pi", self.mesh.inverse[triangle], local)
        return np.einsum("pf,fp->p", nodal, values), gradient


def lattice(divisions: int) -> tuple[Floats, Ints]:
    """Points and small triangles that tile the reference triangle."""
    points = np.array([(i, j) for i in range(divisions + 1) for j in range(divisions + 1 - i)]) / divisions
    number = {point: index for index, point in enumerate(map(tuple, np.rint(points * divisions).tolist()))}
    facets = [
        [number[corner] for corner in corners]
        for i, j in number
        for corners in (((i, j), (i + 1, j), (i, j + 1)), ((i + 1, j), (i + 1, j + 1), (i, j + 1)))
        if all(corner in number for corner in corners)
    ]
    return points, np.array(facets)
