"""Reads the curves of a DXF file as polylines, whatever entities and blocks they were saved as."""

import io
import logging
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.errors import InputError
from mrbrake.geometry.drawings.keys import UNITS_MM

UNIT_CODES = {1: "in", 4: "mm", 5: "cm", 6: "m"}
CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE")
# These entities may be parts, so they are refused rather than ignored.
SOLIDS = ("REGION", "SOLID", "3DFACE", "3DSOLID", "MESH", "BODY")
SAGITTA = 5e-5  # the greatest distance of a chord from its curve, as a fraction of the drawing's size
MAX_SAGITTA_MM = 0.002
MAX_BLOCK_DEPTH = 20
CENTRE = re.compile(r"cent(er|re)|axis|dashdot", re.IGNORECASE)


class Polyline(NamedTuple):
    layer: str  # in lower case
    points: Floats  # in mm
    width: float = 0.0


@dataclass(frozen=True)
class Sheet:
    unit: str
    sagitta: float  # the chord tolerance that was used, in mm
    polylines: list[Polyline]
    centre_lines: list[Floats]
    notes: list[str]  # warnings of what was left out


class _Entity(NamedTuple):
    entity: Any
    layer: str
    linetype: str
    hidden: bool


def read_sheet(
    data: bytes, name: str, unit: str | None, ignored: Iterable[str], is_material: Callable[[str], bool]
) -> Sheet:
    """The visible lines of a DXF file in mm, with its centre lines listed separately and notes of what was left out."""
    from ezdxf import bbox

    drawing = _open(data, name)
    if not (unit := unit or UNIT_CODES.get(drawing.units)):
        raise InputError(
            f"{name} is not marked as being in mm, cm, m or inches: add geometry.dxf_unit, as mm, cm, m or in."
        )
    ignored_layers = {"defpoints", *map(str.lower, ignored)}
    found = [
        each for each in _entities(drawing, drawing.modelspace(), None, 0) if each.layer not in ignored_layers
    ]
    # A material's layer that is all dashed may be drawn so only to stand out.
    continuous = {each.layer for each in found if not (each.linetype or each.hidden)}
    kept, centres, left_out = [], [], Counter[tuple[str, str]]()
    for each in found:
        if (
            not each.hidden
            and each.entity.dxftype() == "LINE"
            and CENTRE.search(f"{each.layer} {each.linetype}")
        ):
            centres.append(each)
        elif each.hidden or (each.linetype and (each.layer in continuous or not is_material(each.layer))):
            left_out["frozen or invisible line" if each.hidden else "dashed line", each.layer] += 1
        elif each.entity.dxftype() == "INSERT":
            left_out["external reference", each.layer] += 1
        else:
            kept.append(each)
    for each in kept:
        kind = each.entity.dxftype()
        if kind in SOLIDS or (
            kind == "POLYLINE" and not (each.entity.is_2d_polyline or each.entity.is_3d_polyline)
        ):
            raise InputError(
                f'{name} has a {kind.replace("POLYLINE", "polyface mesh")} on the layer "{each.layer}": explode it '
                "into lines and arcs, delete it, or list that layer in geometry.dxf_ignored_layers."
            )
    if not kept:
        raise InputError(f"{name} has no visible, continuous line in its model space.")
    scale = UNITS_MM[unit]
    size = scale * max(bbox.extents((each.entity for each in kept), fast=True).size.vec2)
    sagitta = max(min(SAGITTA * size, MAX_SAGITTA_MM), 1e-6 * size) or 1
    polylines = [
        Polyline(each.layer, scale * _flattened(each.entity, sagitta / scale), scale * _width(each.entity))
        for each in kept
    ]
    notes = [
        f'{name}: {count} {what}{"s were" if count > 1 else " was"} left out of the layer "{layer}".'
        for (what, layer), count in left_out.items()
    ]
    notes += _scale_notes(drawing, name)
    lines = [scale * _flattened(each.entity, 1) for each in centres]
    return Sheet(
        unit, sagitta, [polyline for polyline in polylines if len(polyline.points) > 1], lines, notes
    )


def _scale_notes(drawing: Any, name: str) -> list[str]:
    """Warns of a view that is not full size: its dimensions have a scale factor that is not a unit conversion."""
    factors = {each.override().get("dimlfac", 1) for each in drawing.modelspace().query("DIMENSION")}
    return [
        f"{name}: its dimensions read {factor:g} times the lengths drawn, and the lengths drawn were used. If the "
        "view is not full size, scale it in CAD."
        for factor in sorted(factors)
        if factor > 0
        and np.abs((np.log10(factor * np.array([1, 25.4, 1 / 25.4])) + 0.5) % 1 - 0.5).min() > 0.001
    ]


