"""How the parts are put together: which carry load, which are bonded, and which spaces hold the fluid's pressure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrbrake.core.numeric import Bools, Floats, Ints
from mrbrake.geometry.layout import NONE, lay_out
from mrbrake.geometry.meshing.mesh import EDGES, Mesh
from mrbrake.geometry.meshing.refinement import refine
from mrbrake.geometry.walls import STATOR, walls_of
from mrbrake.materials.material import Fluid
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.elements import barycentric
from mrbrake.solvers.graph import components

REENTRANT = np.radians(200)  # the stress is singular where a solid's outline encloses a wider angle than this


@dataclass(frozen=True, eq=False)
class BodyMesh:
    """A field's mesh, unfolded and refined, with what each triangle does in the structure."""

    brake: Brake
    mesh: Mesh
    parent: Ints  # the triangle of the field's mesh that holds each triangle, or its mirror image
    region: Ints
    turns: Bools

    @classmethod
    def of(cls, brake: Brake, mesh: Mesh) -> "BodyMesh":
        parent = np.tile(np.arange(len(mesh.face)), len(mesh.region))
        return cls(brake, _unfolded(mesh), parent, mesh.region.ravel(), _turning(mesh).ravel())

    def refined(self, marked: Bools, corners: Bools) -> "BodyMesh":
        mesh, parent = refine(self.mesh, marked, corners)
        return BodyMesh(self.brake, mesh, self.parent[parent], self.region[parent], self.turns[parent])

    def named(self, triangles: Bools | Ints) -> list[str]:
        """The parts that these triangles belong to."""
        regions = self.brake.layout.section.regions
        return [*dict.fromkeys(regions[index].name for index in np.unique(self.region[triangles]).tolist())]

    def made_of(self, *materials: str) -> Bools:
        names = [*(region.material for region in self.brake.layout.section.regions), "air"]
        return np.isin(names, materials)[self.region]

    @cached_property
    def is_solid(self) -> Bools:
        """For each triangle, whether it carries load."""
        return self.made_of(*(name for name, each in self.brake.materials.items() if each.elasticity))

    @cached_property
    def is_fluid(self) -> Bools:
        return self.made_of(*(name for name, each in self.brake.materials.items() if isinstance(each, Fluid)))

    @cached_property
    def twin(self) -> Ints:
        """(triangles, 3): each edge as its other triangle has it, numbered 3 × triangle + edge; or NONE."""
        edge = self.mesh.edges[1].ravel()
        order, twin = np.argsort(edge, kind="stable"), np.full(len(edge), NONE)
        shared = edge[order[:-1]] == edge[order[1:]]
        one, other = order[:-1][shared], order[1:][shared]
        twin[one], twin[other] = other, one
        return twin.reshape(-1, 3)

    @cached_property
    def neighbour(self) -> Ints:
        """(triangles, 3): the triangle across each edge, or NONE."""
        return self.twin // 3

    def borders(self, chosen: Bools) -> Bools:
        """(triangles, 3): whether the triangle across each edge is a chosen one."""
        return np.append(chosen, False)[self.neighbour]

    @cached_property
    def is_fastened(self) -> Bools:
        """(triangles, 3): whether load may pass each edge. The rotor slides on all but a bearing."""
        section = self.brake.layout.section
        names = np.array([*(region.name for region in section.regions), ""])
        is_bearing = np.isin(names, [*section.bearings])[self.region]
        fastened = (self.turns[:, None] == self.turns[self.neighbour]) | is_bearing[:, None]
        fastened |= self.borders(is_bearing)
        apart = np.zeros((len(names), len(names)), dtype=bool)
        for pair in section.unfastened:
            if len(pair) == 2:
                apart[np.ix_(names == min(pair), names == max(pair))] = True
        is_apart = (apart | apart.T)[self.region[:, None], self.region[self.neighbour]]
        return np.asarray(fastened & ~is_apart & (self.neighbour != NONE))

    @cached_property
    def is_bonded(self) -> Bools:
        return self.is_fastened & self.is_solid[:, None] & self.borders(self.is_solid)

    @cached_property
    def split_nodes(self) -> Ints:
        """(triangles, 3): node numbers that two triangles share only if bonds join them round that node."""
        triangle, edge = self.is_bonded.nonzero()
        other, other_edge = np.divmod(self.twin[triangle, edge], 3)
        links = 3 * triangle[:, None] + EDGES[edge], 3 * other[:, None] + EDGES[other_edge]
        group = components(self.twin.size, *(each.ravel() for each in links))
        # Numbering them in the order of the mesh's nodes keeps each row rising.
        return np.unique(self.mesh.triangles.ravel() * len(group) + group, return_inverse=True)[1].reshape(
            -1, 3
        )

    @cached_property
    def reentrant(self) -> Bools:
        """For each node of the mesh, whether it is at a re-entrant corner of the solids or at the end of a bond."""
        corners = self.mesh.nodes.view(complex)[self.mesh.triangles, 0]
        angles = np.abs(np.angle((np.roll(corners, 1, 1) - corners) / (np.roll(corners, -1, 1) - corners)))
        is_wide = np.bincount(self.split_nodes.ravel(), angles.ravel())[self.split_nodes] > REENTRANT
        triangle, edge = (self.is_solid[:, None] & ~self.is_bonded).nonzero()
        ends = triangle[:, None], EDGES[edge]
        return np.isin(np.arange(len(self.mesh.nodes)), self.mesh.triangles[ends][is_wide[ends]])

    def pieces(self, joined: Bools) -> Ints:
        """A label for each triangle, which those share that are connected by the `joined` edges."""
        return components(len(joined), joined.nonzero()[0], self.neighbour[joined])

    def _connected(self, within: Bools, seeds: Bools) -> Bools:
        """The triangles of `within` that a path through it leads to from `seeds`."""
        piece = self.pieces(within[:, None] & self.borders(within))
        return within & np.isin(piece, piece[within & seeds])

    @cached_property
    def is_pressurised(self) -> Bools:
        """The fluid, and the enclosed air and windings that it reaches. Rubber holds it back."""
        is_air, is_coil = self.made_of("air"), self.made_of("coil")
        at_boundary = ((self.neighbour == NONE) & ~self.mesh.on_axis[self.mesh.edges[1]]).any(axis=1)
        is_outside = self._connected(is_air, at_boundary)
        is_exposed = self._connected(is_coil, at_boundary | self.borders(is_outside).any(axis=1))
        return self._connected(
            self.is_fluid | (is_air & ~is_outside) | (is_coil & ~is_exposed), self.is_fluid
        )

    @cached_property
    def is_soft(self) -> Bools:
        """Seals and dry windings: they have no stiffness, but they hold back the fluid."""
        return ~(self.is_solid | self.is_pressurised | self.made_of("air"))

    def nodes_on(self, original: Mesh, moved: Mesh) -> Floats:
        """The nodes, once the field's mesh `original` has been morphed to `moved`."""
        if moved is original:
            return self.mesh.nodes
        triangle = np.empty(len(self.mesh.nodes), dtype=np.intp)
        triangle[self.mesh.triangles] = self.parent[:, None]
        mirror = mirroring(original, self.mesh.nodes)
        local = original.to_local(triangle, mirror * self.mesh.nodes)
        shifts = (moved.nodes - original.nodes)[original.triangles[triangle]]
        shift = np.einsum("pc,pcd->pd", barycentric(local), shifts)
        return np.asarray(self.mesh.nodes + mirror * shift * (self.mesh.nodes[:, :1] > [0, -1]))


