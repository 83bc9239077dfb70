"""A custom section from a DXF drawing: x is r, y is z, and each layer is named after a material."""

import io
import logging
import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache
from typing import Annotated, Any

import numpy as np
import shapely

from mrbrake.core.numeric import Floats
from mrbrake.core.schema import OneOf, Table
from mrbrake.core.wording import suggestion
from mrbrake.errors import InputError

GAP_LAYER, REVERSED_COIL = "gap", "coil-reversed"
MAGNETISED = re.compile(r"(.+) (-?\d+(?:\.\d+)?) ?deg")  # a magnet's layer
UNITS_MM = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
UNIT_CODES = {1: "in", 4: "mm", 5: "cm", 6: "m"}
CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE")
SOLIDS = ("INSERT", "REGION", "SOLID", "3DFACE", "3DSOLID")  # these may be parts, so they are not passed over
DIGITS = 6  # of a millimetre, to which the ends of lines must meet
SAGITTA = 1e-3  # of a curve's size, when it is cut into chords


class DxfKeys(Table):
    dxf_file: str
    dxf_unit: Annotated[str, OneOf(*UNITS_MM)] | None = None
    dxf_ignored_layers: tuple[str, ...] = ()


def with_drawing(
    geometry: Mapping[str, Any], materials: Collection[str], read: Callable[[str], bytes]
) -> dict[str, Any]:
    """The [geometry] table with the drawing's regions and gaps put before its own."""
    keys = DxfKeys.parse(
        {key: value for key, value in geometry.items() if key.startswith("dxf_")}, "geometry"
    )
    try:
        regions, gaps = _read(read(keys.dxf_file), keys, tuple(materials))
    except InputError as error:
        raise InputError(f"geometry.dxf_file: {error}") from None
    table = {key: value for key, value in geometry.items() if not key.startswith("dxf_")}
    for key, drawn in (("regions", regions), ("gaps", gaps)):
        own = table.get(key, [])
        table[key] = drawn + own if isinstance(own, list) else own
    return table


@lru_cache(maxsize=8)
def _read(
    data: bytes, keys: DxfKeys, materials: tuple[str, ...]
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    from ezdxf import path

    name, drawing = keys.dxf_file, _open(data, keys.dxf_file)
    unit = keys.dxf_unit or UNIT_CODES.get(drawing.units)
    if unit is None:
        raise InputError(
            f'{name} does not say what its unit is: add geometry.dxf_unit = "mm", or cm, m or in.'
        )
    known, ignored = (
        [*materials, REVERSED_COIL, GAP_LAYER],
        {"defpoints", *map(str.lower, keys.dxf_ignored_layers)},
    )
    lines, gaps = defaultdict(list), []
    for entity in drawing.modelspace().query(" ".join(CURVES + SOLIDS)):
        layer = entity.dxf.layer.lower()
        if layer in ignored:
            continue
        if MAGNETISED.sub(r"\1", layer) not in known:
            raise InputError(
                f'{name} draws on the layer "{entity.dxf.layer}", which is no material.{suggestion(layer, known)} Rename '
                f"it to one of {', '.join(known)}, or list it in geometry.dxf_ignored_layers."
            )
        if entity.dxftype() in SOLIDS:
            raise InputError(
                f'{name} has a {entity.dxftype()} on the layer "{layer}": explode it into lines and arcs.'
            )
        curve = path.make_path(entity)
        reach = path.bbox([curve]).size.magnitude
        points = (
            UNITS_MM[unit] * np.array([point.vec2 for point in curve.flattening(SAGITTA * reach or 1)])
        ).round(DIGITS)
        if len(points) < 2:
            continue
        if np.abs(points).max() > 5000 or points[:, 0].min() < 0:
            raise InputError(
                f"{name}, read in {unit}, reaches from r = {points[:, 0].min():g} to {points[:, 0].max():g} mm on the layer "
                f'"{layer}". Draw the half section to the right of x = 0, and set geometry.dxf_unit if the unit is wrong.'
            )
        width = entity.dxf.const_width or entity[0][2] if entity.dxftype() == "LWPOLYLINE" else 0
        if layer == GAP_LAYER and width and len(points) == 2:
            gaps.append((points[0], points[1], UNITS_MM[unit] * float(width)))
        else:
            lines[layer].append(shapely.linestrings(points))
    outlines = [(layer, ring) for layer, pieces in lines.items() for ring in _closed(pieces, name, layer)]
    gaps += [_mid_line(ring, name) for layer, ring in outlines if layer == GAP_LAYER]
    tables = [
        {"name": f"gap {number}", "from_mm": start.tolist(), "to_mm": end.tolist(), "width_mm": width}
        for number, (start, end, width) in enumerate(gaps, 1)
    ]
    return _regions([outline for outline in outlines if outline[0] != GAP_LAYER], name), tables


def _open(data: bytes, name: str) -> Any:
    import ezdxf
    from ezdxf import recover
    from ezdxf.lldxf.tagger import binary_tags_loader

    logger = logging.getLogger("ezdxf")
    level = logger.level
    logger.setLevel(logging.ERROR)  # it reports each small repair
    try:
        if data.startswith(b"AutoCAD Binary DXF"):
            return ezdxf.document.Drawing.load(binary_tags_loader(data))
        if not data.rstrip().endswith(b"EOF"):
            raise ValueError("it does not end with EOF")
        return recover.read(io.BytesIO(data))[0]
    except (ezdxf.DXFError, ValueError, IndexError, StopIteration) as error:
        raise InputError(f"{name} is not a whole DXF file ({error}). Save it again as DXF.") from None
    finally:
        logger.setLevel(level)


def _closed(pieces: list[shapely.Geometry], name: str, layer: str) -> list[shapely.Geometry]:
    """Polygons from closed polylines, and from chains of lines and arcs."""
    loose = [piece for piece in pieces if not piece.is_closed]
    chains = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(loose))) if loose else []
    polygons = []
    for line in [*(piece for piece in pieces if piece.is_closed), *chains]:
        points = shapely.get_coordinates(line)
        if not line.is_closed or len(points) < 4 or not shapely.is_valid(shapely.polygons(points)):
            raise InputError(
                f'{name}: the outline on the layer "{layer}" at r = {points[-1, 0]:g}, z = {points[-1, 1]:g} mm is open, '
                "or branches or crosses itself. Make each outline one closed polyline."
            )
        polygons.append(shapely.polygons(points))
    return polygons


