"""A mesh of triangles over a layout, and its refinement."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrbrake.geometry.layout import NONE, Layout
from mrbrake.numeric import Bools, Floats, Ints

EDGES = np.array([(0, 1), (1, 2), (0, 2)])  # a triangle's edges, in scikit-fem's order
OPPOSITE = np.array([2, 0, 1])
THIN = 0.35  # the shortest edge over the longest


@dataclass(frozen=True, eq=False)
class Mesh:
    layout: Layout
    nodes: Floats  # rows of (r, z)
    triangles: Ints  # node numbers rise along each row
    face: Ints  # of each triangle; NONE in the air outside

    @cached_property
    def origin(self) -> Floats:
        return self.nodes[self.triangles[:, 0]]

    @cached_property
    def sides(self) -> Floats:
        """(triangles, 2, 2): the vectors from each triangle's first node to its other two."""
        return self.nodes[self.triangles[:, 1:]] - self.origin[:, None]

    @cached_property
    def _determinant(self) -> Floats:
        return np.asarray(
            self.sides[:, 0, 0] * self.sides[:, 1, 1] - self.sides[:, 0, 1] * self.sides[:, 1, 0]
        )

    @cached_property
    def area(self) -> Floats:
        return np.abs(self._determinant) / 2

    @cached_property
    def inverse(self) -> Floats:
        """(triangles, 2, 2): the inverse of `sides`, which takes an offset to local coordinates."""
        adjugate = self.sides.reshape(-1, 4)[:, [3, 1, 2, 0]] * [1, -1, -1, 1]
        return np.asarray((adjugate / self._determinant[:, None]).reshape(-1, 2, 2))

    @cached_property
    def edges(self) -> tuple[Ints, Ints]:
        """The nodes of every edge, and the three edges of every triangle."""
        keys = self.triangles[:, EDGES[:, 0]] * len(self.nodes) + self.triangles[:, EDGES[:, 1]]
        unique, number = np.unique(keys.ravel(), return_inverse=True)
        return np.column_stack(np.divmod(unique, len(self.nodes))), number.reshape(-1, 3)

    @cached_property
    def region(self) -> Ints:
        """(sides, triangles), as in the layout."""
        return self._labels(self.layout.region)

    @cached_property
    def gap(self) -> Ints:
        return self._labels(self.layout.gap)

    def _labels(self, of_faces: Ints) -> Ints:
        return np.where(self.face == NONE, NONE, of_faces[:, self.face])

    @cached_property
    def by_material(self) -> dict[str, Ints]:
        """The triangles of each material."""
        names, code = np.unique([*self.layout.material, "air"], return_inverse=True)
        groups = {str(name): np.flatnonzero(code[self.face] == i) for i, name in enumerate(names)}
        return {name: triangles for name, triangles in groups.items() if len(triangles)}

    def to_local(self, triangle: Ints, points: Floats) -> Floats:
        return np.asarray(np.einsum("pi,pij->pj", points - self.origin[triangle], self.inverse[triangle]))

    def refined(self, marked: Bools) -> tuple["Mesh", Ints]:
        """The mesh with the marked triangles divided, and each new triangle's parent.

        scikit-fem's refinement gives no parents, and cuts thin triangles into flat ones. Here a thin
        triangle is only cut across, through both of its long edges.
        """
        ends, edge = self.edges
        length = np.hypot(*(self.nodes[ends[:, 0]] - self.nodes[ends[:, 1]]).T)[edge]
        # Rounding keeps equal edges equal, so that the mesh does not depend on the brake's scale.
        rank = np.argsort(-(length / length.max(axis=1, keepdims=True)).round(12), axis=1, kind="stable")
        rows = np.arange(len(edge))[:, None]
        longest, second, shortest = edge[rows, rank].T
        thin = length.min(axis=1) < THIN * length.max(axis=1)

        cut = np.zeros(len(ends), dtype=bool)
        cut[longest[marked]] = cut[second[marked]] = cut[shortest[marked & ~thin]] = True
        count = 0
        while count != (count := np.count_nonzero(cut)):
            touched = cut[longest] | cut[second] | cut[shortest]
            cut[longest[touched]] = cut[second[touched & thin]] = True

        middle = np.where(cut, len(self.nodes) + np.cumsum(cut) - 1, NONE)
        nodes = np.vstack([self.nodes, self.nodes[ends[cut]].mean(axis=1)])
        a, b, c = self.triangles[rows, OPPOSITE[rank]].T  # facing the longest, second and shortest edge
        m_a, m_b, m_c = middle[longest], middle[second], middle[shortest]
        whole, cut_b, cut_c = m_a == NONE, m_b != NONE, m_c != NONE
        children = [
            (whole, (a, b, c)),
            (~whole & ~cut_b, (a, m_a, c)),
            (cut_b, (m_b, m_a, c)),
            (cut_b, (a, m_a, m_b)),
            (~whole & ~cut_c, (a, b, m_a)),
            (cut_c, (m_c, b, m_a)),
            (cut_c, (a, m_c, m_a)),
        ]
        triangles = np.vstack([np.column_stack(corners)[where] for where, corners in children])
        parent = np.concatenate([np.flatnonzero(where) for where, _ in children])
        return Mesh(self.layout, nodes, np.sort(triangles, axis=1), self.face[parent]), parent
