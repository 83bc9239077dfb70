"""Cuts a reluctance network from any section.

Grid lines follow every edge that is parallel to an axis, and are graded towards the iron. A block that a slanted edge
crosses is taken as a laminate: its pieces are in series across the edge, and its iron alone carries the flux along it.
"""

import math

import numpy as np
import shapely

from mrbrake.analytic.network.cells import Cells, Pieces
from mrbrake.analytic.network.grid import PLAIN, BlockGrid, Lines
from mrbrake.core.numeric import MM, Bools, Floats, Ints
from mrbrake.errors import InputError
from mrbrake.geometry.layout import NONE, Layout, locate, outline_bends
from mrbrake.solvers.brake import Brake

GROWTH = 1.8  # the ratio of neighbouring blocks' widths
CORNER = 0.5  # the size of the feature at an edge of iron, in widths of the gaps
LARGEST = 0.5  # the longest block, as a fraction of the brake's size
LARGEST_SLANTED = 0.04  # the same, where edges slant
FINEST = 0.003  # of the brake's size: no feature counts as smaller
MAX_BLOCKS = 40_000
NO_FLUX = 1e3  # the factor on B outside a housing that no flux leaves


class NoNetwork(InputError):
    """The section cannot be checked by a reluctance network."""


def cut_grid(brake: Brake) -> BlockGrid:
    """The grid of the whole section, without the air outside it."""
    layout = brake.layout
    if layout.section.flux_normal and not brake.open_boundary:
        raise NoNetwork(
            'A section with geometry.flux_normal_mm has no reluctance network: use solver.backend = "skfem".'
        )
    vertices, segments, sides = layout.edges()
    ends = vertices[segments] / MM
    size = max(layout.extent[0], (layout.extent[2] - layout.extent[1]) / 2) / MM
    bounds_iron = np.not_equal(*_is_iron(brake, magnets=True)[sides].T)
    is_slanted = (ends[:, 0] != ends[:, 1]).all(axis=1)
    count, bend = outline_bends(vertices, segments[bounds_iron])
    corners = vertices[(count > 2) | (np.hypot(*bend.T) > 0.5)] / MM
    axes = []
    for axis in range(2):
        along = ends[:, 0, axis] == ends[:, 1, axis]
        limits = [0 if axis == 0 or layout.parity else ends[..., 1].min(), ends[..., axis].max()]
        at_iron = np.union1d(ends[along & bounds_iron, 0, axis], corners[:, axis])
        lines = np.unique([*limits, *ends[along, 0, axis], *at_iron])
        lengths = np.diff(lines)
        nearest = np.minimum(np.append(lengths, np.inf), np.append(np.inf, lengths))
        feature = CORNER * (
            np.median(brake.films[2]) / MM if brake.has_torque else nearest.clip(max=0.1 * size)
        )
        features = np.where(np.isin(lines, at_iron), np.maximum(feature, FINEST * size), PLAIN)
        low, high = np.sort(ends[is_slanted, :, axis]).T
        slants = ((low[:, None] < lines[1:]) & (high[:, None] > lines[:-1])).any(axis=0)
        axes.append(_graded(lines, features, size * np.where(slants, LARGEST_SLANTED, LARGEST)))
    r, z = axes
    if len(r.at) * len(z.at) > MAX_BLOCKS:
        raise NoNetwork(
            'The section has too many edges for a reluctance network: use solver.backend = "skfem".'
        )
    return BlockGrid.of(r.at, z.mirrored() if layout.parity else z.at)


def _graded(lines: Floats, features: Floats, largest: Floats) -> Lines:
    # A feature grades the blocks beyond the next line too.
    features = (features + np.abs(lines - lines[:, None])).min(axis=1)
    found = Lines(float(lines[0]))
    for start, end, first, last, most in zip(
        *(each.tolist() for each in (lines[:-1], lines[1:], features[:-1], features[1:], largest)),
        strict=True,
    ):
        length = end - start
        graded = math.log((1 + length / first) * (1 + length / last)) / math.log(GROWTH) / 2
        blocks = max(graded + length / most, 1)
        # Evenly spaced blocks serve a slanted edge better.
        found.to(end, blocks, *((first, last) if graded > length / most else (first + length, last + length)))
    return found


