"""A mesh whose nodes gmsh places by itself, for the reference back end."""

import numpy as np
from scipy.spatial import KDTree

from mrbrake.core.numeric import Floats
from mrbrake.geometry.layout import Layout, locate, outline_bends
from mrbrake.geometry.meshing import gmsh_calls
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.geometry.meshing.mesher import check_areas, without_air
from mrbrake.geometry.meshing.outline import outline_of
from mrbrake.geometry.meshing.triangulation import call_gmsh

FINEST_DETAIL = 1e-3  # of the brake's size: vertices that are closer count as this far apart


def graded_mesh(layout: Layout, air_box: float | None, growth: float) -> Mesh:
    """A mesh whose element size is about `growth` times the distance from the nearest corner.

    `air_box` is the extent of the surrounding air as a multiple of the brake's size. With None the mesh ends at the
    brake's outline.
    """
    outline = outline_of(layout, air_box or 3.0)
    points, segments = outline.points / layout.size, outline.segments
    low, high = points.min(axis=0), points.max(axis=0)
    on_side = np.hstack([points == low, points == high])
    frame = np.flatnonzero(on_side.any(axis=1))
    frame = frame[np.argsort(np.arctan2(*(points[frame] - (low + high) / 2).T))]
    inner = segments[~(on_side[segments[:, 0]] & on_side[segments[:, 1]]).any(axis=1)]
    numbers, coordinates, corners = call_gmsh(
        gmsh_calls.graded_triangles,
        points.tolist(),
        inner.tolist(),
        frame.tolist(),
        _corner_sizes(layout, growth),
        growth,
    )
    used, triangles = np.unique(corners, return_inverse=True)
    order = np.argsort(numbers)
    nodes = (
        layout.size
        * np.reshape(coordinates, (-1, 3))[order[np.searchsorted(numbers, used, sorter=order)], :2]
    )
    triangles = np.sort(triangles.reshape(-1, 3), axis=1)
    mesh = Mesh(layout, nodes, triangles, locate(layout.faces, nodes[triangles].mean(axis=1)))
    check_areas(mesh)
    return mesh if air_box else without_air(mesh)


def _corner_sizes(layout: Layout, growth: float) -> dict[float, list[list[float]]]:
    """The section's corners, grouped by the element size there. Lengths are in units of the brake's size."""
    vertices, segments, _ = layout.edges()
    count, bend = outline_bends(vertices, segments)
    is_corner = (count > 2) | (np.hypot(*bend.T) > 0.5)
    corners: Floats = vertices[is_corner if is_corner.sum() > 1 else slice(None)] / layout.size
    spacing = KDTree(corners).query(corners, k=2)[0][:, 1].clip(min=FINEST_DETAIL)
    # The field is singular at a corner, so the size there must fall faster than elsewhere for the same order.
    sizes = growth**3 * 2 ** np.log2(spacing).round()
    return {size: corners[sizes == size].tolist() for size in np.unique(sizes).tolist()}
