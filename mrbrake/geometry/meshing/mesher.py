"""From a layout to its first mesh."""

import math
from collections.abc import Collection

import numpy as np

from mrbrake.core.numeric import Bools, Floats, Ints
from mrbrake.errors import SolveError
from mrbrake.geometry.layout import NONE, Layout, locate, outline_bends
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.geometry.meshing.nodes import Corners, as_complex, divide_boundaries, fill, modulus, nearest
from mrbrake.geometry.meshing.triangulation import triangulate

# The first elements at a corner, as multiples of the distance to the next vertex.
AT_IRON = 2.1
AT_COIL = 8.0
FAR_GROWTH = 3.6
FINEST = 1 / 50  # of a gap's length


def make_mesh(layout: Layout, iron: Collection[str], air_box: float | None) -> Mesh:
    """A mesh graded towards the corners of the materials named in `iron`.

    `air_box` is the reach of the air round the brake, in units of its size; with None the mesh ends at the
    outline.
    """
    vertices, segments, sides = layout.edges()
    centre = np.array([0, 0 if layout.parity else (vertices[:, 1].min() + vertices[:, 1].max()) / 2])
    vertices = (vertices - centre) / layout.size
    if layout.parity:
        on_plane = (vertices[segments, 1] == 0).all(axis=1)
        segments, sides = segments[~on_plane], sides[~on_plane]
    corners, singular = _corners(layout, iron, vertices, segments, sides)
    nodes, segments = _boxed(vertices, segments, air_box or 3.0, folded=bool(layout.parity))
    nodes, segments = divide_boundaries(nodes, segments, corners)
    on_segments = len(nodes)
    nodes = np.vstack([nodes, fill(nodes, segments, corners)])
    triangles = triangulate(nodes, segments, on_segments)
    nodes = nodes * layout.size + centre
    mesh = Mesh(layout, nodes, triangles, locate(layout.faces, nodes[triangles].mean(axis=1)), singular)
    _check_areas(mesh)
    return mesh if air_box else _without_air(mesh)


def _corners(
    layout: Layout, iron: Collection[str], vertices: Floats, segments: Ints, sides: Ints
) -> tuple[Corners, Ints]:
    def turns(materials: Collection[str], apart: Bools | bool = False) -> Bools:
        """Where the outline of these materials bends by more than about 30°, or meets itself."""
        made_of = np.array([*(name in materials for name in layout.material), False])[sides]
        degree, pull = outline_bends(vertices, segments[(made_of[:, 0] != made_of[:, 1]) | apart])
        if layout.parity:
            pull[vertices[:, 1] == 0] *= [2, 0]  # the outline goes on in the mirror
        return np.asarray((np.hypot(*pull.T) > 0.5) | (degree > 2))

    singular = turns(iron)
    if layout.has_magnets:
        direction = layout.section.magnetisation[np.append(layout.region[0], NONE)[sides]]
        singular |= turns([], (direction[:, 0] != direction[:, 1]).any(axis=1))
    chosen = singular | turns(["coil"])
    chosen |= ~chosen.any()
    # Detail finer than the gaps has too little effect to be graded towards. Refinement finds any that has.
    finest = min(
        (max(gap.width, FINEST * gap.length) for gap in layout.section.gaps), default=0.02 * layout.size
    )
    points = as_complex(vertices)
    spacing = modulus(points[nearest(points, points[chosen], 2)] - points[chosen, None]).max(axis=1)
    spacing = np.maximum(spacing, finest / layout.size)
    return Corners(
        vertices[chosen], spacing * np.where(singular[chosen], AT_IRON, AT_COIL)
    ), singular.nonzero()[0]


def _boxed(vertices: Floats, segments: Ints, reach: float, folded: bool) -> tuple[Floats, Ints]:
    """Adds the box that bounds the air: the axis, the mirror plane if any, and the far sides."""
    floor = 0 if folded else -reach
    frame = [(0, reach), (reach, reach), (reach, floor), (0, floor)]
    if folded and (vertices == 0).all(axis=1).any():
        frame.pop()
    # Steps out to the frame, which would otherwise take most of the passes that divide the boundaries.
    count = max(round(math.log(reach, FAR_GROWTH)), 1)
    for step in (round(reach ** (i / count), 6) for i in range(1, count)):
        frame += [(0, step), (step, 0) if folded else (0, -step)]
    nodes = np.vstack([vertices, frame])
    pieces = [segments[(vertices[segments, 0] > 0).any(axis=1)]]
    for axis, level in ((0, 0), (0, reach), (1, floor), (1, reach)):
        side = np.flatnonzero(nodes[:, axis] == level)
        side = side[np.argsort(nodes[side, 1 - axis])]
        pieces.append(np.column_stack([side[:-1], side[1:]]))
    return nodes, np.vstack(pieces)


def _check_areas(mesh: Mesh) -> None:
    layout = mesh.layout
    meshed = np.bincount(mesh.face + 1, mesh.area, len(layout.faces) + 1)[1:]
    # Faces that differ in nothing share triangles, so areas are compared label by label.
    label = np.unique(
        np.vstack([layout.region, layout.gap]).T @ 1.0e4 ** np.arange(2 * len(layout.region)),
        return_inverse=True,
    )[1]
    solid = (layout.region != NONE).any(axis=0)
    difference = np.bincount(label, (meshed - layout.area) * solid)
    if mesh.area.min() <= 0 or np.abs(difference).max() > 1e-9 * layout.size**2:
        raise SolveError(
            "The mesh does not match the section's areas: remove slivers and very small features."
        )


def _without_air(mesh: Mesh) -> Mesh:
    inside = mesh.face != NONE
    used, triangles = np.unique(mesh.triangles[inside].ravel(), return_inverse=True)
    housed = Mesh(
        mesh.layout,
        mesh.nodes[used],
        triangles.reshape(-1, 3),
        mesh.face[inside],
        used.searchsorted(mesh.singular),
    )
    mesh.layout.check_one_piece()
    return housed
