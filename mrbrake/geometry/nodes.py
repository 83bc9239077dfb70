"""Where the nodes of the first mesh go. Lengths here are in units of the brake's size.

Elements grow geometrically away from the corners of iron, where the field is singular. Nodes face one
another across every thin layer, so that a gap is filled by long right-angled triangles: those cost no
accuracy, while a flat triangle with an angle near 180° would lock the solution.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from mrbrake.errors import SolveError
from mrbrake.numeric import Floats, Ints

GROWTH = 3.5  # from one ring of elements round a corner to the next
SHARPEST_VIEW = np.cos(np.radians(125))  # no node may see a piece of boundary under a wider angle
MOST_PASSES = 1000
MOST_NODES = 200_000
COMPASS = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 0), (0, 1), (-1, 0), (0, -1)], dtype=float)


@dataclass(frozen=True)
class Corners:
    points: Floats
    element_size: Floats


def divide_boundaries(nodes: Floats, segments: Ints, corners: Corners) -> tuple[Floats, Ints]:
    """Splits the segments until each is short enough for the corners near it, and no node is too close to it."""
    corner_tree = KDTree(corners.points)
    nearest = range(1, min(4, len(corners.points)) + 1)
    for _ in range(MOST_PASSES):
        start, end = nodes[segments[:, 0]], nodes[segments[:, 1]]
        middle, along = (start + end) / 2, end - start
        length = np.hypot(*along.T)
        rows = np.arange(len(segments))

        distance, corner = corner_tree.query(middle, nearest)
        allowed = np.maximum(corners.element_size[corner], 2 * (GROWTH - 1) / (GROWTH + 1) * 1.15 * distance)
        strictest = allowed.argmin(axis=1)
        too_long = length > allowed[rows, strictest]
        towards = _share_along(corners.points[corner[rows, strictest]], start, along)
        share = _round_share(start, along / length[:, None], length, towards)

        near = nodes[KDTree(nodes, balanced_tree=False).query(middle, range(1, 5))[1]]
        to_start, to_end = start[:, None] - near, end[:, None] - near
        reach = np.sqrt((to_start**2).sum(axis=2) * (to_end**2).sum(axis=2))
        crowding = (to_start * to_end).sum(axis=2) < SHARPEST_VIEW * reach
        crowded = crowding.any(axis=1)
        share = np.where(crowded, _share_along(near[rows, crowding.argmax(axis=1)], start, along), share)

        # Waiting for every layer to line up first keeps both sides of a gap splitting at the same places.
        split = crowded | too_long
        if not split.any():
            return nodes, segments
        nodes, segments = _split(nodes, segments, np.flatnonzero(split), share[split])
        if len(nodes) > MOST_NODES:
            break
    raise SolveError("The section has too much fine detail to mesh: remove slivers and very small features.")


def _split(nodes: Floats, segments: Ints, which: Ints, share: Floats) -> tuple[Floats, Ints]:
    first, second = segments[which].T
    new = len(nodes) + np.arange(len(which))
    nodes = np.vstack([nodes, nodes[first] + share[:, None] * (nodes[second] - nodes[first])])
    segments = np.vstack([segments, np.column_stack([new, second])])
    segments[which, 1] = new
    return nodes, segments


def fill(nodes: Floats, segments: Ints, corners: Corners) -> Floats:
    """Nodes in rings round the corners, wherever the boundaries leave room."""
    low, high = nodes.min(axis=0), nodes.max(axis=0)
    rings = np.arange(np.ceil(np.log(high[0] / corners.element_size.min()) / np.log(GROWTH)))
    radius = (0.7 * corners.element_size[:, None] * GROWTH**rings).ravel()
    centre = corners.points.repeat(len(rings), axis=0)
    # From afar a cluster of corners is one corner.
    level = np.floor(np.log(radius) / np.log(GROWTH) + 0.123)
    cell = np.floor(centre / GROWTH ** level[:, None] + 0.456) @ [1, 1e6] + 1j * level
    distinct = np.unique(cell, return_index=True)[1]
    distinct = distinct[np.argsort(np.log(radius[distinct]).round(6), kind="stable")]
    points = (centre[distinct, None] + radius[distinct, None, None] * COMPASS).reshape(-1, 2)
    room = 0.72 * radius[distinct].repeat(len(COMPASS))

    inside = ((points > low + room[:, None] / 2) & (points < high - room[:, None] / 2)).all(axis=1)
    points, room = points[inside], room[inside]
    free = KDTree(nodes, balanced_tree=False).query(points)[0] > room
    points, room = points[free], room[free]

    tree = KDTree(points, balanced_tree=False)
    start, end = nodes[segments[:, 0]], nodes[segments[:, 1]]
    crowding = {
        i
        for hits in tree.query_ball_point((start + end) / 2, 0.48 * np.hypot(*(end - start).T))
        for i in hits
    }
    kept: set[int] = set()
    for i, neighbours in enumerate(tree.query_ball_point(points, room)):
        if i not in crowding and kept.isdisjoint(neighbours):
            kept.add(i)
    return points[sorted(kept)]


def _share_along(points: Floats, start: Floats, along: Floats) -> Floats:
    return np.asarray(((points - start) * along).sum(axis=1) / (along**2).sum(axis=1))


def _round_share(start: Floats, direction: Floats, length: Floats, towards: Floats) -> Floats:
    """Where to split, nearer the end that the corner is at.

    The coordinate chosen is the roundest binary fraction in reach, so parallel segments agree on it.
    """
    aim = np.where(towards < 0.5, 1 / GROWTH, 1 - 1 / GROWTH)
    origin = (start * direction).sum(axis=1)
    step = 2.0 ** np.floor(np.log2(0.17 * length))
    return np.asarray((np.round((origin + aim * length) / step) * step - origin) / length)
