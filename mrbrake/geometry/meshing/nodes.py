"""Places the nodes of the initial mesh. Lengths here are in units of the brake's size.

Elements grow geometrically away from the corners of iron, where the field is singular. Nodes face one
another across every thin layer, so that a gap is filled by long right-angled triangles: those cost no
accuracy, while a flat triangle with an angle near 180° would stiffen the solution (locking).

A section is full of equal distances, so the last bit of a number can decide where a node goes. NumPy's complex
products and moduli, and its unstable sorts, differ with the processor's vector instructions. None is used here.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mrbrake.core.numeric import Floats, Ints
from mrbrake.errors import SolveError

Complexes = NDArray[np.complex128]

GROWTH = 4.0  # the ratio of the radii of successive rings of nodes round a corner
# The greatest length of a segment, as a multiple of its midpoint's distance from a corner.
MAX_SEGMENT_RATIO = 1.38
COS_MAX_ANGLE = -0.573576  # cos 125°: a boundary segment may subtend no wider angle at any node
FIRST_RING_RADIUS = 0.8  # the radius of the first ring, as a multiple of the corner's element size
CLEARANCE = 0.72  # the clearance round an interior node, as a fraction of its ring's radius
MAX_PASSES = 1000
MAX_NODES = 100_000
# Up to this many pairs of points, comparing them all is faster than a k-d tree.
MAX_BRUTE_FORCE_PAIRS = 40_000
INDEX_MASK = 2 ** MAX_BRUTE_FORCE_PAIRS.bit_length() - 1
RING_OFFSETS = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 0), (0, 1), (-1, 0), (0, -1)], dtype=float)


@dataclass(frozen=True)
class Corners:
    """The points towards which the mesh is graded, and the element size at each."""

    points: Floats
    element_size: Floats


def divide_boundaries(nodes: Floats, segments: Ints, corners: Corners) -> tuple[Floats, Ints]:
    """Splits the segments until each is short enough for the corners near it, and no node is too close to it."""
    points, centres = as_complex(nodes), as_complex(corners.points)  # halves the number of array operations
    first, second = segments.T
    pending = np.arange(len(first))  # the other segments have passed both tests
    for _ in range(MAX_PASSES):
        start = points[first[pending]]
        along = points[second[pending]] - start
        middle, length = start + along / 2, modulus(along)
        rows = np.arange(len(start))

        corner = nearest(centres, middle, 12)
        allowed = np.maximum(
            corners.element_size[corner], MAX_SEGMENT_RATIO * modulus(centres[corner] - middle[:, None])
        )
        strictest = allowed.argmin(axis=1)
        too_long = length > allowed[rows, strictest]
        fraction = np.zeros(len(start))
        if too_long.any():
            fraction = _split_fraction(
                start, along, _local_coordinates(centres[corner[rows, strictest]] - start, along)[0]
            )

        # In these coordinates the segment runs from 0 to 1.
        x, y = _local_coordinates(points[nearest(points, middle)] - start[:, None], along[:, None])
        dot = x * (x - 1) + y * y  # the dot product of the rays to its ends, whose cross product is y
        encroaching = dot < COS_MAX_ANGLE * np.sqrt(dot * dot + y * y) - 1e-15
        encroached = encroaching.any(axis=1)
        fraction[encroached] = x[rows, np.where(encroaching, dot, 1).argmin(axis=1)][encroached]

        split, added = pending[encroached | too_long], (start + fraction * along)[encroached | too_long]
        if not len(split):
            return _as_real(points), np.column_stack([first, second])
        new = np.arange(len(points), len(points) + len(split))
        points = np.concatenate([points, added])
        first, second = np.concatenate([first, new]), np.concatenate([second, second[split]])
        second[split] = new
        # A segment needs testing again only if a new node lies on or in its diametral circle.
        middle, radius = (points[first] + points[second]) / 2, modulus(points[second] - points[first]) / 2
        pending = np.flatnonzero(modulus(added[nearest(added, middle, 1)[:, 0]] - middle) < 1.001 * radius)
        if len(points) > MAX_NODES:
            break
    raise SolveError("The section has too much fine detail to mesh: remove slivers and very small features.")


def interior_nodes(nodes: Floats, segments: Ints, corners: Corners) -> Floats:
    """Interior nodes in rings round the corners, wherever they are clear of the boundaries and of one another."""
    low, high = nodes.min(axis=0), nodes.max(axis=0)
    rings = np.arange(np.ceil(np.log(high[0] / corners.element_size.min()) / np.log(GROWTH)))
    radius = (FIRST_RING_RADIUS * corners.element_size[:, None] * GROWTH**rings).ravel()
    centre = corners.points.repeat(len(rings), axis=0)
    # Rings of similar radius round nearby corners nearly coincide, so only one of them is kept.
    level = np.floor(np.log(radius) / np.log(GROWTH) + 0.123)
    cell = np.floor(centre / GROWTH ** level[:, None] + 0.456) @ [1, 1e6] + 1j * level
    distinct = np.unique(cell, return_index=True)[1]
    distinct = distinct[np.argsort(np.log(radius[distinct]).round(6), kind="stable")]
    points = (centre[distinct, None] + radius[distinct, None, None] * RING_OFFSETS).reshape(-1, 2)
    clearance = CLEARANCE * radius[distinct].repeat(len(RING_OFFSETS))

    inside = ((points > low + clearance[:, None] / 2) & (points < high - clearance[:, None] / 2)).all(axis=1)
    candidates, clearance, fixed = as_complex(points[inside]), clearance[inside], as_complex(nodes)
    free = modulus(fixed[nearest(fixed, candidates, 1)[:, 0]] - candidates) > clearance
    candidates, clearance = candidates[free], clearance[free]
    if not len(candidates):
        return _as_real(candidates)

    start, end = fixed[segments.T]
    middle = (start + end) / 2
    near = nearest(candidates, middle, 6)
    encroaching = set(
        near[modulus(candidates[near] - middle[:, None]) < 0.48 * modulus(end - start)[:, None]].tolist()
    )
    near = nearest(candidates, candidates, 12)
    too_close = np.where(
        modulus(candidates[near] - candidates[:, None]) <= clearance[:, None], near, -1
    ).tolist()
    kept: set[int] = set()
    for i, neighbours in enumerate(too_close):
        if i not in encroaching and kept.isdisjoint(neighbours):
            kept.add(i)
    return _as_real(candidates[sorted(kept)])


def as_complex(points: Floats) -> Complexes:
    return np.ascontiguousarray(points).view(complex)[:, 0]


def modulus(vectors: Complexes) -> Floats:
    return np.asarray(np.sqrt(vectors.real**2 + vectors.imag**2))


def _local_coordinates(offset: Complexes, along: Complexes) -> tuple[Floats, Floats]:
    """The real and imaginary parts of offset / along: the coordinates in which `along` is (1, 0)."""
    square = along.real**2 + along.imag**2
    x, y = along.real / square, along.imag / square
    return offset.real * x + offset.imag * y, offset.imag * x - offset.real * y


def nearest(points: Complexes, targets: Complexes, count: int = 4) -> Ints:
    """For each target, the `count` points nearest to it."""
    if count >= len(points):
        return np.broadcast_to(np.arange(len(points)), (len(targets), len(points)))
    if len(points) * len(targets) <= MAX_BRUTE_FORCE_PAIRS:
        distance = (points.real - targets.real[:, None]) ** 2 + (points.imag - targets.imag[:, None]) ** 2
        if count == 1:
            return np.asarray(distance.argmin(axis=1)[:, None])
        # Putting each point's index in the last bits of its distance breaks all ties.
        keys = distance.view(np.int64) & ~INDEX_MASK | np.arange(len(points))
        return np.asarray(np.sort(np.partition(keys, count - 1)[:, :count]) & INDEX_MASK)
    from scipy.spatial import KDTree  # importing it takes as long as five solves of a small brake

    tree = KDTree(_as_real(points), balanced_tree=False, compact_nodes=False)
    return np.asarray(tree.query(_as_real(targets), count)[1].reshape(len(targets), -1))


def _as_real(points: Complexes) -> Floats:
    return points.view(float).reshape(-1, 2)


def _split_fraction(start: Complexes, along: Complexes, corner_position: Floats) -> Floats:
    """The fraction of each segment at which to split it, nearer to the end where the corner is.

    The split is rounded to a binary grid along the segment's direction, so that parallel segments are split opposite
    one another.
    """
    length = modulus(along)
    target = np.where(corner_position < 0.5, 1 / GROWTH, 1 - 1 / GROWTH)
    origin = _local_coordinates(start, along)[0] * length
    step = np.ldexp(0.5, np.frexp(0.17 * length)[1])
    return np.asarray((np.rint((origin + target * length) / step) * step - origin) / length)
