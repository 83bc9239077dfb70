"""A mesh of triangles over a layout."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mrbrake.core.numeric import Bools, Floats, Ints, distinct_pairs
from mrbrake.geometry.layout import NONE, Layout

EDGES = np.array([(0, 1), (1, 2), (0, 2)])  # a triangle's edges, in scikit-fem's order


@dataclass(frozen=True, eq=False)
class Mesh:
    layout: Layout
    nodes: Floats  # rows of (r, z)
    triangles: Ints  # node numbers rise along each row
    face: Ints  # the layout's face that holds each triangle; NONE in the air outside
    # The nodes at corners of iron, where the field is singular.
    singular: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.intp))

    @cached_property
    def origin(self) -> Floats:
        return self.nodes[self.triangles[:, 0]]

    @cached_property
    def sides(self) -> Floats:
        """(triangles, 2, 2): the vectors from each triangle's first node to its other two."""
        return self.nodes[self.triangles[:, 1:]] - self.origin[:, None]

    @cached_property
    def determinant(self) -> Floats:
        return np.asarray(
            self.sides[:, 0, 0] * self.sides[:, 1, 1] - self.sides[:, 0, 1] * self.sides[:, 1, 0]
        )

    @cached_property
    def area(self) -> Floats:
        return np.abs(self.determinant) / 2

    @cached_property
    def inverse(self) -> Floats:
        """(triangles, 2, 2): the inverse of `sides`, which takes an offset to local coordinates."""
        adjugate = self.sides.reshape(-1, 4)[:, [3, 1, 2, 0]] * [1, -1, -1, 1]
        return np.asarray((adjugate / self.determinant[:, None]).reshape(-1, 2, 2))

    @cached_property
    def edges(self) -> tuple[Ints, Ints]:
        """The nodes of every edge, and the three edges of every triangle."""
        start, end, number = distinct_pairs(*(self.triangles.take(ends, axis=1).ravel() for ends in EDGES.T))
        return np.column_stack([start, end]), number.reshape(-1, 3)

    @cached_property
    def proportions(self) -> Floats:
        """(triangles, 3): the length of each edge over that of the longest."""
        start, end = self.nodes[self.edges[0].T]
        length = np.hypot(*(end - start).T)[self.edges[1]]
        # Rounding keeps equal edges equal, so that the mesh does not depend on the brake's scale.
        return np.asarray((length / length.max(axis=1, keepdims=True)).round(10))

    @cached_property
    def on_boundary(self) -> Bools:
        """For each edge, whether it is on the mesh's boundary: it has a triangle on one side only."""
        return np.asarray(np.bincount(self.edges[1].ravel()) == 1)

    @cached_property
    def on_axis(self) -> Bools:
        return np.asarray((self.nodes[self.edges[0], 0] == 0).all(axis=1))

    @cached_property
    def on_mirror_plane(self) -> Bools:
        start, end = (self.nodes[:, 1] == 0)[self.edges[0].T]
        return np.asarray(start & end & bool(self.layout.parity))

    @cached_property
    def is_singular(self) -> Bools:
        """(triangles, 3): which of each triangle's nodes are at corners of iron."""
        singular = np.zeros(len(self.nodes), dtype=bool)
        singular[self.singular] = True
        return singular[self.triangles]

    @cached_property
    def at_corner(self) -> Bools:
        """For each triangle, whether it has a singular node."""
        return np.asarray(self.is_singular.any(axis=1))

    @cached_property
    def region(self) -> Ints:
        """(halves, triangles): the index of each triangle's region, as in `Layout.region`."""
        return self._labels(self.layout.region)

    @cached_property
    def gap(self) -> Ints:
        return self._labels(self.layout.gap)

    def _labels(self, of_faces: Ints) -> Ints:
        return np.where(self.face == NONE, NONE, of_faces[:, self.face])

    @cached_property
    def by_material(self) -> dict[str, Ints]:
        """The triangles of each material."""
        names = {name: number for number, name in enumerate(dict.fromkeys([*self.layout.material, "air"]))}
        code = np.array([names[name] for name in [*self.layout.material, "air"]])[self.face]
        groups = {name: (code == number).nonzero()[0] for name, number in names.items()}
        return {name: triangles for name, triangles in groups.items() if len(triangles)}

    @cached_property
    def solid_nodes(self) -> Ints:
        return np.unique(np.delete(self.triangles, self.by_material.get("air", []), axis=0))

    def moved(self, nodes: Floats) -> "Mesh":
        """A mesh with the same connectivity and new node coordinates."""
        mesh = Mesh(self.layout, nodes, self.triangles, self.face, self.singular)
        unchanged = ("edges", "region", "gap", "by_material", "at_corner", "solid_nodes")
        vars(mesh).update({name: getattr(self, name) for name in unchanged})
        return mesh

    def to_local(self, triangle: Ints, points: Floats) -> Floats:
        return np.asarray(np.einsum("pi,pij->pj", points - self.origin[triangle], self.inverse[triangle]))
