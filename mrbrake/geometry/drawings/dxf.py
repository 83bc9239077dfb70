"""A custom section from a DXF drawing: by its layers, if they are named after materials, or else as numbered faces."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import shapely

from mrbrake.core.numeric import Floats, Geometries
from mrbrake.core.schema import LONGEST_MM
from mrbrake.core.wording import suggestion
from mrbrake.errors import InputError
from mrbrake.geometry.drawings.axis import SAME, Axis, Shapes, find_axis
from mrbrake.geometry.drawings.faces import corners, faces_of, shells, snapped
from mrbrake.geometry.drawings.keys import UNITS_MM, UNNAMED, Drawing, DxfKeys
from mrbrake.geometry.drawings.outlines import (
    GAP_LAYER,
    OVERSHOOT,
    REVERSED_COIL,
    Outline,
    gap_table,
    material_of,
    mid_line,
    outlines_of,
    regions_of,
)
from mrbrake.geometry.drawings.strokes import read_sheet

SNAP = 1.25  # in sagittas: enough to join two copies of a curve that were cut into different chords


class _Reading:
    def __init__(self, data: bytes, keys: DxfKeys, materials: Sequence[str], must_ask: bool) -> None:
        """With `must_ask`, a doubtful axis is an error and not a note, since no later solve would warn of it."""
        self.must_ask = must_ask
        self.keys, self.name, self.known = keys, keys.dxf_file, [*materials, REVERSED_COIL, GAP_LAYER]
        self.sheet = read_sheet(data, self.name, keys.dxf_unit, keys.dxf_ignored_layers, self.is_material)
        self.reach = max(keys.dxf_snap_mm or 0, SNAP * self.sheet.sagitta)
        self.notes, self.scale = [*self.sheet.notes], UNITS_MM[self.sheet.unit]
        strokes = self.sheet.strokes
        self.size = float(np.ptp(np.vstack([stroke.points for stroke in strokes]), axis=0).max())
        if self.size > LONGEST_MM:
            raise InputError(
                f"{self.name}, read in {self.sheet.unit}, is {self.size:,.0f} mm across: set geometry.dxf_unit."
            )
        is_wide = [
            stroke.layer == GAP_LAYER and stroke.width > 0 and len(stroke.points) == 2 for stroke in strokes
        ]
        self.mid_lines = [stroke for stroke, wide in zip(strokes, is_wide, strict=True) if wide]
        plain = [stroke for stroke, wide in zip(strokes, is_wide, strict=True) if not wide]
        lines = (
            snapped([stroke.points for stroke in plain], self.reach) if plain else np.array([], dtype=object)
        )
        self.layers = np.array([stroke.layer for stroke in plain])[~shapely.is_empty(lines)]
        self.lines: Geometries = lines[~shapely.is_empty(lines)]

    def is_material(self, layer: str) -> bool:
        return material_of(layer) in self.known

    def by_layers(self) -> Drawing:
        """The section whose parts are the outlines on layers that are named after materials."""
        outlines, strays = [], []
        for layer in dict.fromkeys(self.layers.tolist()):
            if not self.is_material(layer):
                raise InputError(
                    f'{self.name} draws on the layer "{layer}", which is no material.{suggestion(layer, self.known)} '
                    f"Rename it to one of {', '.join(self.known)}, or list it in geometry.dxf_ignored_layers. To name "
                    f'each face yourself, run "mrbrake import {self.name} --out CASE.toml".'
                )
            found, stray = outlines_of(self.lines[self.layers == layer], self.name, layer, self.size)
            outlines += found
            strays += [(layer, line) for line in stray]
        parts = defaultdict(list)
        for layer, polygon in outlines:
            if layer != GAP_LAYER:
                parts[material_of(layer)].append(polygon)
        if not parts:
            raise InputError(f"{self.name} has no closed outline on a layer that is named after a material.")
        lines = [shapely.get_coordinates(line) for _, line in strays if line.length > self.size / 10]
        whole = {name: shapely.union_all(each) for name, each in parts.items()}
        marks = list(whole.values())
        axis, side, account = self._axis(
            Shapes(shapely.union_all(marks), marks, *map(whole.get, ("coil", "shaft", "fluid"))), lines
        )
        for layer, line in strays:
            if line.length > OVERSHOOT * self.size and axis.turned(line, side).bounds[2] > self.reach:
                x, y = line.coords[0]
                self.notes.append(
                    f'{self.name}: a line from x = {x:g}, y = {y:g} mm on the layer "{layer}" is part of no outline, '
                    "and was left out."
                )
        halves = [
            Outline(layer, part)
            for layer, polygon in outlines
            for part in _polygons(axis.half(polygon, side))
        ]
        gaps = [
            (*shapely.get_coordinates(line).tolist(), stroke.width)
            for stroke in self.mid_lines
            if (line := axis.half(shapely.LineString(stroke.points), side)).length
        ] + [mid_line(polygon, self.name) for layer, polygon in halves if layer == GAP_LAYER]
        regions = regions_of([outline for outline in halves if outline.layer != GAP_LAYER], self.name)
        return Drawing(
            regions, [gap_table(i, *gap) for i, gap in enumerate(gaps, 1)], (account,), tuple(self.notes)
        )

    def by_faces(self) -> Drawing:
        """The section whose regions are the enclosed faces, with no materials yet."""
        faces, _ = faces_of(self.lines)
        if not len(faces):
            raise InputError(
                f"{self.name} encloses no face: close its outlines, or raise geometry.dxf_snap_mm if their ends nearly meet."
            )
        edges = shapely.union_all(shapely.boundary(faces)).buffer(self.size / 2000, quad_segs=1)
        axis, side, account = self._axis(Shapes(shapely.union_all(faces), [edges]), [])
        # A half section may leave it to the axis to close its innermost faces.
        beside = axis.half(shapely.union_all(self.lines), side)
        _, bottom, _, top = beside.bounds
        lines = [*map(shapely.get_coordinates, shapely.get_parts(beside)), np.array([(0, bottom), (0, top)])]
        faces, loose = faces_of(snapped([line for line in lines if len(line) > 1], self.reach))
        for line in loose[
            (shapely.length(loose) > OVERSHOOT * self.size) & (shapely.bounds(loose)[:, 2] > 0)
        ][:3]:
            r, z = line.coords[0]
            self.notes.append(
                f"{self.name}: a line from r = {r:g}, z = {z:g} mm encloses nothing, and was left out. If its ends "
                "nearly meet others, raise geometry.dxf_snap_mm."
            )
        filled = sorted(shells(faces), key=lambda face: (-round(face.area, 6), face.bounds))
        regions = [
            {"name": f"face {i}", "material": UNNAMED, "polygon_mm": corners(face)}
            for i, face in enumerate(filled, 1)
        ]
        return Drawing(regions, [], (account,), tuple(self.notes))

    def _axis(self, shapes: Shapes, strays: list[Floats]) -> tuple[Axis, int, str]:
        """The axis, the side of it that is read, and an account of both for the user."""
        if self.keys.dxf_axis:
            axis = Axis.parse(self.keys.dxf_axis, self.scale, "geometry.dxf_axis")
        else:
            possible, is_certain = find_axis(shapes, [*self.sheet.centre_lines, *strays], self.reach)
            choices = " or ".join(f'"{axis.spelt(self.scale)}"' for axis in possible)
            if not possible:
                raise InputError(
                    f"{self.name} does not show where its axis is. Draw the half section to the right of x = 0, or "
                    'give geometry.dxf_axis, such as "x = 148" or "y = 0".'
                )
            axis = possible[0]
            # A centre line that keeps away from it suggests that this is only the edge of the sheet's frame.
            lines = map(shapely.LineString, self.sheet.centre_lines)
            is_on_origin = not axis.at and all(axis.meets(each, self.reach) for each in (shapes.body, *lines))
            if self.must_ask and not (is_certain or is_on_origin):
                raise InputError(
                    f"{self.name} does not show for certain where its axis is. State it, as geometry.dxf_axis = {choices}."
                )
            if not is_certain:
                self.notes.append(
                    f"{self.name}: the axis was taken as {axis.spelt(self.scale)}, which is not certain. "
                    f"State it, as geometry.dxf_axis = {choices}."
                )
        body, side = shapes.body, axis.side(shapes.body)
        account = f"{self.name}: in {self.sheet.unit.replace('in', 'inches')}, with its axis at {axis.spelt(self.scale)}"
        if axis.half(body, -side).area > 1e-9 * body.area:
            half = (("left", "right"), ("lower", "upper"))[axis.across][side > 0]
            account += f". Of its two halves, the {half} was used"
            if (share := axis.unlikeness(shapes.marks)) > SAME:
                self.notes.append(
                    f"{self.name}: its halves differ in {share:.0%} of their area, and the {half} one was used. "
                    "Check geometry.dxf_axis, or delete the other half."
                )
        return axis, side, account + "."


def _polygons(shape: shapely.Geometry) -> list[shapely.Geometry]:
    return [part for part in shapely.get_parts(shape) if part.area > 0]


@lru_cache(maxsize=8)
def read_by_layers(data: bytes, keys: DxfKeys, materials: tuple[str, ...]) -> Drawing:
    return _Reading(data, keys, materials, must_ask=False).by_layers()


def read_any(data: bytes, keys: DxfKeys, materials: tuple[str, ...]) -> Drawing:
    """A drawing by its layers if they are named after a brake's materials, or else by its faces."""
    reading = _Reading(data, keys, materials, must_ask=True)
    named = {material_of(layer) for layer in reading.layers.tolist() if reading.is_material(layer)}
    return (
        reading.by_layers()
        if {"coil", "magnet"} & named and {"steel", "fluid"} & named
        else reading.by_faces()
    )
