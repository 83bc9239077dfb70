"""Which radii and heights a drawing gives, and where their labels go. Lengths are in mm."""

from statistics import fmean

import numpy as np

from mrbrake.core.numeric import MM, Floats
from mrbrake.geometry.layout import Layout, outline_bends

MOST_DIAMETERS, MOST_HEIGHTS = 20, 30
BEND = 0.12  # of an outline, in radians, from which a corner is dimensioned


def corners(layout: Layout) -> Floats:
    """Where the parts' outlines meet or bend, and the brake's extremes."""
    vertices, segments = layout.material_edges()
    degree, pull = outline_bends(vertices, segments)
    _, bottom, top = layout.extent
    found = vertices[
        ((degree > 2) | (np.hypot(*pull.T) > BEND)) & ((vertices[:, 1] != 0) | (not layout.parity))
    ]
    found = np.vstack([found, found * [1, -1]] if layout.parity else [found])
    solid = layout.solid_points
    extremes = [solid[solid[:, 0].argmax()], *((solid[solid[:, 1].argmax(), 0], z) for z in (bottom, top))]
    return np.asarray((np.vstack([found, extremes]) / MM).round(3) + 0.0)


def levels(points: Floats, axis: int, most: int) -> list[tuple[float, Floats]]:
    """Each distinct coordinate, with the other coordinates of its points. Of a stack, only the ends."""
    values = np.unique(points[:, axis])
    if len(values) > most:
        values = np.concatenate([values[: most // 2], values[-(most // 2) :]])
    return [(value, points[points[:, axis] == value, 1 - axis]) for value in values.tolist()]


def diameters(points: Floats) -> list[tuple[float, Floats]]:
    """The levels of the radius, but for the axis."""
    return [level for level in levels(points, 0, MOST_DIAMETERS) if level[0]]


def spread(values: Floats | list[float], apart: float) -> list[float]:
    """The places nearest to these rising values that keep this far apart."""
    steps = apart * np.arange(len(values))
    # Labels that crowd one another form a block, which stands at their mean.
    blocks: list[list[float]] = []
    for value in (values - steps).tolist():
        blocks.append([value])
        while len(blocks) > 1 and fmean(blocks[-2]) > fmean(blocks[-1]):
            blocks[-2:] = [blocks[-2] + blocks[-1]]
    return list(([fmean(block) for block in blocks for _ in block] + steps).tolist())
