"""Mesh morphing: moves the nodes with the geometry and keeps the connectivity, so that results vary smoothly."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix, triu

from mrbrake.core.linear import SymmetricSystem
from mrbrake.core.numeric import Floats, Ints
from mrbrake.geometry.layout import NONE, RESOLUTION, Layout, edge_moments
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.geometry.section import Section

# The penalty that holds a node on its boundary, relative to the stiffness of its springs.
PENALTY_FACTOR = 1e8
MIN_AREA_RATIO = 0.1  # a triangle that shrinks below this fraction of its area calls for a new mesh


class MeshMorphing:
    """Morphs a mesh by the spring analogy: each edge is a spring whose stiffness is the inverse of its length.

    A penalty stiffness along the normal holds each node of a part's boundary on that boundary, and lets it slide. The
    sections must list the same polygons with the same numbers of corners, as those of one family do.
    """

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        ends, edge = mesh.edges
        section = mesh.layout.section
        sizes = np.array([len(polygon) for polygon in section.polygons])
        self._points = np.vstack(section.polygons)
        self.next_corner = np.arange(1, len(self._points) + 1)
        self.next_corner[sizes.cumsum() - 1] -= sizes

        # The boundary between two parts is a side of the polygon that comes later in painting order.
        owner = np.full(len(ends), NONE)
        for label, offset in ((mesh.gap[0], len(section.regions)), (mesh.region[0], 0)):
            low, high = np.where(mesh.on_boundary, NONE, label.max()), np.full(len(ends), NONE)
            np.minimum.at(low, edge, label[:, None])
            np.maximum.at(high, edge, label[:, None])
            owner = np.where(low < high, high + offset, owner)
        is_wall = (owner != NONE) & ~mesh.on_axis & ~mesh.on_mirror_plane
        sides = self._nearest_sides(mesh.nodes[ends[is_wall]].mean(axis=1), sizes, owner[is_wall])

        # The rest of the mesh's boundary is the axis, the mirror plane and the air box, which do not move.
        fixed = ends[mesh.on_boundary & ~is_wall]
        self._node = np.concatenate([ends[is_wall].ravel(), fixed.ravel()])
        self._side = sides.repeat(2)
        self._fixed_normal = _normals(mesh.nodes[fixed[:, 1]] - mesh.nodes[fixed[:, 0]]).repeat(2, axis=0)
        self._stiffness = 1 / np.hypot(*(mesh.nodes[ends[:, 0]] - mesh.nodes[ends[:, 1]]).T)
        self._penalty = PENALTY_FACTOR * np.bincount(ends.ravel(), self._stiffness.repeat(2))[self._node]
        # Where two collinear boundaries separate, their shared node follows the gap's, since the torque depends most
        # on it.
        borders_gap = np.zeros(len(ends), dtype=bool)
        borders_gap[edge[mesh.gap[0] != NONE]] = True
        self._penalty[: len(self._side)][borders_gap[is_wall].repeat(2)] *= 1000

    def _nearest_sides(self, points: Floats, sizes: Ints, owner: Ints) -> Ints:
        """For each point, the nearest side of the polygon `owner`, as the index of that side's first corner."""
        candidates = (sizes.cumsum() - sizes)[owner, None] + np.arange(sizes.max()) % sizes[owner, None]
        start = self._points[candidates]
        along, offset = self._points[self.next_corner[candidates]] - start, points[:, None] - start
        fraction = np.clip((offset * along).sum(axis=2) / ((along**2).sum(axis=2) + 1e-300), 0, 1)
        distance = ((offset - fraction[..., None] * along) ** 2).sum(axis=2)
        return np.asarray(candidates[np.arange(len(points)), distance.argmin(axis=1)])

    def try_morph(self, layout: Layout) -> "MorphedMesh | None":
        """The mesh morphed to a layout, or None if it then fails to match the parts' areas or an element collapses."""
        base, section = self.mesh, layout.section
        if layout.parity != base.layout.parity or _topology(section) != _topology(base.layout.section):
            return None
        placement = self.morph(section)
        if not (placement.mesh.determinant / base.determinant).min() > MIN_AREA_RATIO:
            return None
        filled = layout_of(placement.mesh, section)
        errors = (
            filled.region_area - layout.region_area,
            filled.gap_area - layout.gap_area,
            (filled.region_volume - layout.region_volume) / (2 * np.pi * layout.size),
        )
        return placement if np.abs(np.concatenate(errors)).max() <= 1e-7 * layout.size**2 else None

    def morph(self, section: Section) -> "MorphedMesh":
        """The mesh morphed to a section, with no check of its validity."""
        points = np.vstack(section.polygons)
        normal, system = self._initial_system
        if np.abs((rotated := self._wall_normals(points)) - normal).max() > 1e-12:
            normal, system = rotated, self._stiffness_system(rotated)
        nodes = self.mesh.nodes + self.displacement(
            system, normal, self.boundary_distance(self.mesh.nodes, points)
        )
        return MorphedMesh(self, system, normal, points, nodes)

    @cached_property
    def _initial_system(self) -> tuple[Floats, SymmetricSystem]:
        """The initial boundary normals and their factorised system, which are reused while no boundary rotates."""
        normal = self._wall_normals(self._points)
        return normal, self._stiffness_system(normal)

    def _wall_normals(self, points: Floats) -> Floats:
        return np.vstack(
            [_normals(points[self.next_corner[self._side]] - points[self._side]), self._fixed_normal]
        )

    def _stiffness_system(self, normal: Floats) -> SymmetricSystem:
        """The factorised stiffness matrix of the edge springs and the boundary penalties."""
        count, ends = len(self.mesh.nodes), self.mesh.edges[0]
        i, j = (2 * ends[:, :, None] + [0, 1]).transpose(1, 0, 2).reshape(2, -1)
        spring, dofs = self._stiffness.repeat(2), 2 * self._node[:, None] + [0, 1]
        penalty = self._penalty[:, None, None] * normal[:, :, None] * normal[:, None]
        rows, columns = (
            np.concatenate([i, j, i, dofs.repeat(2)]),
            np.concatenate([i, j, j, np.tile(dofs, 2).ravel()]),
        )
        matrix = coo_matrix(
            (np.concatenate([spring, spring, -spring, penalty.ravel()]), (rows, columns)), (2 * count,) * 2
        )
        system = SymmetricSystem(triu(matrix, format="csc"))
        system.factorise()
        return system

    def boundary_distance(self, nodes: Floats, points: Floats) -> Floats:
        """The signed normal distance from each boundary node to its boundary, in a section with these corners."""
        start = points[self._side]
        offset = start - nodes[self._node[: len(start)]]
        return np.asarray((_normals(points[self.next_corner[self._side]] - start) * offset).sum(axis=1))

    def displacement(self, system: SymmetricSystem, normal: Floats, distance: Floats) -> Floats:
        """The displacement of every node that brings the boundary nodes' `distance` to zero."""
        count, nodes = len(distance), self.mesh.nodes
        force = (self._penalty[:count] * distance)[:, None] * normal[:count]
        load = np.bincount((2 * self._node[:count, None] + [0, 1]).ravel(), force.ravel(), nodes.size)
        shift = system.solve(np.asarray(load, dtype=float)).reshape(-1, 2)
        # Nodes on the axis or the mirror plane stay exactly on it.
        return np.asarray(shift * ((nodes != 0) | [False, not self.mesh.layout.parity]))


