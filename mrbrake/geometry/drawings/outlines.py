"""From one layer's lines to outlines, and from all the layers' outlines to the regions and gaps of a custom section."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from mrbrake.core.numeric import Geometries
from mrbrake.errors import InputError
from mrbrake.geometry.drawings.faces import DIGITS, corners, faces_of, shells

GAP_LAYER, REVERSED_COIL = "gap", "coil-reversed"
MAGNETISED = re.compile(r"(.+) (-?\d+(?:\.\d+)?) ?deg")  # a magnet's layer
OVERSHOOT = 0.02  # a dangling end shorter than this fraction of the drawing's size is ignored


class LayerOutline(NamedTuple):
    layer: str
    polygon: shapely.Geometry


def material_of(layer: str) -> str:
    return "coil" if layer == REVERSED_COIL else MAGNETISED.sub(r"\1", layer)


def outlines_of(
    lines: Geometries, name: str, layer: str, size: float, plane: str
) -> tuple[list[LayerOutline], Geometries]:
    """One layer's outlines, and its stray lines. An outline is a closed line, or a face that open ones enclose."""
    closed = shapely.is_closed(lines)
    polygons = [part for ring in lines[closed] for part in shells(faces_of(np.array([ring]))[0])]
    unclosed = lines[~closed]
    # A line that ends on no other, as a centre line does, must not divide the parts that it crosses.
    ends = np.column_stack([shapely.get_point(unclosed, 0), shapely.get_point(unclosed, -1)]).reshape(-1, 2)
    lines_at_end = np.bincount(
        shapely.STRtree(lines).query(ends.ravel(), predicate="intersects")[0], minlength=ends.size
    )
    straight = shapely.length(unclosed) < (1 + 1e-9) * shapely.distance(*ends.T)
    is_stray = (lines_at_end.reshape(-1, 2) < 2).all(axis=1) & straight
    if (~is_stray).any():
        faces, chains = faces_of(unclosed[~is_stray])
        rings = shapely.buffer(shapely.union_all(lines[closed]), 1e-5, quad_segs=1)
        # An open line that only retraces a closed one leaves nothing open.
        for chain in shapely.get_parts(shapely.difference(chains, rings)):
            if chain.length > OVERSHOOT * size:
                x, y = chain.coords[0]
                raise InputError(
                    f'{name}: the outline on the layer "{layer}" is open near {plane[0]} = {x:g}, {plane[1]} = {y:g} mm. '
                    "Close it, with every side of a part on that part's layer, or raise geometry.dxf_snap_mm if its ends "
                    "nearly meet."
                )
        polygons += _parts(faces, unclosed[~is_stray])
    distinct = {shapely.normalize(shapely.simplify(polygon, 1e-9)).wkb: polygon for polygon in polygons}
    return [LayerOutline(layer, polygon) for polygon in distinct.values()], unclosed[is_stray]


def _parts(faces: Geometries, lines: Geometries) -> list[shapely.Geometry]:
    """The faces that are parts, with their holes filled.

    A face that is enclosed by touching parts is a cavity, unless its sides are drawn twice: once for the face itself.
    """
    filled = shells(faces)
    outside = shapely.boundary(shells(shapely.get_parts(shapely.union_all(faces))))
    parts = []
    for face in filled:
        is_enclosed = shapely.length(shapely.intersection(outside, face.exterior)).sum() == 0
        is_island = shapely.contains_properly(filled, face).any()
        drawn = shapely.length(shapely.intersection(lines, face.exterior)).sum() if is_enclosed else 0
        if not is_enclosed or is_island or drawn > 1.99 * face.length:
            parts.append(face)
    return parts


def gap_table(number: int, start: Any, end: Any, width: float) -> dict[str, Any]:
    return {"name": f"gap {number}", "from_mm": list(start), "to_mm": list(end), "width_mm": width}