def _mid_line(outline: shapely.Geometry, name: str) -> tuple[Floats, Floats, float]:
    corners = shapely.get_coordinates(shapely.oriented_envelope(outline))[:4]
    first, second = (math.dist(*corners[i : i + 2]) for i in (0, 1))
    if first < second:
        corners, first, second = np.roll(corners, 1, axis=0), second, first
    if outline.area < 0.99 * first * second or first < 2 * second:
        raise InputError(
            f"{name}: the gap at r = {corners[0, 0]:g}, z = {corners[0, 1]:g} mm is no slender rectangle, "
            f"so the way in which it "
            "is sheared is not clear. Draw its mid-line as a polyline with the gap's width."
        )
    return (corners[0] + corners[3]) / 2, (corners[1] + corners[2]) / 2, second


def _regions(outlines: list[tuple[str, shapely.Geometry]], name: str) -> list[dict[str, Any]]:
    """Painted from the largest to the smallest. An outline directly inside another of its own layer is a hole."""
    if not outlines:
        raise InputError(f"{name} has no closed outline on a layer that is named after a material.")
    outlines = sorted(outlines, key=lambda outline: -round(outline[1].area, DIGITS))
    polygons = np.array([polygon for _, polygon in outlines])
    tree = shapely.STRtree(polygons)
    regions: list[tuple[float, dict[str, Any]]] = []
    for i, (layer, polygon) in enumerate(outlines):
        others = np.array(sorted(j for j in tree.query(polygon) if j != i), dtype=int)
        shared, slack = shapely.area(shapely.intersection(polygon, polygons[others])), 1e-3 * polygon.area
        within, holds = shared > polygon.area - slack, shared > 0.999 * shapely.area(polygons[others])
        clashes = [
            j for j, clash in zip(others, (shared > slack) & ~within & ~holds, strict=True) if clash and j < i
        ]
        if clashes:
            r, z = shapely.get_coordinates(
                shapely.point_on_surface(shapely.intersection(polygon, polygons[clashes[0]]))
            )[0]
            raise InputError(
                f'{name}: outlines on the layers "{outlines[clashes[0]][0]}" and "{layer}" '
                f"overlap at r = {r:g}, z = {z:g} mm. "
                "An outline must lie wholly inside another, or outside it."
            )
        parents = others[within & ~holds]
        is_hole = (
            len(parents) > 0
            and outlines[parents[-1]][0] == layer
            and regions[parents[-1]][1]["material"] != "air"
        )
        material = "air" if is_hole else layer.replace(REVERSED_COIL, "coil")
        table = {
            "name": f"{material} {i + 1}",
            "material": material,
            "polygon_mm": shapely.get_coordinates(polygon)[:-1].tolist(),
        }
        if magnet := MAGNETISED.fullmatch(material):
            table |= {"material": magnet[1], "magnetisation_deg": float(magnet[2])}
        twins = [
            j for j in others[within & holds] if j < i and regions[j][1]["material"] not in ("air", material)
        ]
        if twins and material != "air":
            raise InputError(
                f'{name}: one outline is drawn on both "{outlines[twins[0]][0]}" and "{layer}". Keep one.'
            )
        # A hole is painted just before a part of the same size that fills it.
        regions.append(
            (
                -polygon.area * (1.001 if material == "air" else 1),
                table | ({"winding": -1} if layer == REVERSED_COIL and not is_hole else {}),
            )
        )
    return [table for _, table in sorted(regions, key=lambda region: region[0])]