@dataclass(frozen=True, eq=False)
class MorphedMesh:
    """A mesh morphed to one section, with the system needed to perturb it for shape derivatives."""

    morphing: MeshMorphing
    system: SymmetricSystem
    normal: Floats
    points: Floats  # the corners of that section's polygons
    nodes: Floats

    @cached_property
    def mesh(self) -> Mesh:
        return self.morphing.mesh.moved(self.nodes)

    @cached_property
    def _residual(self) -> Floats:
        return self.morphing.boundary_distance(self.nodes, self.points)

    def perturbed_nodes(self, section: Section) -> Floats:
        """The node coordinates for a slightly perturbed section, by one linear solve with the same matrix."""
        distance = self.morphing.boundary_distance(self.nodes, np.vstack(section.polygons)) - self._residual
        return self.nodes + self.morphing.displacement(self.system, self.normal, distance)

    @cached_property
    def _contacts(self) -> list[tuple[Ints, Floats]]:
        """For each axis: the pairs of touching collinear sides normal to it, and where along each they touch."""
        tolerance, contacts = RESOLUTION * self.morphing.mesh.layout.size, []
        start, end = self.points, self.points[self.morphing.next_corner]
        for axis in range(2):
            length = (end - start)[:, 1 - axis]
            sides = ((np.abs(end - start)[:, axis] <= tolerance) & (np.abs(length) > tolerance)).nonzero()[0]
            level = start[sides, axis]
            pairs = sides[np.array(np.triu(np.abs(level - level[:, None]) <= tolerance, 1).nonzero())]
            low = np.minimum(start, end)[pairs, 1 - axis].max(axis=0)
            high = np.maximum(start, end)[pairs, 1 - axis].min(axis=0)
            fraction = ((low + high) / 2 - start[pairs, 1 - axis]) / length[pairs]
            contacts.append((pairs[:, low <= high + tolerance], fraction[:, low <= high + tolerance]))
        return contacts

    def separates_boundaries(self, section: Section) -> bool:
        """Whether sides that touch here separate in `section`, opening a step or a layer that the mesh does not have."""
        shift = np.vstack(section.polygons) - self.points
        for axis, (pairs, fraction) in enumerate(self._contacts):
            start, end = shift[pairs, axis], shift[self.morphing.next_corner[pairs], axis]
            one, other = (1 - fraction) * start + fraction * end
            if (np.abs(one - other) > 1e-3 * np.abs(shift).max()).any():
                return True
        return False


