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
OVERSHOOT = 0.02  # of the drawing's size: a loose end so short is only a line drawn too far


class Outline(NamedTuple):
    layer: str
    polygon: shapely.Geometry


def material_of(layer: str) -> str:
    return "coil" if layer == REVERSED_COIL else MAGNETISED.sub(r"\1", layer)


def outlines_of(lines: Geometries, name: str, layer: str, size: float) -> tuple[list[Outline], Geometries]:
    """One layer's outlines, and its stray lines. An outline is a closed line, or a face that open ones enclose."""
    closed = shapely.is_closed(lines)
    polygons = [part for ring in lines[closed] for part in shells(faces_of(np.array([ring]))[0])]
    loose = lines[~closed]
    # A line that ends on no other, as a centre line does, must not divide the parts that it crosses.
    ends = np.column_stack([shapely.get_point(loose, 0), shapely.get_point(loose, -1)]).reshape(-1, 2)
    meeting = np.bincount(
        shapely.STRtree(lines).query(ends.ravel(), predicate="intersects")[0], minlength=ends.size
    )
    straight = shapely.length(loose) < (1 + 1e-9) * shapely.distance(*ends.T)
    is_stray = (meeting.reshape(-1, 2) < 2).all(axis=1) & straight
    if (~is_stray).any():
        faces, chains = faces_of(loose[~is_stray])
        rings = shapely.buffer(shapely.union_all(lines[closed]), 1e-5, quad_segs=1)
        # An open line that only retraces a closed one leaves nothing open.
        for chain in shapely.get_parts(shapely.difference(chains, rings)):
            if chain.length > OVERSHOOT * size:
                x, y = chain.coords[0]
                raise InputError(
                    f'{name}: the outline on the layer "{layer}" is open near x = {x:g}, y = {y:g} mm. Close it, with '
                    "every side of a part on that part's layer, or raise geometry.dxf_snap_mm if its ends nearly meet."
                )
        polygons += _parts(faces, loose[~is_stray])
    distinct = {shapely.normalize(shapely.simplify(polygon, 1e-9)).wkb: polygon for polygon in polygons}
    return [Outline(layer, polygon) for polygon in distinct.values()], loose[is_stray]


def _parts(faces: Geometries, lines: Geometries) -> list[shapely.Geometry]:
    """The faces that are parts, with their holes filled.

    A face that touching parts shut in is a cavity, unless it has lines of its own, which doubles its sides.
    """
    filled = shells(faces)
    outside = shapely.boundary(shells(shapely.get_parts(shapely.union_all(faces))))
    parts = []
    for face in filled:
        is_shut_in = shapely.length(shapely.intersection(outside, face.exterior)).sum() == 0
        is_island = shapely.contains_properly(filled, face).any()
        drawn = shapely.length(shapely.intersection(lines, face.exterior)).sum() if is_shut_in else 0
        if not is_shut_in or is_island or drawn > 1.99 * face.length:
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
            f"{name}: the gap at r = {points[0, 0]:g}, z = {points[0, 1]:g} mm is no slender rectangle, so the way in "
            "which it is sheared is not clear. Draw its mid-line as a polyline with the gap's width, or mark no gaps."
        )
    start, end = ((points[[0, 1]] + points[[3, 2]]) / 2).round(9).clip(min=[0, -np.inf]).tolist()
    return start, end, round(second, 9)


def _unnotched(outlines: list[Outline]) -> Iterator[Outline]:
    """Loose lines give a housing a notch where a rotor inside it touches its edge. The fluid round that rotor shows so."""
    polygons = np.array([polygon for _, polygon in outlines])
    tree = shapely.STRtree(polygons)
    for layer, polygon in outlines:
        alike = polygons[[i for i in tree.query(polygon, "touches") if outlines[i].layer == layer]]
        for other in polygons[tree.query(polygon, "overlaps")] if len(alike) else ():
            if (whole := shapely.union_all([polygon, *alike[shapely.covers(other, alike)]])).covers(other):
                polygon = whole
        yield Outline(layer, polygon)


def regions_of(outlines: list[Outline], name: str) -> list[dict[str, Any]]:
    """The regions in painting order, the largest first. An outline directly inside another of its layer is a hole."""
    outlines = sorted(_unnotched(outlines), key=lambda outline: -round(outline.polygon.area, DIGITS))
    polygons = np.array([polygon for _, polygon in outlines])
    tree = shapely.STRtree(polygons)
    regions: list[dict[str, Any]] = []
    for i, (layer, polygon) in enumerate(outlines):
        others = np.array(sorted(j for j in tree.query(polygon) if j != i), dtype=int)
        shared, slack = shapely.area(shapely.intersection(polygon, polygons[others])), 1e-3 * polygon.area
        within, holds = shared > polygon.area - slack, shared > 0.999 * shapely.area(polygons[others])
        for j in others[(shared > slack) & ~within & ~holds & (others < i)]:
            r, z = shapely.point_on_surface(shapely.intersection(polygon, polygons[j])).coords[0]
            raise InputError(
                f'{name}: outlines on the layers "{outlines[j].layer}" and "{layer}" overlap at r = {r:g}, z = {z:g} mm. '
                "An outline must lie wholly inside another, or outside it."
            )
        parents = others[within & ~holds]
        is_hole = (
            len(parents)
            and outlines[parents[-1]].layer == layer
            and regions[parents[-1]]["material"] != "air"
        )
        material = "air" if is_hole else material_of(layer)
        for j in others[within & holds & (others < i)]:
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
