"""A layout as FEMM wants it: points, segments that meet only at their ends, and one label in each cell."""

from dataclasses import dataclass

import numpy as np
import shapely

from mrbrake.core.numeric import Bools, Floats, Ints
from mrbrake.geometry.layout import Layout, locate


@dataclass(frozen=True, eq=False)
class Outline:
    points: Floats
    segments: Ints
    fixed: Bools  # of each segment: no flux crosses it
    labels: Floats  # a point within each cell
    face: Ints  # of each cell; NONE in the air outside
    area: Floats  # of each cell


def outline_of(layout: Layout, air_box: float | None) -> Outline:
    """`air_box` is the reach of the air in units of the brake's size; with None the model ends at the housing."""
    points, segments, _ = layout.edges()
    if air_box:
        points, segments = _boxed(layout, points, segments, air_box * layout.size)
    else:
        layout.check_one_piece()
    lines = shapely.linestrings(points[segments])
    cells = shapely.get_parts(shapely.polygonize(lines))
    labels = shapely.get_coordinates(shapely.point_on_surface(cells))
    fixed = shapely.covers(shapely.boundary(shapely.coverage_union_all(cells)), lines)
    if layout.parity == 1:
        fixed &= (points[segments, 1] != 0).any(axis=1)  # the flux of like coils crosses the mirror plane
    return Outline(points, segments, fixed, labels, locate(layout.faces, labels), shapely.area(cells))


def _boxed(layout: Layout, points: Floats, segments: Ints, reach: float) -> tuple[Floats, Ints]:
    """Adds the box that bounds the air, and draws the axis and any mirror plane anew."""
    middle = (points[:, 1].min() + points[:, 1].max()) / 2
    floor, top = (0, reach) if layout.parity else (middle - reach, middle + reach)
    frame = [(0, top), (reach, top), (reach, floor), (0, floor)]
    points = np.vstack([points, [corner for corner in frame if not (points == corner).all(axis=1).any()]])
    for axis, level in ((0, 0), (0, reach), (1, floor), (1, top)):
        on_side = points[:, axis] == level
        side = np.flatnonzero(on_side)[np.argsort(points[on_side, 1 - axis])]
        segments = np.vstack(
            [segments[~on_side[segments].all(axis=1)], np.column_stack([side[:-1], side[1:]])]
        )
    return points, segments
