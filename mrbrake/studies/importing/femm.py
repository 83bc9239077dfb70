"""A FEMM model as a case."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import shapely

from mrbrake.errors import InputError
from mrbrake.geometry.drawings.faces import corners, shells
from mrbrake.materials.material import AIR
from mrbrake.studies.importing.draft import Assumption, CaseDraft
from mrbrake.studies.importing.femm_boundary import SHORTEST, Boundary, Mirror, choose_boundary, find_mirror
from mrbrake.studies.importing.femm_coils import read_turns, wire_table
from mrbrake.studies.importing.femm_materials import WALL, name_materials
from mrbrake.studies.importing.femm_open_space import without_open_space
from mrbrake.studies.importing.femm_roles import air_materials, fluid_materials
from mrbrake.studies.importing.femm_source import FemmOptions, FemmSource, read_source

WALL_TABLE = {
    "relative_permeability": 1,
    "density_kg_m3": 0,
    "electrical_conductivity_S_per_m": 0,
    "conductivity_W_per_mK": AIR.service.thermal_conductivity,
    "specific_heat_J_per_kgK": AIR.service.specific_heat,
}
TRIAL_WALL_MM = 0.1  # the thickness of the wall with which the effect of a missing one is measured


class Part(NamedTuple):
    polygon: shapely.Geometry
    material: str
    turns: float = 0.0  # signed
    angle: float | None = None


def from_femm(data: bytes, file: str, fluid: str | None, options: FemmOptions) -> CaseDraft:
    """The draft of a case from a .fem file. `file` is the path by which the case will refer to the model."""
    draft = CaseDraft()
    source = read_source(data, file, options, draft)
    faces, is_open = without_open_space(source)
    current, turns = read_turns(source, draft)
    air = {0} | air_materials(source, faces, list(turns), draft)
    others = [face for face in faces if face not in turns]
    shapes = {
        number: shapely.union_all([face.polygon for face in others if face.material == number])
        for number in dict.fromkeys(face.material for face in others if face.material not in air)
    }
    names = name_materials(source, shapes, fluid_materials(source, shapes, draft), fluid, draft)
    parts = [Part(face.polygon, "coil", count) for face, count in turns.items()]
    for face in others:
        coercivity = source.block(face).number("H_c") if face.material else 0
        angle = None if not coercivity else face.angle if coercivity > 0 else (face.angle + 180) % 360
        parts.append(Part(face.polygon, names.get(face.material, "air"), angle=angle))
    if not all(face.material for face in faces):
        draft.note("Regions that FEMM leaves out of its mesh are air here.")

    boundary = Boundary.of(source, faces, _checked_solid(parts))
    if mirror := _mirror(source, boundary, parts, draft):
        parts = [each for part in parts for each in _with_mirror_image(part, mirror)]
        boundary = boundary.mirrored(mirror)
    parts = _in_painting_order(_with_walls(parts, boundary))
    draft.regions = _regions(parts)
    _assume_walls(parts, draft)
    choose_boundary(boundary, _checked_solid(parts), is_open, bool(options.keep_boundary), draft)
    if turns:
        counts = [round(abs(part.turns), 6) for part in parts if part.turns]
        counts = [int(count) if count.is_integer() else count for count in counts]
        draft.tables["coil"] = {
            "turns": counts if len({*counts}) > 1 else counts[0],
            **wire_table(source, turns, draft),
        }
    draft.tables["operation"] = {"current_A": current, "speed_rpm": 0}
    return draft


def _union(parts: Sequence[Part], *materials: str) -> shapely.Geometry:
    return shapely.union_all([part.polygon for part in parts if part.material in materials])


def _checked_solid(parts: Sequence[Part]) -> shapely.Geometry:
    solid = _union(parts, *{part.material for part in parts} - {"air"})
    if solid.is_empty:
        raise InputError("all of it is air. Give its block labels their materials and circuits in FEMM.")
    if solid.bounds[0] < 0:
        raise InputError(
            f"a part reaches to r = {solid.bounds[0]:g} mm. Move it to the right of the axis in FEMM."
        )
    return solid


def _mirror(source: FemmSource, boundary: Boundary, parts: Sequence[Part], draft: CaseDraft) -> Mirror | None:
    active = _union(parts, "coil", "fluid", *(part.material for part in parts if part.angle is not None))
    mirror = find_mirror(source, boundary, _checked_solid(parts), active, not _union(parts, "fluid").is_empty)
    if mirror:
        draft.note(
            f"The model ends at z = {mirror.z:g} mm, which is taken as a mirror plane that flux "
            f"{'crosses' if mirror.parity == 1 else 'does not cross'}. The other half has been added, so the torque and the "
            "flux linkage are twice FEMM's. If the model is the whole device, give --whole."
        )
    return mirror


def _with_mirror_image(part: Part, mirror: Mirror) -> list[Part]:
    """A part and its mirror image. If they touch and have the same winding and magnetisation, they become one part."""
    angle = None if part.angle is None else ((180 if mirror.parity == 1 else 0) - part.angle) % 360
    image = Part(mirror.image(part.polygon), part.material, mirror.parity * part.turns, angle)
    whole = mirror.whole(part.polygon)
    is_alike = image.turns == part.turns and image.angle == (part.angle and part.angle % 360)
    if whole.geom_type == "Polygon" and is_alike:
        return [part._replace(polygon=whole, turns=2 * part.turns)]
    return [part, image]


def _with_walls(parts: Sequence[Part], boundary: Boundary) -> list[Part]:
    """Fluid cannot stand against air, so each closed pocket of air that bounds it becomes a wall."""
    fluid, radius = _union(parts, "fluid"), _checked_solid(parts).bounds[2]

    def is_wall(air: shapely.Geometry) -> bool:
        is_enclosed = air.bounds[2] <= radius and air.intersection(boundary.outer).length < SHORTEST
        return bool(is_enclosed and air.intersection(fluid).length > SHORTEST)

    return [
        part._replace(material=WALL) if part.material == "air" and is_wall(part.polygon) else part
        for part in parts
    ]


def _assume_walls(parts: Sequence[Part], draft: CaseDraft) -> None:
    if walls := [region["name"] for region in draft.regions if region["material"] == WALL]:
        draft.tables[f"materials.{WALL}"] = WALL_TABLE
        as_air = [
            region | {"material": "air"} if region["name"] in walls else region for region in draft.regions
        ]
        draft.assumptions.append(
            Assumption(
                f"Fluid cannot stand against air, so the air that holds it is a massless wall: {', '.join(walls)}.",
                f"Give materials.{WALL} its real properties.",
                "As air",
                [{"geometry.regions": as_air, f"materials.{WALL}": None}],
            )
        )
    missing = (
        _union(parts, "fluid").buffer(TRIAL_WALL_MM, join_style="mitre").difference(_checked_solid(parts))
    )
    pieces = [
        piece
        for piece in shapely.get_parts(missing.intersection(shapely.box(0, -1e9, 1e9, 1e9)))
        if piece.area > 1e-6
    ]
    if pieces:
        trial = [
            {"name": f"trial {i}", "material": "trial", "polygon_mm": corners(piece)}
            for i, piece in enumerate(pieces)
        ]
        draft.assumptions.append(
            Assumption(
                "Some of the fluid is bounded by the outside air, which carries no shear.",
                'If that stands for a wall, add a region of material = "nonmagnetic" there.',
                "With a wall there",
                [{"geometry.regions": [*trial, *draft.regions], "materials.trial": WALL_TABLE}],
            )
        )


def _regions(parts: Sequence[Part]) -> list[dict[str, Any]]:
    numbers, regions = Counter[str](), []
    for part in parts:
        numbers[part.material] += 1
        region: dict[str, Any] = {
            "name": f"{part.material} {numbers[part.material]}",
            "material": part.material,
        }
        if part.turns < 0:
            region["winding"] = -1
        if part.angle is not None:
            region["magnetisation_deg"] = part.angle
        regions.append(region | {"polygon_mm": corners(part.polygon)})
    return regions


def _in_painting_order(parts: Sequence[Part]) -> list[Part]:
    """The parts in painting order, with touching fluid joined, and air only where a part surrounds it."""
    joined = [
        Part(piece, material)
        for material in ("fluid", "air")
        for piece in shapely.get_parts(_union(parts, material))
    ]
    parts = [*(part for part in parts if part.material not in ("fluid", "air")), *joined]
    outlines = shells([part.polygon for part in parts])
    solid = outlines[[part.material != "air" for part in parts]]
    kept = [
        (outline.area, part)
        for part, outline in zip(parts, outlines, strict=True)
        if part.material != "air" or shapely.covers(solid, outline).any()
    ]
    return [part for _, part in sorted(kept, key=lambda pair: (-round(pair[0], 6), pair[1].polygon.bounds))]