def _entities(drawing: Any, entities: Iterable[Any], block: _Entity | None, depth: int) -> Iterator[_Entity]:
    """The entities with their blocks exploded, each with the layer, linetype and visibility that it inherits.

    A continuous line has the linetype "". An external reference is yielded without being exploded.
    """
    for entity in entities:
        if entity.dxftype() not in (*CURVES, *SOLIDS, "INSERT"):
            continue
        name = block.layer if block and entity.dxf.layer == "0" else entity.dxf.layer.lower()
        layer = drawing.layers.get(name) if drawing.layers.has_entry(name) else None
        inherited = {
            "bylayer": layer.dxf.linetype if layer else "",
            "byblock": block.linetype if block else "",
        }
        linetype = inherited.get(entity.dxf.linetype.lower(), entity.dxf.linetype)
        hidden = (
            entity.dxf.invisible
            or (block and block.hidden)
            or (layer and (layer.is_frozen() or layer.is_off()))
        )
        found = _Entity(entity, name, linetype if _is_dashed(drawing, linetype) else "", bool(hidden))
        if entity.dxftype() != "INSERT" or _is_external(entity):
            yield found
        elif depth < MAX_BLOCK_DEPTH:
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from _entities(drawing, copy.virtual_entities(), found, depth + 1)


def _is_external(insert: Any) -> bool:
    contents = insert.block()
    return contents is None or bool(contents.block.is_xref or contents.block.is_xref_overlay)


def _is_dashed(drawing: Any, linetype: str) -> bool:
    """Whether a linetype has gaps. One that the file does not define is assumed to have them."""
    if linetype.lower() in ("", "continuous", "solid"):
        return False
    return not drawing.linetypes.has_entry(linetype) or bool(
        drawing.linetypes.get(linetype).simplified_line_pattern()
    )


def _flattened(entity: Any, sagitta: float) -> Floats:
    """An entity as a chain of points, each of which lies on the true curve."""
    kind = entity.dxftype()
    if kind == "LINE":
        return np.array([entity.dxf.start.vec2, entity.dxf.end.vec2])
    if "POLYLINE" not in kind:
        return np.array([point.vec2 for point in entity.flattening(sagitta)]).reshape(-1, 2)
    from ezdxf import path

    points = [np.array([path.make_path(entity).start.vec2])]
    for piece in (_flattened(each, sagitta) for each in entity.virtual_entities()):
        # An arc is stored anticlockwise, whichever way its polyline runs.
        if len(piece) > 1:
            first, last = np.hypot(*(piece[[0, -1]] - points[-1][-1]).T)
            points.append(piece[1:] if first <= last else piece[-2::-1])
    return np.vstack(points)


def _width(entity: Any) -> float:
    if entity.dxftype() == "LWPOLYLINE" and len(entity):
        return float(entity.dxf.const_width or entity[0][2])
    if entity.dxftype() == "POLYLINE" and len(entity):
        return float(entity[0].dxf.start_width or entity.dxf.default_start_width)
    return 0.0


def _open(data: bytes, name: str) -> Any:
    import ezdxf
    from ezdxf import recover
    from ezdxf.audit import AuditError
    from ezdxf.lldxf.tagger import binary_tags_loader

    logger = logging.getLogger("ezdxf")
    level = logger.level
    logger.setLevel(logging.ERROR)  # it reports each small repair
    try:
        if data.startswith(b"AutoCAD Binary DXF"):
            return ezdxf.document.Drawing.load(binary_tags_loader(data))
        if not data.rstrip(b"\x1a\0 \t\r\n").endswith(b"EOF"):
            raise ValueError("it does not end with EOF")
        drawing, auditor = recover.read(io.BytesIO(data))
        for fix in auditor.fixes:  # undo the repair that would make a dashed line continuous
            if fix.code == AuditError.UNDEFINED_LINETYPE and fix.entity:
                fix.entity.dxf.linetype = fix.data
        return drawing
    except (ezdxf.DXFError, ValueError, IndexError, StopIteration) as error:
        raise InputError(f"{name} is not a complete DXF file ({error}). Save it again as DXF.") from None
    finally:
        logger.setLevel(level)