def cut_cells(grid: BlockGrid, brake: Brake) -> Cells:
    layout = brake.layout
    grid = grid.in_air() if brake.open_boundary else grid
    grid = grid.upper_half() if layout.parity else grid
    r, z = grid.corners[0, :, 0], grid.corners[1, 0]
    column, row = np.divmod(np.arange((len(r) - 1) * (len(z) - 1)), len(z) - 1)
    bounds = np.array([r[column], z[row], r[column + 1], z[row + 1]])
    centres = (bounds[:2] + bounds[2:]).T / 2
    face, block = locate(layout.faces, centres), np.arange(len(column))
    pieces = Pieces(np.ones(len(block)), centres[:, 0], np.repeat(np.eye(3)[..., None], len(block), axis=2))
    if (cut := _cut_blocks(brake, bounds)) is not None:
        whole = ~np.isin(block, cut[0])
        block, face = np.append(block[whole], cut[0]), np.append(face[whole], cut[1])
        pieces = Pieces(
            *(np.concatenate([a[..., whole], b], axis=-1) for a, b in zip(pieces, cut[2], strict=True))
        )
    if not brake.open_boundary:
        pieces.mapping[..., face == NONE] *= NO_FLUX
    region, gap = (np.where(face == NONE, NONE, labels[:, face]) for labels in (layout.region, layout.gap))
    return Cells(grid, column[block], row[block], region, gap, pieces)


def _cut_blocks(brake: Brake, bounds: Floats) -> tuple[Ints, Ints, Pieces] | None:
    """The pieces of the blocks that slanted edges cross, with the block and the face of each."""
    layout = brake.layout
    vertices, segments, sides = layout.edges()
    is_slanted = (vertices[segments[:, 0]] != vertices[segments[:, 1]]).all(axis=1)
    if not is_slanted.any():
        return None
    ends, boxes, is_iron = vertices[segments[is_slanted]], shapely.box(*bounds), _is_iron(brake)
    edges = shapely.linestrings(ends)
    edge, block = shapely.STRtree(boxes).query(edges, predicate="intersects")
    # Directions are averaged as doubled angles, since an edge has no sign. Those of iron count far more than others.
    along = np.diff(ends, axis=1)[:, 0] @ [1, 1j]
    weight = np.where(np.not_equal(*is_iron[sides[is_slanted]].T), 1, 1e-6)
    doubled = np.zeros(len(boxes), dtype=complex)
    np.add.at(
        doubled,
        block,
        (weight * (along / np.abs(along)) ** 2)[edge]
        * shapely.length(shapely.intersection(edges[edge], boxes[block])),
    )
    cut = np.flatnonzero(doubled)
    block, face, share, centroid = _overlaps(layout, boxes, cut)

    iron = np.bincount(block, share * is_iron[face], len(boxes))[block]
    angle = np.angle(doubled[block]) / 2
    tangent, normal = np.array([np.cos(angle), np.sin(angle)]), np.array([-np.sin(angle), np.cos(angle)])
    # The iron's share is blended in, so that a sliver of it changes little.
    gain = np.where(is_iron[face], 1 / np.maximum(iron, 1e-3), np.clip(1 - iron / 0.02, 0, 1))
    mapping = np.zeros((3, 3, len(block)))
    mapping[:2, :2], mapping[2, 2] = normal * normal[:, None] + gain * tangent * tangent[:, None], gain
    # Each piece takes the block's B at its own centroid. With the mean, flux could slip past a thin slanted gap.
    width, height = bounds[2:, block] - bounds[:2, block]
    middle = (bounds[2:, block] + bounds[:2, block]) / 2
    outward, upward = (centroid - middle) * math.sqrt(12) / np.hypot(width, height)
    mapping[:2, 2] = mapping[:2, 1] * upward - mapping[:2, 0] * outward
    return block, face, Pieces(share, centroid[0], mapping)


def _overlaps(layout: Layout, boxes: Floats, cut: Ints) -> tuple[Ints, Ints, Floats, Floats]:
    """Each overlap of a cut block with a face or the air outside: the block, the face, its share and its centroid."""
    outside = shapely.box(*shapely.total_bounds(boxes)).difference(shapely.union_all(layout.faces))
    faces = np.append(layout.faces, outside)
    index, face = shapely.STRtree(faces).query(boxes[cut], predicate="intersects")
    shapes = shapely.intersection(boxes[cut[index]], faces[face])
    share = shapely.area(shapes) / shapely.area(boxes[cut[index]])
    kept = share > 1e-9
    face[face == len(layout.faces)] = NONE
    return (
        cut[index[kept]],
        face[kept],
        share[kept],
        shapely.get_coordinates(shapely.centroid(shapes[kept])).T,
    )


def _is_iron(brake: Brake, magnets: bool = False) -> Bools:
    """For each face, and last for the air outside."""
    names = [*brake.iron, *(brake.magnets if magnets else ())]
    return np.isin([*brake.layout.material, "air"], names)
