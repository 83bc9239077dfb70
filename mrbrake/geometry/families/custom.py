"""Any section, given as polygons and gaps."""

import math
from dataclasses import replace
from typing import Annotated

import numpy as np
import shapely

from mrbrake.core.numeric import MM, Floats
from mrbrake.core.schema import Between, Length, LengthOrZero, Names, Offset, Table
from mrbrake.core.wording import shown
from mrbrake.errors import InputError
from mrbrake.geometry.families.family import Family
from mrbrake.geometry.layout import lay_out
from mrbrake.geometry.section import Gap, Region, Section
from mrbrake.geometry.walls import walls_of

MAX_POINTS = 20_000
MAX_GAPS = 1000
# A slanted gap's corners cannot be typed exactly, so they snap to a wall within this fraction of the gap's width.
SNAP_TOLERANCE = 0.01

Point = tuple[LengthOrZero, Offset]


class RegionTable(Table):
    name: str
    material: str
    polygon_mm: tuple[Point, ...]
    winding: Annotated[int, Between(-1, 1, whole=True)] | None = None
    magnetisation_deg: Annotated[float, Between(-720, 720, "degrees")] | None = None

    def region(self) -> Region:
        material = self.material.strip().lower()
        winding = (self.winding or 1) if material == "coil" else 0
        return Region(
            self.name,
            material,
            MM * np.array(self.polygon_mm),
            winding,
            magnetisation_deg=self.magnetisation_deg,
        )


class GapTable(Table):
    name: str
    from_mm: Point
    to_mm: Point
    width_mm: Length


class Custom(Family):
    regions: tuple[RegionTable, ...]
    gaps: tuple[GapTable, ...] = ()
    rotor: Annotated[tuple[str, ...], Names()] = ()
    flux_normal_mm: tuple[tuple[Point, ...], ...] = ()

    def section(self) -> Section:
        regions = [table.region() for table in self.regions]
        corners = shapely.multipoints(np.vstack([region.polygon for region in regions]))
        walls = shapely.multilinestrings([shapely.linearrings(region.polygon) for region in regions])
        gaps = [Gap.along(gap.name, gap.from_mm, gap.to_mm, gap.width_mm) for gap in self.gaps]
        gaps = [replace(gap, polygon=_snap_corners(gap, corners, walls)) for gap in gaps]
        return Section(regions, gaps, self.rotor, [MM * np.array(line) for line in self.flux_normal_mm])

    @property
    def has_coil(self) -> bool:
        return any(table.region().winding for table in self.regions)

    def check(self) -> None:
        points = sum(len(region.polygon_mm) for region in self.regions)
        if points > MAX_POINTS or len(self.gaps) > MAX_GAPS:
            raise InputError(
                f"geometry.regions have {points} points and geometry.gaps {len(self.gaps)} entries: "
                f"at most {MAX_POINTS} and {MAX_GAPS} are accepted. Simplify the section."
            )
        for index, region in enumerate(self.regions):
            _check_region(region, f"geometry.regions.{index}")
        if not self.has_coil and all(table.magnetisation_deg is None for table in self.regions):
            raise InputError('geometry.regions has no coil: add a region with material = "coil".')
        if any(len(line) < 2 for line in self.flux_normal_mm):
            raise InputError(
                "geometry.flux_normal_mm must be a list of lines, each of two or more [r, z] points."
            )
        names = set()
        for index, gap in enumerate(self.gaps):
            if gap.name in names:
                raise InputError(
                    f"geometry.gaps.{index}.name = {shown(gap.name)}: must differ from the other gaps'."
                )
            if math.dist(gap.from_mm, gap.to_mm) < 0.001:
                raise InputError(
                    f"geometry.gaps.{index}.to_mm = {list(gap.to_mm)}: must differ from from_mm."
                )
            names.add(gap.name)
        if (layout := lay_out(self.section())).has_unmarked_gaps and self.rotor:
            walls_of(layout)


def _check_region(table: RegionTable, key: str) -> None:
    points = shown([list(point) for point in table.polygon_mm])
    if len(set(table.polygon_mm)) < 3 or not shapely.is_valid(shapely.polygons(table.polygon_mm)):
        raise InputError(
            f"{key}.polygon_mm = {points} ({table.name}): must be three or more [r, z] points, "
            "in order round an outline that neither crosses nor touches itself."
        )
    if table.winding == 0 or (table.winding is not None and not table.region().winding):
        raise InputError(
            f"{key}.winding = {table.winding} ({table.name}): must be 1 or -1, and on a coil only."
        )


def _snap_corners(gap: Gap, corners: shapely.Geometry, walls: shapely.Geometry) -> Floats:
    """The gap's corners, each snapped to a region's corner, or else to a wall, if one is within the tolerance."""
    polygon = gap.polygon.copy()
    points = shapely.points(polygon)
    for target in (walls, corners):
        links = shapely.shortest_line(points, target)
        near = shapely.length(links) <= SNAP_TOLERANCE * min(gap.width, gap.length)
        polygon[near] = shapely.get_coordinates(links)[1::2][near]
    return polygon
