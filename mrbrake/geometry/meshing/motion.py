"""Moves a mesh's nodes with the section, keeping its connectivity, so that results vary smoothly."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix, triu

from mrbrake.core.linear import SymmetricSystem
from mrbrake.core.numeric import Floats, Ints
from mrbrake.geometry.layout import NONE, RESOLUTION, Layout
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.geometry.section import Section

FIRMNESS = 1e8  # how much harder a node is held on its wall than by its neighbours
LEAST_AREA = 0.1  # the share of its area below which a moved triangle calls for a new mesh


class Motion:
    """Nodes on a part's edge stay on that edge and slide along it. The others follow as if on springs.

    Sections must list the same polygons with the same numbers of corners, as one family's do.
    """

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        ends, edge = mesh.edges
        section = mesh.layout.section
        sizes = np.array([len(polygon) for polygon in section.polygons])
        self._points = np.vstack(section.polygons)
        self.next_corner = np.arange(1, len(self._points) + 1)
        self.next_corner[sizes.cumsum() - 1] -= sizes

        # The wall between two parts is an edge of the one that was painted last.
        owner = np.full(len(ends), NONE)
        for label, offset in ((mesh.gap[0], len(section.regions)), (mesh.region[0], 0)):
            low, high = np.where(mesh.on_rim, NONE, label.max()), np.full(len(ends), NONE)
            np.minimum.at(low, edge, label[:, None])
            np.maximum.at(high, edge, label[:, None])
            owner = np.where(low < high, high + offset, owner)
        is_wall = (owner != NONE) & ~mesh.on_axis & ~mesh.on_mirror_plane
        sides = self._nearest_sides(mesh.nodes[ends[is_wall]].mean(axis=1), sizes, owner[is_wall])

        # What is left of the rim is the axis, the mirror plane and the air box, which stay where they are.
        frame = ends[mesh.on_rim & ~is_wall]
        self._node = np.concatenate([ends[is_wall].ravel(), frame.ravel()])
        self._side = sides.repeat(2)
        self._frame_normal = _normals(mesh.nodes[frame[:, 1]] - mesh.nodes[frame[:, 0]]).repeat(2, axis=0)
        self._stiffness = 1 / np.hypot(*(mesh.nodes[ends[:, 0]] - mesh.nodes[ends[:, 1]]).T)
        self._hold = FIRMNESS * np.bincount(ends.ravel(), self._stiffness.repeat(2))[self._node]
        # Where two walls in line move apart, the node between them goes with the gap, whose torque matters most.
        by_gap = np.zeros(len(ends), dtype=bool)
        by_gap[edge[mesh.gap[0] != NONE]] = True
        self._hold[: len(self._side)][by_gap[is_wall].repeat(2)] *= 1000

    def _nearest_sides(self, points: Floats, sizes: Ints, owner: Ints) -> Ints:
        candidates = (sizes.cumsum() - sizes)[owner, None] + np.arange(sizes.max()) % sizes[owner, None]
        start = self._points[candidates]
        along, offset = self._points[self.next_corner[candidates]] - start, points[:, None] - start
        share = np.clip((offset * along).sum(axis=2) / ((along**2).sum(axis=2) + 1e-300), 0, 1)
        distance = ((offset - share[..., None] * along) ** 2).sum(axis=2)
        return np.asarray(candidates[np.arange(len(points)), distance.argmin(axis=1)])

    def fitted(self, layout: Layout) -> "Placement | None":
        """The nodes fitted to a layout. None if they then fail to fill its parts, or a triangle is crushed."""
        base, section = self.mesh, layout.section
        if layout.parity != base.layout.parity or _outline(section) != _outline(base.layout.section):
            return None
        placement = self.placed(section)
        if not (placement.mesh.determinant / base.determinant).min() > LEAST_AREA:
            return None
        filled = layout_of(placement.mesh, section)
        misses = (
            filled.region_area - layout.region_area,
            filled.gap_area - layout.gap_area,
            (filled.region_volume - layout.region_volume) / (2 * np.pi * layout.size),
        )
        return placement if np.abs(np.concatenate(misses)).max() <= 1e-7 * layout.size**2 else None

    def placed(self, section: Section) -> "Placement":
        """The nodes fitted to a section."""
        points = np.vstack(section.polygons)
        normal, system = self._unturned
        if np.abs((turned := self._wall_normals(points)) - normal).max() > 1e-12:
            normal, system = turned, self._springs(turned)
        nodes = self.mesh.nodes + self.correction(system, normal, self.misfit(self.mesh.nodes, points))
        return Placement(self, system, normal, points, nodes)

    @cached_property
    def _unturned(self) -> tuple[Floats, SymmetricSystem]:
        """These serve every section whose walls keep their directions."""
        normal = self._wall_normals(self._points)
        return normal, self._springs(normal)

    def _wall_normals(self, points: Floats) -> Floats:
        return np.vstack(
            [_normals(points[self.next_corner[self._side]] - points[self._side]), self._frame_normal]
        )

    def _springs(self, normal: Floats) -> SymmetricSystem:
        count, ends = len(self.mesh.nodes), self.mesh.edges[0]
        i, j = (2 * ends[:, :, None] + [0, 1]).transpose(1, 0, 2).reshape(2, -1)
        spring, held = self._stiffness.repeat(2), 2 * self._node[:, None] + [0, 1]
        grip = self._hold[:, None, None] * normal[:, :, None] * normal[:, None]
        rows, columns = (
            np.concatenate([i, j, i, held.repeat(2)]),
            np.concatenate([i, j, j, np.tile(held, 2).ravel()]),
        )
        matrix = coo_matrix(
            (np.concatenate([spring, spring, -spring, grip.ravel()]), (rows, columns)), (2 * count,) * 2
        )
        system = SymmetricSystem(triu(matrix, format="csc"))
        system.factorise()
        return system

    def misfit(self, nodes: Floats, points: Floats) -> Floats:
        """How far each node on a wall is from that wall, in a section with these corners."""
        start = points[self._side]
        offset = start - nodes[self._node[: len(start)]]
        return np.asarray((_normals(points[self.next_corner[self._side]] - start) * offset).sum(axis=1))

    def correction(self, system: SymmetricSystem, normal: Floats, misfit: Floats) -> Floats:
        """The shift of every node that takes a misfit away."""
        count, nodes = len(misfit), self.mesh.nodes
        force = (self._hold[:count] * misfit)[:, None] * normal[:count]
        gathered = np.bincount((2 * self._node[:count, None] + [0, 1]).ravel(), force.ravel(), nodes.size)
        shift = system.solve(np.asarray(gathered, dtype=float)).reshape(-1, 2)
        return np.asarray(shift * ((nodes != 0) | [False, not self.mesh.layout.parity]))


@dataclass(frozen=True, eq=False)
class Placement:
    motion: Motion
    system: SymmetricSystem
    normal: Floats
    points: Floats  # of the section that the nodes fit
    nodes: Floats

    @cached_property
    def mesh(self) -> Mesh:
        return self.motion.mesh.moved(self.nodes)

    @cached_property
    def _residue(self) -> Floats:
        return self.motion.misfit(self.nodes, self.points)

    def nudged(self, section: Section) -> Floats:
        """The nodes for a section very near this one."""
        misfit = self.motion.misfit(self.nodes, np.vstack(section.polygons)) - self._residue
        return self.nodes + self.motion.correction(self.system, self.normal, misfit)

    @cached_property
    def _contacts(self) -> list[tuple[Ints, Floats]]:
        """For each axis: pairs of sides that lie in one line square to it and touch, and how far along each they do."""
        tolerance, contacts = RESOLUTION * self.motion.mesh.layout.size, []
        start, end = self.points, self.points[self.motion.next_corner]
        for axis in range(2):
            length = (end - start)[:, 1 - axis]
            sides = ((np.abs(end - start)[:, axis] <= tolerance) & (np.abs(length) > tolerance)).nonzero()[0]
            level = start[sides, axis]
            pairs = sides[np.array(np.triu(np.abs(level - level[:, None]) <= tolerance, 1).nonzero())]
            low = np.minimum(start, end)[pairs, 1 - axis].max(axis=0)
            high = np.maximum(start, end)[pairs, 1 - axis].min(axis=0)
            share = ((low + high) / 2 - start[pairs, 1 - axis]) / length[pairs]
            contacts.append((pairs[:, low <= high + tolerance], share[:, low <= high + tolerance]))
        return contacts

    def tears(self, section: Section) -> bool:
        """Whether edges that touch here move apart there, making a ledge or a layer that the mesh lacks."""
        shift = np.vstack(section.polygons) - self.points
        for axis, (pairs, share) in enumerate(self._contacts):
            one, other = (1 - share) * shift[pairs, axis] + share * shift[
                self.motion.next_corner[pairs], axis
            ]
            if (np.abs(one - other) > 1e-3 * np.abs(shift).max()).any():
                return True
        return False


@dataclass(frozen=True, eq=False)
class _MeasuredLayout(Layout):
    """Its faces are those from before a move, so their measures are taken from the moved mesh."""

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
    def solid_points(self) -> Floats:
        return self.mesh.nodes[self.mesh.solid_nodes]

    def _by_face(self, amounts: Floats) -> Floats:
        return np.asarray(np.bincount(self.mesh.face + 1, amounts, len(self.faces) + 1)[1:], dtype=float)


def layout_of(mesh: Mesh, section: Section) -> Layout:
    """The layout that a moved mesh fills."""
    old = mesh.layout
    return _MeasuredLayout(section, old.faces, old.region, old.gap, old.parity, old.size, mesh)


def _outline(section: Section) -> list[object]:
    """What two sections must share for one's mesh to serve the other."""
    parts = [(region.name, region.material, region.winding) for region in section.regions]
    return [*parts, *map(len, section.polygons)]


def _normals(along: Floats) -> Floats:
    return np.asarray(along[:, ::-1] * [1, -1] / (np.hypot(*along.T)[:, None] + 1e-300))
