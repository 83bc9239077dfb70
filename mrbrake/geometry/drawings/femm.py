"""The faces of a FEMM model, each with its label, and the lines that bound it. Lengths are in mm."""

import cmath
import math
from typing import NamedTuple

import numpy as np
import shapely

from mrbrake.core.numeric import Floats
from mrbrake.errors import InputError
from mrbrake.files.femm import numbers, settings, table
from mrbrake.geometry.drawings.faces import faces_of, snapped

UNITS_MM = {
    "inches": 25.4,
    "millimeters": 1,
    "centimeters": 10,
    "meters": 1000,
    "mils": 0.0254,
    "microns": 0.001,
}
# A block label's columns: r, z, material, mesh size, circuit, angle, group, turns and flags. Old files omit the last few.
LABEL_DEFAULTS = [0, 0, 0, -1, 0, 0, 0, 1, 0]
IS_EXTERNAL, IS_DEFAULT = 1, 2  # the bits in its flags
SNAP_MM = 1e-5


class Face(NamedTuple):
    """A face of the model with its block label. Materials and circuits are counted from 1, and 0 is none."""

    polygon: shapely.Geometry
    material: int = 0  # 0 if it is left out of the mesh
    circuit: int = 0
    turns: float = 1
    angle: float = 0.0
    is_external: bool = False  # in the Kelvin transformation, which imitates open space


class Model(NamedTuple):
    faces: list[Face]
    boundaries: list[tuple[shapely.Geometry, int]]  # each line that has a boundary property, and its number
    point_properties: list[int]  # the numbers of the point properties in use


def read_model(text: str) -> Model:
    given = settings(text)
    _check_kind(given)
    scale = UNITS_MM.get(given.get("lengthunits", "").lower(), 25.4)  # as FEMM does
    points, segments, arcs = (
        table(text, key, min_columns, [0] * 5)[0]
        for key, min_columns in (("NumPoints", 2), ("NumSegments", 2), ("NumArcSegments", 4))
    )
    vertices, ends = scale * points[:, :2], np.vstack([segments, arcs])[:, :2].astype(int)
    if not len(ends) or not 0 <= ends.min() <= ends.max() < len(vertices):
        raise InputError("it has no lines, or a line ends on a point that it lacks. Save it again from FEMM.")
    polylines = [
        *vertices[ends[: len(segments)]],
        *(_arc(vertices[pair], *row) for pair, row in zip(ends[len(segments) :], arcs[:, 2:4], strict=True)),
    ]
    lines = snapped(polylines, SNAP_MM)
    properties = np.append(segments[:, 3], arcs[:, 4]).astype(int).tolist()

    labels, formulae = table(text, "NumBlockLabels", 3, LABEL_DEFAULTS)
    holes = shapely.points(scale * table(text, "NumHoles", 2, [0, 0])[0])
    label_points = shapely.points(scale * labels[:, :2])
    defaults = np.flatnonzero(labels[:, 8].astype(int) & IS_DEFAULT)
    faces = []
    for polygon in faces_of(lines)[0]:
        r, z = shapely.point_on_surface(polygon).coords[0]
        inside = np.flatnonzero(shapely.contains(polygon, label_points))
        if shapely.contains(polygon, holes).any():
            faces.append(Face(polygon))
            continue
        found = {
            (int(row[2]), int(row[4]), row[7], row[5], bool(int(row[8]) & IS_EXTERNAL))
            for row in labels[inside if len(inside) else defaults[:1]].tolist()
        }
        if len(found) != 1 or not min(found)[0]:
            fault = "has conflicting block labels" if len(found) > 1 else "has no block label with a material"
            raise InputError(f"the region at r = {r:.4g}, z = {z:.4g} mm {fault}. Give it one in FEMM.")
        if any(formulae[i] for i in inside):
            raise InputError(
                f"the magnet at r = {r:.4g}, z = {z:.4g} mm has a formula for its direction. Give it one angle in "
                "FEMM, and divide it if need be."
            )
        faces.append(Face(polygon, *found.pop()))
    if not faces:
        raise InputError("its lines enclose no region. Close them in FEMM.")
    bounded = [(line, number) for line, number in zip(lines, properties, strict=True) if number]
    return Model(faces, bounded, np.unique(points[points[:, 2] > 0, 2]).astype(int).tolist())


def _check_kind(given: dict[str, str]) -> None:
    if "problemtype" not in given or "blockprops" not in given:
        raise InputError("it is not a FEMM magnetics model. Give the .fem file that FEMM saved.")
    if not given["problemtype"].lower().startswith("axi"):
        raise InputError(
            "it is a planar problem, and mrbrake solves only axisymmetric brakes. "
            "Draw the half section as an axisymmetric problem."
        )
    if any(numbers(given.get("frequency", "0"))):
        raise InputError(
            f"it is a harmonic problem, at {given['frequency']} Hz, and mrbrake solves steady currents. "
            "Set its frequency to 0 in FEMM."
        )


def _arc(ends: Floats, degrees: float, step: float) -> Floats:
    """The points of an anticlockwise arc, split into the same chords as in FEMM's mesh."""
    if not 0 < degrees < 360:
        return ends
    start, end = ends @ [1, 1j]
    centre = start - (end - start) / (cmath.exp(1j * math.radians(degrees)) - 1)
    angles = np.linspace(0, math.radians(degrees), math.ceil(degrees / max(step, 0.1) - 1e-9) + 1)
    points = centre + (start - centre) * np.exp(1j * angles)
    return np.column_stack([points.real, points.imag])
