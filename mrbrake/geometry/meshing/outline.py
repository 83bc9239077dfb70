"""A layout as a mesher's input: points, segments that meet only at their ends, and a label in each closed cell."""

from dataclasses import dataclass

import numpy as np
import shapely

from mrbrake.core.numeric import Bools, Floats, Ints
from mrbrake.geometry.layout import Layout, locate


@dataclass(frozen=True, eq=False)
class Outline:
    points: Floats
    segments: Ints
    fixed: Bools  # whether each segment has the Dirichlet condition A = 0, so that no flux crosses it
    labels: Floats  # a point within each cell
    face: Ints  # the layout's face that holds each cell; NONE in the air outside
    area: Floats  # the area of each cell


def outline_of(layout: Layout, air_box: float | None) -> Outline:
    """The outline of a layout and of the air round it.

    `air_box` is the extent of the surrounding air as a multiple of the brake's size. With None the model ends at the
    housing.
    """
    points, segments, _ = layout.edges()
    if air_box:
        points, segments = _add_air_box(layout, points, segments, air_box * layout.size)
    else:
        layout.check_one_piece()
    lines = shapely.linestrings(points[segments])
    cells = shapely.get_parts(shapely.polygonize(lines))
    labels = shapely.get_coordinates(shapely.point_on_surface(cells))
    fixed = shapely.covers(shapely.boundary(shapely.coverage_union_all(cells)), lines)
    fixed &= ~layout.section.is_flux_normal(points[segments].mean(axis=1))
    if layout.parity == 1:
        fixed &= (points[segments, 1] != 0).any(axis=1)  # with even symmetry, flux crosses the mirror plane
    return Outline(points, segments, fixed, labels, locate(layout.faces, labels), shapely.area(cells))


def _add_air_box(layout: Layout, points: Floats, segments: Ints, extent: float) -> tuple[Floats, Ints]:
    """Adds the box that bounds the air, and rebuilds the segments on the axis and on any mirror plane."""
    middle = (points[:, 1].min() + points[:, 1].max()) / 2
    bottom, top = (0, extent) if layout.parity else (middle - extent, middle + extent)
    box_corners = [(0, top), (extent, top), (extent, bottom), (0, bottom)]
    points = np.vstack(
        [points, [corner for corner in box_corners if not (points == corner).all(axis=1).any()]]
    )
    for axis, level in ((0, 0), (0, extent), (1, bottom), (1, top)):
        on_side = points[:, axis] == level
        side = np.flatnonzero(on_side)[np.argsort(points[on_side, 1 - axis])]
        segments = np.vstack(
            [segments[~on_side[segments].all(axis=1)], np.column_stack([side[:-1], side[1:]])]
        )
    return points, segments
