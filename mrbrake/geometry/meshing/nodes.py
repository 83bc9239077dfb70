"""Where the nodes of the first mesh go. Lengths here are in units of the brake's size.

Elements grow geometrically away from the corners of iron, where the field is singular. Nodes face one
another across every thin layer, so that a gap is filled by long right-angled triangles: those cost no
accuracy, while a flat triangle with an angle near 180° would lock the solution.

A section is full of equal distances, so the last bit of a number can decide where a node goes. NumPy's complex
products and moduli, and its unstable sorts, differ with the processor's vector instructions. None is used here.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mrbrake.core.numeric import Floats, Ints
from mrbrake.errors import SolveError

Complexes = NDArray[np.complex128]

GROWTH = 4.0  # from one ring of elements round a corner to the next
LONGEST = 1.38  # a segment, in distances from its middle to a corner
SHARPEST_VIEW = -0.573576  # cos 125°: no node may see a piece of boundary under a wider angle
FIRST_RING = 0.8  # its radius, in sizes of the corner's elements
ROOM = 0.72  # round a node, in radii of its ring
MOST_PASSES = 1000
MOST_NODES = 100_000
MOST_PAIRS = 40_000  # up to which comparing every pair of points beats a search tree
NUMBER_BITS = 2 ** MOST_PAIRS.bit_length() - 1
COMPASS = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 0), (0, 1), (-1, 0), (0, -1)], dtype=float)


@dataclass(frozen=True)
class Corners:
    points: Floats
    element_size: Floats


def divide_boundaries(nodes: Floats, segments: Ints, corners: Corners) -> tuple[Floats, Ints]:
    """Splits the segments until each is short enough for the corners near it, and no node is too close to it."""
    points, centres = as_complex(nodes), as_complex(corners.points)  # halves the number of array operations
    first, second = segments.T
    doubtful = np.arange(len(first))  # the other segments have been found good
    for _ in range(MOST_PASSES):
        start = points[first[doubtful]]
        along = points[second[doubtful]] - start
        middle, length = start + along / 2, modulus(along)
        rows = np.arange(len(start))

        corner = nearest(centres, middle, 12)
        allowed = np.maximum(
            corners.element_size[corner], LONGEST * modulus(centres[corner] - middle[:, None])
        )
        strictest = allowed.argmin(axis=1)
        too_long = length > allowed[rows, strictest]
        share = np.zeros(len(start))
        if too_long.any():
            share = _round_share(start, along, _in_frame(centres[corner[rows, strictest]] - start, along)[0])

        # In these coordinates the segment runs from 0 to 1.
        x, y = _in_frame(points[nearest(points, middle)] - start[:, None], along[:, None])
        facing = x * (x - 1) + y * y  # the dot product of the rays to its ends, whose cross product is y
        crowding = facing < SHARPEST_VIEW * np.sqrt(facing * facing + y * y) - 1e-15
        crowded = crowding.any(axis=1)
        share[crowded] = x[rows, np.where(crowding, facing, 1).argmin(axis=1)][crowded]

        split, added = doubtful[crowded | too_long], (start + share * along)[crowded | too_long]
        if not len(split):
            return _as_real(points), np.column_stack([first, second])
        new = np.arange(len(points), len(points) + len(split))
        points = np.concatenate([points, added])
        first, second = np.concatenate([first, new]), np.concatenate([second, second[split]])
        second[split] = new
        # Only a new node on or in the circle round a segment can have changed it.
        middle, radius = (points[first] + points[second]) / 2, modulus(points[second] - points[first]) / 2
        doubtful = np.flatnonzero(modulus(added[nearest(added, middle, 1)[:, 0]] - middle) < 1.001 * radius)
        if len(points) > MOST_NODES:
            break
    raise SolveError("The section has too much fine detail to mesh: remove slivers and very small features.")


def fill(nodes: Floats, segments: Ints, corners: Corners) -> Floats:
    """Nodes in rings round the corners, wherever the boundaries leave room."""
    low, high = nodes.min(axis=0), nodes.max(axis=0)
    rings = np.arange(np.ceil(np.log(high[0] / corners.element_size.min()) / np.log(GROWTH)))
    radius = (FIRST_RING * corners.element_size[:, None] * GROWTH**rings).ravel()
    centre = corners.points.repeat(len(rings), axis=0)
    # From afar a cluster of corners is one corner.
    level = np.floor(np.log(radius) / np.log(GROWTH) + 0.123)
    cell = np.floor(centre / GROWTH ** level[:, None] + 0.456) @ [1, 1e6] + 1j * level
    distinct = np.unique(cell, return_index=True)[1]
    distinct = distinct[np.argsort(np.log(radius[distinct]).round(6), kind="stable")]
    points = (centre[distinct, None] + radius[distinct, None, None] * COMPASS).reshape(-1, 2)
    room = ROOM * radius[distinct].repeat(len(COMPASS))

    inside = ((points > low + room[:, None] / 2) & (points < high - room[:, None] / 2)).all(axis=1)
    spots, room, fixed = as_complex(points[inside]), room[inside], as_complex(nodes)
    free = modulus(fixed[nearest(fixed, spots, 1)[:, 0]] - spots) > room
    spots, room = spots[free], room[free]
    if not len(spots):
        return _as_real(spots)

    start, end = fixed[segments.T]
    middle = (start + end) / 2
    near = nearest(spots, middle, 6)
    crowding = set(
        near[modulus(spots[near] - middle[:, None]) < 0.48 * modulus(end - start)[:, None]].tolist()
    )
    near = nearest(spots, spots, 12)
    rivals = np.where(modulus(spots[near] - spots[:, None]) <= room[:, None], near, -1).tolist()
    kept: set[int] = set()
    for i, neighbours in enumerate(rivals):
        if i not in crowding and kept.isdisjoint(neighbours):
            kept.add(i)
    return _as_real(spots[sorted(kept)])


def as_complex(points: Floats) -> Complexes:
    return np.ascontiguousarray(points).view(complex)[:, 0]


def modulus(vectors: Complexes) -> Floats:
    return np.asarray(np.sqrt(vectors.real**2 + vectors.imag**2))


def _in_frame(offset: Complexes, along: Complexes) -> tuple[Floats, Floats]:
    """The parts of offset / along."""
    square = along.real**2 + along.imag**2
    x, y = along.real / square, along.imag / square
    return offset.real * x + offset.imag * y, offset.imag * x - offset.real * y


def nearest(points: Complexes, targets: Complexes, count: int = 4) -> Ints:
    """For each target, the `count` points nearest to it."""
    if count >= len(points):
        return np.broadcast_to(np.arange(len(points)), (len(targets), len(points)))
    if len(points) * len(targets) <= MOST_PAIRS:
        distance = (points.real - targets.real[:, None]) ** 2 + (points.imag - targets.imag[:, None]) ** 2
        if count == 1:
            return np.asarray(distance.argmin(axis=1)[:, None])
        # With each point's number in the last bits of its distance, no two are equal.
        keys = distance.view(np.int64) & ~NUMBER_BITS | np.arange(len(points))
        return np.asarray(np.sort(np.partition(keys, count - 1)[:, :count]) & NUMBER_BITS)
    from scipy.spatial import KDTree  # importing it takes as long as five solves of a small brake

    tree = KDTree(_as_real(points), balanced_tree=False, compact_nodes=False)
    return np.asarray(tree.query(_as_real(targets), count)[1].reshape(len(targets), -1))


def _as_real(points: Complexes) -> Floats:
    return points.view(float).reshape(-1, 2)


def _round_share(start: Complexes, along: Complexes, towards: Floats) -> Floats:
    """Where to split, nearer the end that the corner is at.

    The coordinate chosen is a round binary fraction, so that parallel segments agree on it.
    """
    length = modulus(along)
    aim = np.where(towards < 0.5, 1 / GROWTH, 1 - 1 / GROWTH)
    origin = _in_frame(start, along)[0] * length
    step = np.ldexp(0.5, np.frexp(0.17 * length)[1])
    return np.asarray((np.rint((origin + aim * length) / step) * step - origin) / length)