@dataclass(frozen=True, eq=False)
class _MorphedLayout(Layout):
    """The layout of a morphed mesh. Its faces are those from before morphing, so areas and moments come from the mesh."""

    mesh: Mesh

    @cached_property
    def area(self) -> Floats:
        return self._by_face(self.mesh.area)

    @cached_property
    def moment(self) -> Floats:
        return self._by_face(
            self.mesh.area * (self.mesh.origin[:, 0] + self.mesh.sides[:, :, 0].sum(axis=1) / 3)
        )

    @cached_property
    def third_moment(self) -> Floats:
        corners = self.mesh.nodes[self.mesh.triangles]
        return self._by_face(np.abs(edge_moments(corners, np.roll(corners, -1, axis=1)).sum(axis=1)))

    @property
    def unmorphed(self) -> Layout:
        return self.mesh.layout

    @cached_property
    def solid_points(self) -> Floats:
        return self.mesh.nodes[self.mesh.solid_nodes]

    def _by_face(self, amounts: Floats) -> Floats:
        return np.asarray(np.bincount(self.mesh.face + 1, amounts, len(self.faces) + 1)[1:], dtype=float)


def layout_of(mesh: Mesh, section: Section) -> Layout:
    """The layout that a morphed mesh fills."""
    old = mesh.layout
    return _MorphedLayout(section, old.faces, old.region, old.gap, old.parity, old.size, mesh)


def _topology(section: Section) -> list[object]:
    """What two sections must have in common for the mesh of one to be morphed to the other."""
    parts = [(region.name, region.material, region.winding) for region in section.regions]
    return [*parts, *map(len, section.polygons)]


def _normals(along: Floats) -> Floats:
    return np.asarray(along[:, ::-1] * [1, -1] / (np.hypot(*along.T)[:, None] + 1e-300))
