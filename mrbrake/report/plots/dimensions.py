"""Which radii and heights a drawing gives, and where their labels go. Lengths are in mm."""

from statistics import fmean

import numpy as np

from mrbrake.core.numeric import MM, Floats
from mrbrake.geometry.layout import Layout, outline_bends

MAX_DIAMETERS, MAX_HEIGHTS = 20, 30
MIN_BEND = 0.12  # the angle, in radians, from which a bend in an outline is dimensioned


def corners(layout: Layout, by_part: bool = False) -> Floats:
    """The points to dimension: where the parts' outlines meet or bend, and the brake's extremes.

    Neighbours of one material count as one, unless `by_part`.
    """
    vertices, segments = layout.part_edges() if by_part else layout.material_edges()
    degree, bend = outline_bends(vertices, segments)
    _, bottom, top = layout.extent
    found = vertices[
        ((degree > 2) | (np.hypot(*bend.T) > MIN_BEND)) & ((vertices[:, 1] != 0) | (not layout.parity))
    ]
    found = np.vstack([found, found * [1, -1]] if layout.parity else [found])
    solid = layout.solid_points
    extremes = [solid[solid[:, 0].argmax()], *((solid[solid[:, 1].argmax(), 0], z) for z in (bottom, top))]
    return np.asarray((np.vstack([found, extremes]) / MM).round(3) + 0.0)


def levels(points: Floats, axis: int, limit: int) -> list[tuple[float, Floats]]:
    """Each distinct coordinate along an axis, with the other coordinates of the points that have it.

    If there are more than `limit`, as in a stack of discs, only the first and the last are kept.
    """
    values = np.unique(points[:, axis])
    if len(values) > limit:
        values = np.concatenate([values[: limit // 2], values[-(limit // 2) :]])
    return [(value, points[points[:, axis] == value, 1 - axis]) for value in values.tolist()]


def diameters(points: Floats) -> list[tuple[float, Floats]]:
    """The `levels` of the radius, without r = 0."""
    return [level for level in levels(points, 0, MAX_DIAMETERS) if level[0]]


def spread(values: Floats | list[float], apart: float) -> list[float]:
    """Moves ascending label positions as little as possible so that they are at least `apart` from one another.

    This is isotonic regression by pooling adjacent violators. SciPy's is slow to import.
    """
    steps = apart * np.arange(len(values))
    # Labels that would overlap form a block, which is centred on their mean position.
    blocks: list[list[float]] = []
    for value in (values - steps).tolist():
        blocks.append([value])
        while len(blocks) > 1 and fmean(blocks[-2]) > fmean(blocks[-1]):
            blocks[-2:] = [blocks[-2] + blocks[-1]]
    return list(([fmean(block) for block in blocks for _ in block] + steps).tolist())
