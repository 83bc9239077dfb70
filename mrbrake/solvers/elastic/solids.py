"""The finite elements of the parts that carry load."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from skfem import Basis, FacetBasis, LinearForm, MeshTri

from mrbrake.core.numeric import Bools, Floats, Ints
from mrbrake.geometry.meshing.mesh import EDGES, Mesh
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.elastic.bodies import BodyMesh
from mrbrake.solvers.elements import element

# Cubic elements do not lock in a wall that is one element thick. A mesh of more triangles than this is fine enough
# for quadratic ones.
MAX_CUBIC = 8000


@LinearForm  # type: ignore[untyped-decorator]
def distributed(v: Any, w: Any) -> Any:
    return w.load * v * 2 * np.pi * w.x[0]


def spread(basis: Any, load: Floats | Bools) -> Floats:
    """The nodal forces of a load for each unit of volume or area, given by element or by quadrature point."""
    return np.asarray(distributed.assemble(basis, load=load.reshape(len(load), -1) * np.ones_like(basis.dx)))


class Sides(NamedTuple):
    """Edges of triangles."""

    triangle: Ints  # of the bodies
    edge: Ints
    ends: Floats  # (sides, 2, 2)
    normal: Floats  # outward

    @property
    def area(self) -> Floats:
        """The area that each sweeps round the axis."""
        length = np.hypot(*(self.ends[:, 1] - self.ends[:, 0]).T)
        return np.asarray(np.pi * self.ends[:, :, 0].sum(axis=1) * length)


class Solids:
    """A mesh of bodies with the nodes and the materials of one design, which may be a little off its own.

    Each component of the displacement has the same scalar basis. It may jump where parts are not bonded.
    """

    def __init__(self, bodies: BodyMesh, brake: Brake, nodes: Floats) -> None:
        self.bodies, self.brake, self.nodes = bodies, brake, nodes
        self.triangle = bodies.is_solid.nonzero()[0]  # the triangle of `bodies` for each element
        self.element_of = bodies.is_solid.cumsum() - 1
        _, first, corners = np.unique(
            bodies.split_nodes[self.triangle].ravel(), return_index=True, return_inverse=True
        )
        points = nodes[bodies.mesh.triangles[self.triangle].ravel()[first]]
        self.mesh = Mesh(brake.layout, points, corners.reshape(-1, 3), bodies.mesh.face[self.triangle])
        self.element = element(3 if len(self.triangle) <= MAX_CUBIC else 2)
        self.basis = Basis(MeshTri(points.T.copy(), self.mesh.triangles.T.copy()), self.element.lagrange)

    @cached_property
    def constants(self) -> dict[str, Floats]:
        """Lamé's constants and the density of each element, as columns."""
        rows = np.zeros((len(regions := self.brake.layout.section.regions), 3))
        for row, region in zip(rows, regions, strict=True):
            if (material := self.brake.materials.get(region.material)) and material.elasticity:
                modulus, poisson, _ = material.elasticity
                shear = modulus / (2 + 2 * poisson)
                row[:] = 2 * shear * poisson / (1 - 2 * poisson), shear, material.density
        columns = rows[self.bodies.region[self.triangle]].T[..., None]
        return dict(zip(("lam", "mu", "density"), columns, strict=True))

    def sides(self, triangle: Ints, edge: Ints) -> Sides:
        corners = self.bodies.mesh.triangles[triangle]
        ends = self.nodes[np.take_along_axis(corners, EDGES[edge], axis=1)]
        normal = (ends[:, 1] - ends[:, 0])[:, ::-1] * [1, -1]
        outward = np.sign(((ends[:, 0] - self.nodes[corners].mean(axis=1)) * normal).sum(axis=1))
        return Sides(triangle, edge, ends, normal * (outward / np.hypot(*normal.T))[:, None])

    @cached_property
    def faces(self) -> Sides:
        """The solids' free faces, and each bond between unlike regions from one side. Loads act on these."""
        bodies = self.bodies
        is_face = ~bodies.is_bonded | (bodies.region[:, None] < bodies.region[bodies.neighbour])
        is_face &= bodies.is_solid[:, None] & ~bodies.mesh.on_axis[bodies.mesh.edges[1]]
        return self.sides(*is_face.nonzero())

    @cached_property
    def face_basis(self) -> FacetBasis:
        facets = self.basis.mesh.t2f[self.faces.edge, self.element_of[self.faces.triangle]]
        return FacetBasis(self.basis.mesh, self.element.lagrange, facets=facets, intorder=9)

    def at(self, nodal: Floats, triangle: Ints, points: Floats) -> Floats:
        """Rows of a vector field's two components, at points in the given triangles of `bodies`."""
        elements = self.element_of[triangle]
        values = self.element.basis(self.mesh.to_local(elements, points))[0]
        return np.asarray((nodal[:, self.basis.element_dofs[:, elements]] * values).sum(axis=1).T)
