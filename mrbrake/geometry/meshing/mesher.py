"""Generates the initial mesh of a layout."""

import math
from collections.abc import Collection

import numpy as np

from mrbrake.core.numeric import Bools, Floats, Ints
from mrbrake.errors import SolveError
from mrbrake.geometry.layout import NONE, Layout, locate, outline_bends
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.geometry.meshing.nodes import (
    Corners,
    as_complex,
    divide_boundaries,
    interior_nodes,
    modulus,
    nearest,
)
from mrbrake.geometry.meshing.triangulation import triangulate

# The initial element size at a corner of iron or of a coil, as a multiple of the distance to the next vertex.
IRON_CORNER_SIZE = 2.1
COIL_CORNER_SIZE = 8.0
FAR_GROWTH = 3.6
FINEST_DETAIL = 1 / 50  # the finest detail that the mesh is graded towards, as a fraction of a gap's length


def make_mesh(layout: Layout, iron: Collection[str], air_box: float | None) -> Mesh:
    """A mesh graded towards the corners of the materials named in `iron`.

    `air_box` is the extent of the surrounding air as a multiple of the brake's size. With None the mesh ends at the
    brake's outline.
    """
    vertices, segments, sides = layout.edges()
    centre = np.array([0, 0 if layout.parity else (vertices[:, 1].min() + vertices[:, 1].max()) / 2])
    vertices = (vertices - centre) / layout.size
    if layout.parity:
        on_plane = (vertices[segments, 1] == 0).all(axis=1)
        segments, sides = segments[~on_plane], sides[~on_plane]
    corners, singular = _corners(layout, iron, vertices, segments, sides)
    nodes, segments = _add_air_box(vertices, segments, air_box or 3.0, folded=bool(layout.parity))
    nodes, segments = divide_boundaries(nodes, segments, corners)
    boundary_count = len(nodes)
    nodes = np.vstack([nodes, interior_nodes(nodes, segments, corners)])
    triangles = triangulate(nodes, segments, boundary_count)
    nodes = nodes * layout.size + centre
    mesh = Mesh(layout, nodes, triangles, locate(layout.faces, nodes[triangles].mean(axis=1)), singular)
    check_areas(mesh)
    return mesh if air_box else without_air(mesh)


def _corners(
    layout: Layout, iron: Collection[str], vertices: Floats, segments: Ints, sides: Ints
) -> tuple[Corners, Ints]:
    def is_corner(materials: Collection[str], extra_segments: Bools | bool = False) -> Bools:
        """The vertices where the outline of these materials, with `extra_segments`, bends by over about 30° or branches."""
        made_of = np.array([*(name in materials for name in layout.material), False])[sides]
        degree, bend = outline_bends(vertices, segments[(made_of[:, 0] != made_of[:, 1]) | extra_segments])
        if layout.parity:
            bend[vertices[:, 1] == 0] *= [2, 0]  # the outline continues in the mirror image
        return np.asarray((np.hypot(*bend.T) > 0.5) | (degree > 2))

    singular = is_corner(iron)
    if layout.has_magnets:
        direction = layout.section.magnetisation[np.append(layout.region[0], NONE)[sides]]
        singular |= is_corner([], (direction[:, 0] != direction[:, 1]).any(axis=1))
    chosen = singular | is_corner(["coil"])
    if not chosen.any():
        chosen[:] = True
    # Detail finer than the gaps has too little effect to be graded towards. Refinement finds any that has.
    finest = min(
        (max(gap.width, FINEST_DETAIL * gap.length) for gap in layout.section.gaps),
        default=0.02 * layout.size,
    )
    points = as_complex(vertices)
    spacing = modulus(points[nearest(points, points[chosen], 2)] - points[chosen, None]).max(axis=1)
    spacing = np.maximum(spacing, finest / layout.size)
    sizes = spacing * np.where(singular[chosen], IRON_CORNER_SIZE, COIL_CORNER_SIZE)
    return Corners(vertices[chosen], sizes), singular.nonzero()[0]


def _add_air_box(vertices: Floats, segments: Ints, extent: float, folded: bool) -> tuple[Floats, Ints]:
    """Adds the box that bounds the air: the axis, the mirror plane if any, and the far sides."""
    bottom = 0 if folded else -extent
    frame = [(0, extent), (extent, extent), (extent, bottom), (0, bottom)]
    if folded and (vertices == 0).all(axis=1).any():
        frame.pop()
    # Add geometrically spaced nodes out to the box. Otherwise they would take most of the passes of
    # `divide_boundaries`.
    count = max(round(math.log(extent, FAR_GROWTH)), 1)
    for step in (round(extent ** (i / count), 6) for i in range(1, count)):
        frame += [(0, step), (step, 0) if folded else (0, -step)]
    nodes = np.vstack([vertices, frame])
    pieces = [segments[(vertices[segments, 0] > 0).any(axis=1)]]
    for axis, level in ((0, 0), (0, extent), (1, bottom), (1, extent)):
        side = np.flatnonzero(nodes[:, axis] == level)
        side = side[np.argsort(nodes[side, 1 - axis])]
        pieces.append(np.column_stack([side[:-1], side[1:]]))
    return nodes, np.vstack(pieces)


def check_areas(mesh: Mesh) -> None:
    layout = mesh.layout
    meshed = np.bincount(mesh.face + 1, mesh.area, len(layout.faces) + 1)[1:]
    # A triangle may span faces of the same region and gap, so areas are compared for each such group.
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


def without_air(mesh: Mesh) -> Mesh:
    inside = mesh.face != NONE
    used, triangles = np.unique(mesh.triangles[inside].ravel(), return_inverse=True)
    trimmed = Mesh(
        mesh.layout,
        mesh.nodes[used],
        triangles.reshape(-1, 3),
        mesh.face[inside],
        used.searchsorted(mesh.singular),
    )
    mesh.layout.check_one_piece()
    return trimmed
