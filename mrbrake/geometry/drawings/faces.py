"""Finds the faces that a set of unconnected lines encloses. Lengths are in mm."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from mrbrake.core.numeric import Floats, Geometries

DIGITS = 6


def snapped(lines: Sequence[Floats], tolerance: float) -> Geometries:
    """Merges vertices within `tolerance` of one another, and routes each line through any vertex that close to it.

    Two copies of a curve then coincide, however each was cut into chords. A line that shrinks to a point is empty.
    """
    points, line = np.vstack(lines).round(DIGITS), np.repeat(range(len(lines)), [len(each) for each in lines])
    pairs = KDTree(points).query_pairs(tolerance, output_type="ndarray")
    cluster = connected_components(
        coo_array((np.ones(len(pairs)), pairs.T), shape=(len(points),) * 2), directed=False
    )[1]
    vertices = points[np.unique(cluster, return_index=True)[1]]
    is_segment = (line[:-1] == line[1:]) & (cluster[:-1] != cluster[1:])
    first, second, line = cluster[:-1][is_segment], cluster[1:][is_segment], line[1:][is_segment]
    start, along = vertices[first], vertices[second] - vertices[first]
    segments = shapely.linestrings(np.stack([start, start + along], axis=1))
    segment, near = shapely.STRtree(shapely.points(vertices)).query(
        segments, predicate="dwithin", distance=tolerance
    )
    order = np.lexsort([((vertices[near] - start[segment]) * along[segment]).sum(axis=1), segment])
    segment, near = segment[order], near[order]
    found = np.full(len(lines), shapely.LineString())
    shapely.linestrings(vertices[near], indices=line[segment], out=found)
    return np.asarray(shapely.remove_repeated_points(found))


def faces_of(lines: Geometries) -> tuple[Geometries, Geometries]:
    """The enclosed faces, and the leftover lines that bound no face."""
    noded = shapely.get_parts(shapely.union_all(lines, grid_size=10.0**-DIGITS))
    faces, *rest = shapely.polygonize_full(noded)
    loose = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(shapely.get_parts(rest))))
    return np.asarray(shapely.get_parts(faces)), np.asarray(loose)


def shells(faces: Geometries | Sequence[shapely.Geometry]) -> Geometries:
    """The faces with their holes filled."""
    return np.asarray(shapely.polygons(shapely.get_exterior_ring(faces)))


def corners(polygon: shapely.Geometry) -> list[list[float]]:
    """The corners of a polygon's outline, with none in the middle of a straight side."""
    points = shapely.get_coordinates(shapely.simplify(shapely.polygons(polygon.exterior), 1e-9))[:-1]
    return list((points.round(DIGITS) + 0.0).tolist())
