"""A FEMM model as a case."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import shapely

from mrbrake.errors import InputError
from mrbrake.files.femm import Record, records, settings
from mrbrake.files.reading import decode
from mrbrake.geometry.drawings.faces import corners, shells
from mrbrake.geometry.drawings.femm import Face, read_model
from mrbrake.materials.femm_library import FIRST_WIRE_TYPE
from mrbrake.materials.material import MAGNETIC_PERMEABILITY
from mrbrake.studies.importing.draft import CaseDraft
from mrbrake.studies.importing.femm_boundary import read_boundary
from mrbrake.studies.importing.femm_materials import name_materials, permeability

SERIES = 1  # a CircuitType
SQUARE_WIRE = 6  # a LamType
DEFAULT_FILL = 0.6
EXPORTED = re.compile(r"Written by mrbrake, for a coil current of (\S+) A")


class Part(NamedTuple):
    polygon: shapely.Geometry
    material: str
    turns: float = 0.0  # signed
    angle: float | None = None


def from_femm(data: bytes, file: str, fluid: str | None) -> CaseDraft:
    """The draft of a case from a .fem file. `file` is the path by which the case will refer to the model."""
    text, draft = decode(data, file), CaseDraft()
    model = read_model(text)
    blocks, circuits, boundary_types = (records(text, kind) for kind in ("block", "circuit", "bdry"))
    used = [
        *((face.material, blocks) for face in model.faces),
        *((face.circuit, circuits) for face in model.faces),
        *((number, boundary_types) for _, number in model.boundaries),
    ]
    if any(not 0 <= number <= len(listed) for number, listed in used):
        raise InputError(
            "it uses a material, circuit or boundary that it does not define. Save it again from FEMM."
        )
    points = [point for i, point in enumerate(records(text, "point"), 1) if i in model.point_properties]
    if any(point.number("I_re") for point in points):
        raise InputError("a point carries a current of its own. Draw that coil as a region in FEMM.")
    if any(point.number("A_re") for point in points):
        raise InputError("a point applies a field of its own. Remove its property in FEMM.")
    if not all(face.material for face in model.faces):
        draft.note("Regions that FEMM leaves out of its mesh are air here.")

    coil_faces = [
        face
        for face in model.faces
        if face.material and (face.circuit or blocks[face.material - 1].number("J_re"))
    ]
    exported = EXPORTED.search(settings(text).get("comment", ""))
    current, turns = _turns(coil_faces, blocks, circuits, float(exported[1]) if exported else 0, draft)
    other_faces = [face for face in model.faces if face not in turns]
    names = name_materials(
        {face.material: blocks[face.material - 1] for face in other_faces if face.material},
        data,
        file,
        fluid,
        draft,
    )
    parts = [Part(face.polygon, "coil", count) for face, count in turns.items()] + [
        Part(
            face.polygon,
            names.get(face.material, "air"),
            angle=face.angle if face.material and blocks[face.material - 1].number("H_c") else None,
        )
        for face in other_faces
    ]
    solid = shapely.union_all([part.polygon for part in parts if part.material != "air"])
    if solid.is_empty:
        raise InputError("all of it is air. Give its block labels their materials and circuits in FEMM.")
    if solid.bounds[0] < 0:
        raise InputError(
            f"a part reaches to r = {solid.bounds[0]:g} mm. Move it to the right of the axis in FEMM."
        )
    active = [part.polygon for part in parts if part.material in ("coil", "fluid") or part.angle is not None]
    if mirror := read_boundary(model, boundary_types, solid, shapely.union_all(active), draft):
        parts = [each for part in parts for each in _with_mirror_image(part, *mirror)]
    parts = _in_painting_order(parts)

    numbers = Counter[str]()
    for part in parts:
        numbers[part.material] += 1
        region = {"name": f"{part.material} {numbers[part.material]}", "material": part.material}
        extra_keys = ({"winding": -1} if part.turns < 0 else {}) | (
            {} if part.angle is None else {"magnetisation_deg": part.angle}
        )
        draft.regions.append(region | extra_keys | {"polygon_mm": corners(part.polygon)})
    if turns:
        counts = [round(abs(part.turns), 6) for part in parts if part.turns]
        counts = [int(count) if count.is_integer() else count for count in counts]
        draft.tables["coil"] = {
            "turns": counts if len({*counts}) > 1 else counts[0],
            "wire_diameter_mm": _wire_diameter(turns, blocks, draft),
        }
    draft.tables["operation"] = {"current_A": current, "speed_rpm": 0}
    return draft


def _turns(
    coil_faces: Sequence[Face],
    blocks: Sequence[Record],
    circuits: Sequence[Record],
    current: float,
    draft: CaseDraft,
) -> tuple[float, dict[Face, float]]:
    """One current for all the coils, and the turns that give each its ampere-turns."""
    amperes = [
        circuits[face.circuit - 1].number("TotalAmps_re") if face.circuit else 0 for face in coil_faces
    ]
    counts, sources = (
        [],
        [blocks[face.material - 1].number("J_re") * face.polygon.area for face in coil_faces],
    )
    for face in coil_faces:
        if permeability(block := blocks[face.material - 1]) > MAGNETIC_PERMEABILITY or block.number("H_c"):
            raise InputError(
                f"'{block.name}' is magnetic and carries a current. In FEMM, make the coils of copper or wire."
            )
        if not face.circuit or circuits[face.circuit - 1].number("CircuitType") == SERIES:
            counts.append(face.turns)
        else:
            counts.append(
                face.polygon.area
                / sum(other.polygon.area for other in coil_faces if other.circuit == face.circuit)
            )
            draft.note(
                "A parallel circuit has no turns, so it is one turn, shared among its regions by their area."
            )
    if len({face.circuit for face in coil_faces}) > 1 and not current:
        draft.note(
            "FEMM's circuits are one here, in series, with turns that keep each coil's ampere-turns. "
            "The flux linkage is their sum."
        )
    if not any([*amperes, *sources]):
        if coil_faces:
            draft.note("The model carries no current: set operation.current_A.")
        return 0.0, {face: count for face, count in zip(coil_faces, counts, strict=True) if count}
    if any(sources):
        draft.note(
            "A material's own current density has been made into turns. Set coil.turns and the current as they really are."
        )
    current = current or max(amperes, key=abs) or 1.0
    found = {
        face: (count * circuit_current + source) / current
        for face, count, circuit_current, source in zip(coil_faces, counts, amperes, sources, strict=True)
    }
    if not all(found.values()):
        draft.note("A coil with no ampere-turns is a nonmagnetic part here.")
    return current, {face: count for face, count in found.items() if count}


def _wire_diameter(turns: dict[Face, float], blocks: Sequence[Record], draft: CaseDraft) -> float:
    """The diameter in mm of a single round wire with the same copper area as the model's wire."""
    diameters = {
        block.number("WireD")
        * math.sqrt(
            max(block.number("NStrands"), 1) * (4 / math.pi if block.number("LamType") == SQUARE_WIRE else 1)
        )
        for block in (blocks[face.material - 1] for face in turns)
        if block.number("LamType") >= FIRST_WIRE_TYPE and block.number("WireD")
    }
    if len(diameters) > 1:
        draft.note("The coils have different wires, and the thinnest is used for all.")
    if diameters:
        return round(min(diameters), 6)
    draft.note(
        f"The model names no wire, so coil.wire_diameter_mm fills {DEFAULT_FILL:.0%} of the window: give the real one."
    )
    area = min(DEFAULT_FILL * face.polygon.area / abs(count) for face, count in turns.items())
    return float(f"{min(max(math.sqrt(4 * area / math.pi), 0.005), 100):.3g}")


def _with_mirror_image(part: Part, plane: float, parity: int) -> list[Part]:
    """A part and its mirror image. If they touch and have the same winding and magnetisation, they become one part."""
    image = Part(
        shapely.transform(part.polygon, lambda points: points * [1, -1] + [0, 2 * plane]),
        part.material,
        parity * part.turns,
        None if part.angle is None else ((180 if parity == 1 else 0) - part.angle) % 360,
    )
    whole = shapely.union(part.polygon, image.polygon, grid_size=1e-6)
    is_alike = image.turns == part.turns and image.angle == (part.angle and part.angle % 360)
    if whole.geom_type == "Polygon" and is_alike:
        return [part._replace(polygon=whole, turns=2 * part.turns)]
    return [part, image]


def _in_painting_order(parts: Sequence[Part]) -> list[Part]:
    """The parts in painting order, with touching fluid joined, and air only where a part surrounds it."""
    joined = [
        Part(piece, material)
        for material in ("fluid", "air")
        for piece in shapely.get_parts(
            shapely.union_all([part.polygon for part in parts if part.material == material])
        )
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