def mid_line(outline: shapely.Geometry, name: str) -> tuple[list[float], list[float], float]:
    """The ends of a rectangular gap's mid-line, and the gap's width."""
    points = shapely.get_coordinates(shapely.oriented_envelope(outline))[:4]
    first, second = (math.dist(*points[i : i + 2]) for i in (0, 1))
    if first < second:
        points, first, second = np.roll(points, 1, axis=0), second, first
    if outline.area < 0.99 * first * second or first < 2 * second:
        raise InputError(
            f"{name}: the gap at r = {points[0, 0]:g}, z = {points[0, 1]:g} mm is not a slender rectangle, so its "
            "direction of shear is unclear. Draw its mid-line as a polyline with the gap's width, or mark no gaps."
        )
    start, end = ((points[[0, 1]] + points[[3, 2]]) / 2).round(9).clip(min=[0, -np.inf]).tolist()
    return start, end, round(second, 9)


def _fill_notches(outlines: list[LayerOutline]) -> Iterator[LayerOutline]:
    """Fills the false notch in a housing whose edge a rotor on the same layer touches.

    Open lines give two adjacent faces there, rather than one inside the other. The case is recognised by another
    outline, the fluid round the rotor, that overlaps the housing and lies within the two together.
    """
    polygons = np.array([polygon for _, polygon in outlines])
    tree = shapely.STRtree(polygons)
    for layer, polygon in outlines:
        siblings = polygons[[i for i in tree.query(polygon, "touches") if outlines[i].layer == layer]]
        for other in polygons[tree.query(polygon, "overlaps")] if len(siblings) else ():
            whole = shapely.union_all([polygon, *siblings[shapely.covers(other, siblings)]])
            if whole.covers(other):
                polygon = whole
        yield LayerOutline(layer, polygon)


def regions_of(outlines: list[LayerOutline], name: str) -> list[dict[str, Any]]:
    """The regions in painting order, the largest first. An outline directly inside another of its layer is a hole."""
    outlines = sorted(_fill_notches(outlines), key=lambda outline: -round(outline.polygon.area, DIGITS))
    polygons = np.array([polygon for _, polygon in outlines])
    tree = shapely.STRtree(polygons)
    regions: list[dict[str, Any]] = []
    for i, (layer, polygon) in enumerate(outlines):
        others = np.array(sorted(j for j in tree.query(polygon) if j != i), dtype=int)
        shared, tolerance = shapely.area(shapely.intersection(polygon, polygons[others])), 1e-3 * polygon.area
        within, contains = shared > polygon.area - tolerance, shared > 0.999 * shapely.area(polygons[others])
        for j in others[(shared > tolerance) & ~within & ~contains & (others < i)]:
            r, z = shapely.point_on_surface(shapely.intersection(polygon, polygons[j])).coords[0]
            raise InputError(
                f'{name}: outlines on the layers "{outlines[j].layer}" and "{layer}" overlap at r = {r:g}, z = {z:g} mm. '
                "An outline must lie wholly inside another, or outside it."
            )
        parents = others[within & ~contains]
        is_hole = (
            len(parents)
            and outlines[parents[-1]].layer == layer
            and regions[parents[-1]]["material"] != "air"
        )
        material = "air" if is_hole else material_of(layer)
        for j in others[within & contains & (others < i)]:
            if "air" not in (material, regions[j]["material"]) and regions[j]["material"] != material:
                raise InputError(
                    f'{name}: one outline is drawn on both "{outlines[j].layer}" and "{layer}". Keep one.'
                )
        regions.append({"name": f"{material} {i + 1}", "material": material, "polygon_mm": corners(polygon)})
        if layer == REVERSED_COIL and not is_hole:
            regions[-1]["winding"] = -1
        if (magnet := MAGNETISED.fullmatch(layer)) and not is_hole:
            regions[-1]["magnetisation_deg"] = float(magnet[2])
    # A hole is painted just before a part of the same size that fills it.
    sizes = shapely.area(polygons) * [1.001 if region["material"] == "air" else 1 for region in regions]
    return [regions[i] for i in np.argsort(-sizes, kind="stable")]
