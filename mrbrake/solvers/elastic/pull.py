"""The magnetic pull on the solids, from the Maxwell stress H ⊗ B − w′ I, where w′ is the coenergy density.

Within one material with no current that stress has no divergence, so the pull is its jump at the faces. A magnet
counts as its equivalent surface currents, so H leaves out the coercive field.
"""

import numpy as np

from mrbrake.core.numeric import Floats, Ints
from mrbrake.geometry.layout import NONE
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.elastic.bodies import mirroring
from mrbrake.solvers.elastic.solids import Solids, spread
from mrbrake.solvers.elements import barycentric
from mrbrake.solvers.field import Field
from mrbrake.solvers.magnetostatics import MIN_B


def magnetic_forces(solids: Solids, field: Field) -> Floats:
    """Nodal forces: a row for r and a row for z.

    The jump is inexact at corners, which matters where the pulls on two sides of a part nearly cancel. So each node
    of the field's mesh is then corrected to its force by virtual work, which is far more accurate.
    """
    bodies, mesh, basis = solids.bodies, field.mesh, solids.basis
    is_magnetic = bodies.made_of(*(name for name, each in solids.brake.materials.items() if each.is_magnetic))
    forces = np.array(
        [spread(solids.face_basis, each) for each in _jump(solids, field, is_magnetic.astype(float))]
    )

    # The nodes of the field's triangle round each of the basis's, and their hat functions there.
    element = np.empty(basis.N, dtype=np.intp)
    element[basis.element_dofs] = np.arange(len(solids.triangle))
    parent, points = bodies.parent[solids.triangle[element]], basis.doflocs.T
    mirror = mirroring(mesh, solids.nodes[bodies.mesh.triangles[solids.triangle[element]]].mean(axis=1))
    local, corners = mesh.to_local(parent, mirror * points), mesh.triangles[parent]
    hats = barycentric(local)
    by_work = _virtual_work(solids.brake, field)
    if mesh.layout.parity:  # the images follow the nodes; a node on the mirror plane is its own
        on_plane = mesh.nodes[:, 1] == 0
        corners = corners + len(on_plane) * ((mirror[:, 1:] < 0) & ~on_plane[corners])
        by_work = np.hstack([by_work * np.where(on_plane, [[2], [0]], 1), by_work * [[1], [-1]]])
    lacking = by_work - [
        np.bincount(corners.ravel(), (hats * row[:, None]).ravel(), by_work.shape[1]) for row in forces
    ]

    # Where solids only touch, the magnetic ones share a node's force.
    dof, corner = (hats > 1 - 1e-6).nonzero()
    node, claim = corners[dof, corner], np.zeros(basis.N)
    np.maximum.at(claim, basis.element_dofs, np.where(is_magnetic[solids.triangle], 1, 1e-9)[None])
    forces[:, dof] += lacking[:, node] * claim[dof] / np.bincount(node, claim[dof])[node]
    return forces


def _jump(solids: Solids, field: Field, magnetic: Floats) -> Floats:
    """(2, faces, points): the traction. `magnetic` is 1 in each magnetic triangle, and 0 in any other."""
    bodies, faces = solids.bodies, solids.faces
    own, other = faces.triangle, bodies.neighbour[faces.triangle, faces.edge]
    points = np.moveaxis(np.asarray(solids.face_basis.global_coordinates()), 0, -1)
    flat, normal = points.reshape(-1, 2), faces.normal.repeat(points.shape[1], axis=0).T
    mirror = mirroring(field.mesh, flat)

    def traction(triangle: Ints) -> Floats:
        parent = bodies.parent[triangle].repeat(points.shape[1])
        by_r, by_z = (field.evaluate(parent, mirror * flat)[1] * mirror).T  # the sign of ψ does not matter
        B = np.array([-by_z, by_r]) / flat[:, 0]
        H, coenergy = _response(solids.brake, field, parent, B)
        return np.asarray(H * (B * normal).sum(axis=0) - coenergy * normal).reshape(2, len(own), -1)

    outside = traction(np.where(other == NONE, own, other)) * (other != NONE)[:, None]
    # Where solids only touch, the magnetic one takes the jump. Their pull on each other is met by the contact.
    only_touches = (bodies.borders(bodies.is_solid) & ~bodies.is_bonded)[own, faces.edge]
    share = np.where(only_touches, (1 + magnetic[own] - magnetic[other]) / 2, 1)
    return np.asarray(share[:, None] * (outside - traction(own)))


def _virtual_work(brake: Brake, field: Field) -> Floats:
    """(2, nodes): the force on each node of the field's mesh."""
    mesh, points, B = field.mesh, field.quadrature, field.B_vector
    H, coenergy = _response(brake, field, np.arange(len(mesh.face)), B)
    stress = H[:, None] * B - np.eye(2)[..., None, None] * coenergy
    slopes = mesh.inverse @ np.array([[-1, 1, 0], [-1, 0, 1]])  # of the hat functions
    work = np.einsum("ijtp,tp,tjc->itc", stress, points.r * points.area, slopes, optimize=True)
    work[0] -= (coenergy * points.area) @ barycentric(points.element.points)  # the hoop stress
    return (
        -2
        * np.pi
        * np.array([np.bincount(mesh.triangles.ravel(), row.ravel(), len(mesh.nodes)) for row in work])
    )


def _response(brake: Brake, field: Field, triangle: Ints, B: Floats) -> tuple[Floats, Floats]:
    """H and the coenergy density, for B in these triangles of the field's mesh."""
    size = np.hypot(*B) + MIN_B
    H, energy = np.empty((2, *size.shape))
    for name, triangles in field.mesh.by_material.items():
        here, curve = np.isin(triangle, triangles), brake.materials[name].bh
        H[here], energy[here] = curve.H(size[here]), curve.energy_density(size[here])
    return H / size * B, H * size - energy
