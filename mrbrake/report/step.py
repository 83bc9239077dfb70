"""A brake as named solids in a STEP file, in mm and about the z axis."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from mrbrake.errors import SolveError
from mrbrake.geometry.construction.features import Pattern
from mrbrake.geometry.construction.machine import Machine
from mrbrake.geometry.layout import lay_out
from mrbrake.geometry.meshing import gmsh_calls
from mrbrake.geometry.meshing.gmsh_calls import Body, Primitive
from mrbrake.geometry.meshing.triangulation import call_gmsh
from mrbrake.geometry.pieces import Piece
from mrbrake.model.build import build_brake
from mrbrake.model.case import Case
from mrbrake.postprocess.pieces import pieces_of
from mrbrake.report.workshop.parts import items

OVERRUN = 0.01  # mm: the margin by which a hole's end breaks through a face
WIDENING = 0.02  # of a hole that touches a face. With much less, OpenCASCADE misses a part of the cut
NUMBERED = re.compile(r"'Open CASCADE STEP translator [\d.]+ \d+\.(\d+)'")


def write_step(case: Case, path: Path) -> None:
    """One solid for each piece of each part."""
    if case.machine:
        pieces = pieces_of(build_brake(case, fold=False))
        counts = call_gmsh(gmsh_calls.write_bodies, str(path.absolute()), [*_bodies(case.machine, pieces)])
        # Holes may cut a slender ring into arcs.
        names = [piece.name for piece, count in zip(pieces, counts, strict=True) for _ in range(count)]
    else:
        named = [each for item in items(lay_out(case.section, fold=False)) for each in item.pieces]
        call_gmsh(gmsh_calls.write_solids, str(path.absolute()), [_loops(shape) for _, shape in named])
        names = [name for name, _ in named]
    # gmsh numbers the solids, and cannot name them.
    text = path.read_text("latin-1")
    if max(map(int, NUMBERED.findall(text)), default=0) > len(names):
        raise SolveError(
            "The solids cannot be named, since some have knife edges: change a dimension slightly."
        )
    text = NUMBERED.sub(lambda found: f"'{_step_string(names[int(found[1]) - 1])}'", text)
    path.write_text(text, "latin-1")


def _bodies(machine: Machine, pieces: list[Piece]) -> Iterator[Body]:
    """A body for each piece, in the same order."""
    for piece in pieces:
        if not piece.shape.is_empty:
            holes = [
                _placed(_not_tangent(_deepened(feature.shape), piece.shape), number)
                for feature in machine.features
                if piece.part in feature.rings and _crosses(feature.shape, piece.shape)
                for number in range(feature.shape.number)
            ]
            yield Body(_loops(piece.shape), [], holes)
    for loose in machine.loose:
        for number in range(loose.number):
            yield Body([], [_placed(_seated(solid), number) for solid in loose.solids], [])


def _crosses(pattern: Pattern, shape: shapely.Polygon) -> bool:
    r0, r1, z0, z1 = pattern.bounds
    # Beside its own plane, a pattern reaches a greater radius.
    return bool(shapely.box(r0, z0, math.hypot(r1, pattern.width / 2), z1).intersection(shape).area > 1e-9)


def _deepened(hole: Pattern) -> Pattern:
    """Lengthens a radial hole, so that its flat ends clear the cylindrical surfaces that it breaks through."""
    if hole.form != "radial":
        return hole
    r0, r1, z0, z1 = hole.bounds
    return hole._replace(bounds=(r0 - _sagitta(hole, r0) - OVERRUN, r1 + OVERRUN, z0, z1))


def _not_tangent(hole: Pattern, shape: shapely.Polygon) -> Pattern:
    """Widens a hole that is tangent to a face, since STEP cannot represent the edge of no thickness that it leaves."""
    axis = 1 if hole.form == "radial" else 0
    sides = np.array(hole.bounds[2 * axis : 2 * axis + 2])
    touches = np.abs(shapely.get_coordinates(shape)[:, axis, None] - sides).min() < WIDENING * hole.width / 8
    return hole._replace(width=(1 + WIDENING) * hole.width) if touches and hole.form != "bar" else hole


def _seated(pin: Pattern) -> Pattern:
    """Moves a radial pin inward until its rim is flush, so that it does not overlap the ring round it."""
    r0, r1, z0, z1 = pin.bounds
    depth = _sagitta(pin, r1)
    return pin._replace(bounds=(r0 - depth, r1 - depth, z0, z1))


def _sagitta(pattern: Pattern, radius: float) -> float:
    return radius - math.sqrt(max(radius**2 - pattern.width**2 / 4, 0)) if pattern.form == "radial" else 0.0


def _placed(pattern: Pattern, number: int) -> Primitive:
    angle = math.radians(pattern.angle + 360 * number / pattern.number)
    return Primitive(pattern.form, pattern.bounds, pattern.width, angle)


def _loops(shape: shapely.Geometry) -> list[list[list[float]]]:
    return [shapely.get_coordinates(ring)[:-1].tolist() for ring in shapely.get_rings(shape)]


def _step_string(text: str) -> str:
    """Escapes text as ISO 10303-21 requires: anything but printable ASCII is written in hexadecimal."""

    def escape(found: re.Match[str]) -> str:
        size, encoding = (4, "utf-32-be") if found[1] else (2, "utf-16-be")
        return f"\\X{size}\\{found[0].encode(encoding).hex().upper()}\\X0\\"

    text = text.replace("\\", "\\\\").replace("'", "''")
    return re.sub("([\U00010000-\U0010ffff]+)|[^ -~\U00010000-\U0010ffff]+", escape, text)