def mirroring(mesh: Mesh, points: Floats) -> Floats:
    """The factors that take points of the whole section into a mesh, which may hold only its upper half."""
    return np.where((points < 0) & [False, bool(mesh.layout.parity)], -1.0, 1.0)


def _unfolded(mesh: Mesh) -> Mesh:
    if not mesh.layout.parity:
        return mesh
    is_above = mesh.nodes[:, 1] != 0
    image = np.where(is_above, len(is_above) + is_above.cumsum() - 1, np.arange(len(is_above)))
    return Mesh(
        mesh.layout,
        np.vstack([mesh.nodes, mesh.nodes[is_above] * [1, -1]]),
        np.vstack([mesh.triangles, np.sort(image[mesh.triangles], axis=1)]),
        np.tile(mesh.face, 2),
    )


def _turning(mesh: Mesh) -> Bools:
    """(halves, triangles): whether each triangle is the rotor's. If the section names no rotor, it is guessed."""
    layout, section = mesh.layout, mesh.layout.section
    names = np.array([*(region.name for region in section.regions), ""])[mesh.region]
    if section.rotor or "fluid" not in layout.material:
        return np.isin(names, section.rotor)
    walls = walls_of(lay_out(section, fold=False) if layout.parity else layout)
    # Parts of an imported section may share a name across the film.
    may_turn = bool(layout.parity) or walls.motion[mesh.face] != STATOR
    return np.asarray(np.isin(names, walls.rotor) & may_turn)
