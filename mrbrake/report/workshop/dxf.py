"""The half section as a DXF, with its dimensions. Its outlines nest and never overlap, so it can be imported again."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import ezdxf
import numpy as np
import shapely

from mrbrake.core.numeric import MM
from mrbrake.errors import InputError
from mrbrake.geometry.drawings.outlines import GAP_LAYER, REVERSED_COIL
from mrbrake.geometry.layout import NONE, Layout
from mrbrake.report.plots.dimensions import MAX_HEIGHTS, corners, diameters, levels
from mrbrake.report.workshop.parts import OMITTED_PARTS_NOTE, mm

NOTES = "dimensions"
MACHINE_NOTE = (
    "Nominal sizes, with seals squeezed. Holes, keyways, screws, pins and keys are in the .pdf and the .step."
)
COLOURS = {
    "steel": 8,
    "fluid": 34,
    "coil": 30,
    REVERSED_COIL: 40,
    "nonmagnetic": 3,
    "magnet": 6,
    "shaft": 5,
    GAP_LAYER: 1,
}


def write_dxf(layout: Layout, path: Path, is_machine: bool = False) -> None:
    """Writes the drawing of a layout, which must not be folded. A machine's rings each have their own outline."""
    drawing = ezdxf.filemanagement.new(units=ezdxf.units.MM)
    faces = defaultdict(list)
    for face, material, index in zip(layout.faces, layout.material, layout.region[0].tolist(), strict=True):
        region = layout.section.regions[index] if index != NONE else None
        if region and region.magnetisation_deg is not None:
            material = f"{material} {region.magnetisation_deg:.6f}".rstrip("0").rstrip(".") + " deg"
        winding = region.winding if region else 0
        # Each coil is keyed by its region, so that neighbouring coils are not merged.
        part = index if winding else region.name if region and is_machine else NONE
        faces[REVERSED_COIL if winding < 0 else material, part].append(face)
    for layer in dict.fromkeys([*(layer for layer, _ in faces), GAP_LAYER, NOTES]):
        try:
            drawing.layers.add(layer, color=COLOURS.get(layer.split()[0], 7))
        except ezdxf.lldxf.const.DXFError:
            raise InputError(
                f'materials.{layer} cannot name a layer of a DXF: rename it, with letters, digits and "-".'
            ) from None
    space = drawing.modelspace()
    for (layer, _), group in faces.items():
        for part in shapely.get_parts(shapely.union_all(group)):
            points = shapely.get_coordinates(shapely.simplify(part.exterior, 0))[:-1] / MM
            space.add_lwpolyline(points.round(9).tolist(), close=True, dxfattribs={"layer": layer})
    for gap in layout.section.gaps:
        ends = (np.array([gap.start, gap.end]) / MM).round(9).tolist()
        space.add_lwpolyline(ends, dxfattribs={"layer": GAP_LAYER, "const_width": round(gap.width / MM, 9)})
    _dimension(space, layout, is_machine)
    drawing.saveas(path)


def _dimension(space: Any, layout: Layout, is_machine: bool) -> None:
    """Adds the diameters, measured from the axis as in a half section, and the heights from the lowest face."""
    radius, bottom, top = (np.array(layout.extent) / MM).tolist()
    points, text = corners(layout, is_machine), max(radius, top - bottom) / 50
    style = {
        "dimtxt": text,
        "dimasz": text / 2,
        "dimexo": 0,
        "dimexe": text / 3,
        "dimgap": text / 4,
        "dimtad": 1,
        "dimlfac": 1,
    }
    common = {"dimstyle": "Standard", "override": style, "dxfattribs": {"layer": NOTES}}
    # The first and the last of a machine's levels would leave out its gaps, so it has them all.
    across = [each for each in levels(points, 0, len(points)) if each[0]] if is_machine else diameters(points)
    for row, (r, heights) in enumerate(across, 2):
        ends = (0, bottom), (r, float(heights.min()))
        space.add_linear_dim((0, bottom - 2 * text * row), *ends, text=f"%%c{mm(2 * r)}", **common).render()
    for column, (z, radii) in enumerate(levels(points, 1, len(points) if is_machine else MAX_HEIGHTS)[1:], 2):
        ends = (radius, bottom), (float(radii.max()), z)
        x = radius + 2 * text * column
        # A label that is longer than its dimension line goes below, where no other line runs.
        place = (x - text, bottom - 3 * text) if z - bottom < 6 * text else None
        space.add_linear_dim(
            (x, bottom), *ends, location=place, angle=90, text=mm(z - bottom), **common
        ).render()
    space.add_text(
        MACHINE_NOTE if is_machine else OMITTED_PARTS_NOTE,
        height=text,
        dxfattribs={"layer": NOTES, "insert": (0, top + 3 * text)},
    )
