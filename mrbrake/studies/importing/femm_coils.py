"""The circuits and wires of a FEMM model, as one winding."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from mrbrake.errors import InputError
from mrbrake.files.femm import Record
from mrbrake.geometry.drawings.femm import Face
from mrbrake.materials.material import MAGNETIC_PERMEABILITY, WIRE_METALS
from mrbrake.studies.importing.draft import Assumption, CaseDraft
from mrbrake.studies.importing.femm_source import EXPORTED, FemmSource, is_wire, permeability

SERIES = 1  # a CircuitType
SQUARE_WIRE = 6  # a LamType
ASSUMED_FILL = 0.6
# Past this ratio of its radii, a solid turn's current density of 1 / r moves its inductance by about 1%.
MAX_SOLID_RATIO = 1.3
ALUMINIUM_MS_PER_M = 25, 42  # from alloys to copper-clad wire


def read_turns(source: FemmSource, draft: CaseDraft) -> tuple[float, dict[Face, float]]:
    """One current for all the coils, and the signed turns that give each its ampere-turns."""
    faces = [
        face
        for face in source.model.faces
        if face.material and (face.circuit or source.block(face).number("J_re"))
    ]
    for face in faces:
        if permeability(block := source.block(face)) > MAGNETIC_PERMEABILITY or block.number("H_c"):
            raise InputError(
                f"'{block.name}' is magnetic and carries a current. In FEMM, make the coils of copper or wire."
            )
        r0, _, r1, _ = face.polygon.bounds
        if face.circuit and _solid_conductivity(source, face) and r1 > MAX_SOLID_RATIO * r0:
            statement = (
                f"The solid turn of '{block.name}' has an even current density, where FEMM's goes as 1 / r."
            )
            draft.assumptions.append(
                Assumption(statement, "If it is a winding, give it turns or a wire in FEMM.")
            )
    amperes = {
        face: source.circuits[face.circuit - 1].number("TotalAmps_re") for face in faces if face.circuit
    }
    driven = {face: _ampere_turns(source, face, faces, amperes.get(face, 0), draft) for face in faces}
    if not any(driven.values()):
        if faces:
            draft.note("The model carries no current: set operation.current_A.")
        per_ampere = {face: _ampere_turns(source, face, faces, 1, draft) for face in faces}
        return 0.0, {face: turns for face, turns in per_ampere.items() if turns}
    if not all(driven.values()):
        draft.note("A coil with no ampere-turns is a nonmagnetic part here.")
    exported = _exported_current(source, amperes)
    if len({face.circuit for face in faces}) > 1 and not exported:
        draft.note(
            "FEMM's circuits are one here, in series, with turns that keep each coil's ampere-turns. "
            "The flux linkage is their sum."
        )
    current = exported or max(amperes.values(), key=abs, default=0) or 1.0
    return current, {face: total / current for face, total in driven.items() if total}


def _ampere_turns(
    source: FemmSource, face: Face, faces: Sequence[Face], amperes: float, draft: CaseDraft
) -> float:
    """A circuit sets its regions' total current, so a material's own current density only moves it between them."""

    def own(face: Face) -> float:
        return float(source.block(face).number("J_re") * face.polygon.area)

    if not face.circuit:
        statement = "A material's own current density was made into turns, which set the flux linkage and the resistance."
        if (
            assumption := Assumption(statement, "Give the real coil.turns and current.")
        ) not in draft.assumptions:
            draft.assumptions.append(assumption)
        return own(face)
    if source.circuits[face.circuit - 1].number("CircuitType") == SERIES:
        return face.turns * amperes
    draft.note(
        "A parallel circuit has no turns, so it is one turn, shared among its regions as FEMM shares it."
    )
    members = [other for other in faces if other.circuit == face.circuit]
    weights = {
        each: _solid_conductivity(source, each) * each.polygon.area / each.polygon.centroid.x
        for each in members
    }
    if not any(weights.values()):
        weights = {each: each.polygon.area for each in members}
    return float(own(face) + (amperes - sum(map(own, members))) * weights[face] / sum(weights.values()))


def _solid_conductivity(source: FemmSource, face: Face) -> float:
    """The conductivity of a solid turn, or 0 for a winding."""
    block = source.block(face)
    return 0.0 if is_wire(block) or abs(face.turns) > 1 else block.number("Sigma")


def _exported_current(source: FemmSource, amperes: Mapping[Face, float]) -> float:
    """The current in an export's comment, if the circuits still differ from it by no more than rounded turns explain."""
    match = EXPORTED.search(source.comment)
    current = float(match[1]) if match and "Turns are rounded" in source.comment else 0.0
    is_unedited = current and all(
        abs(face.turns * (each / current - 1)) <= (1 if abs(face.turns) == 1 else 0.5 + 1e-9)
        for face, each in amperes.items()
    )
    return current if is_unedited else 0.0


def wire_table(source: FemmSource, turns: Mapping[Face, float], draft: CaseDraft) -> dict[str, Any]:
    """The keys of one round wire that gives the coils the resistance that they have in the model."""
    blocks = {face: source.block(face) for face in turns}
    areas = {face: _wire_area(block) for face, block in blocks.items()}
    if not all(areas.values()):
        statement = f"The model names no wire, so the resistance is that of one that fills {ASSUMED_FILL:.0%} of the window."
        draft.assumptions.append(Assumption(statement, "Give the real coil.wire_diameter_mm."))
        areas = {
            face: area or ASSUMED_FILL * face.polygon.area / abs(turns[face]) for face, area in areas.items()
        }
    conductivities = {face: 1e6 * block.number("Sigma") for face, block in blocks.items()}
    if not all(conductivities.values()):
        draft.note("A coil's material has no conductivity, so it is taken as copper.")
        conductivities = {
            face: value or 1 / WIRE_METALS["copper"][1] for face, value in conductivities.items()
        }
    if len({(_wire_area(block), block.number("Sigma")) for block in blocks.values()}) > 1:
        draft.note("The coils have different wires. One is used for all, with the same total resistance.")
    lengths = {face: abs(count) * face.polygon.centroid.x for face, count in turns.items()}
    conductivity = conductivities[max(lengths, key=lengths.__getitem__)]
    resistance = sum(length / areas[face] / conductivities[face] for face, length in lengths.items())
    area = sum(lengths.values()) / resistance / conductivity
    table: dict[str, Any] = {
        "wire_diameter_mm": float(f"{min(max(math.sqrt(4 * area / math.pi), 0.005), 100):.6g}")
    }
    if ALUMINIUM_MS_PER_M[0] < conductivity / 1e6 < ALUMINIUM_MS_PER_M[1]:
        table["metal"] = "aluminium"
        draft.note(f"The wire conducts {conductivity / 1e6:g} MS/m, so it has the density of aluminium.")
    if abs(conductivity * WIRE_METALS[table.get("metal", "copper")][1] - 1) > 1e-3:
        table["conductivity_S_per_m"] = round(conductivity)
    return table


def _wire_area(block: Record) -> float:
    """The metal's section in mm², or 0 if the material is no wire."""
    if not is_wire(block):
        return 0.0
    shape = 1 if block.number("LamType") == SQUARE_WIRE else math.pi / 4
    return shape * block.number("WireD") ** 2 * max(block.number("NStrands"), 1)
