"""What holds each body along the axis, which is the only way in which a ring can move without strain."""

from dataclasses import dataclass

import numpy as np

from mrbrake.core.numeric import Bools, Floats, Ints
from mrbrake.solvers.elastic.loads import loaded_shaft
from mrbrake.solvers.elastic.solids import Solids, spread

RIM = 0.98  # the faces beyond this share of a body's radius are its mount


@dataclass(frozen=True, eq=False)
class Supports:
    """A body's net force is taken off evenly over its support, whose mean position stays as it was.

    That stiffens nothing, and leaves no stress in a body whose loads balance.
    """

    body: Ints  # of each element
    node_body: Ints  # of each node of the basis
    faces: Bools  # a body with stationary parts is held at their outermost faces
    elements: Bools  # any other is held throughout its shaft, or without one throughout

    @classmethod
    def of(cls, solids: Solids) -> "Supports":
        bodies, faces = solids.bodies, solids.faces
        body = np.unique(bodies.pieces(bodies.is_bonded)[solids.triangle], return_inverse=True)[1]
        node_body = np.empty(solids.basis.N, dtype=np.intp)
        node_body[solids.basis.element_dofs] = body
        is_mount, is_held = np.zeros(len(faces.edge), dtype=bool), np.zeros(len(body), dtype=bool)
        is_free = ~bodies.is_bonded[faces.triangle, faces.edge] & ~bodies.turns[faces.triangle]
        radii, shaft = faces.ends[:, :, 0], loaded_shaft(bodies)[solids.triangle]
        face_body = body[solids.element_of[faces.triangle]]
        for number in range(body.max() + 1):
            if (own := is_free & (face_body == number)).any():
                outermost = radii[own].max()
                rim = own & (radii.min(axis=1) > RIM * outermost) & (faces.normal[:, 0] > 0.7)
                is_mount |= rim if rim.any() else own & (radii.max(axis=1) == outermost)
            else:
                own = body == number
                is_held |= own & shaft if (own & shaft).any() else own
        return cls(body, node_body, is_mount, is_held)

    @property
    def anchors(self) -> Ints:
        """A node of each body. Fixing it removes the rigid motion, and takes no force once the loads balance."""
        return np.unique(self.node_body, return_index=True)[1]

    def shares(self, solids: Solids) -> Floats:
        """Each node's share of its body's reaction."""
        weights = spread(solids.face_basis, self.faces) + spread(solids.basis, self.elements)
        return weights / self.totals(weights)[self.node_body]

    def totals(self, nodal: Floats) -> Floats:
        """The sum over each body."""
        return np.bincount(self.node_body, nodal).astype(float)
