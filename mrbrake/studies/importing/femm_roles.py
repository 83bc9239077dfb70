"""Decides which of a FEMM model's materials are air and which is the fluid.

A material's properties and its place decide. Its name only breaks a tie, and the notes then say so.
"""

import re
from collections.abc import Mapping, Sequence

import shapely

from mrbrake.errors import InputError
from mrbrake.files.femm import Record
from mrbrake.geometry.drawings.femm import Face
from mrbrake.materials.material import IRON_PERMEABILITY, MAGNETIC_PERMEABILITY
from mrbrake.studies.importing.draft import CaseDraft
from mrbrake.studies.importing.femm_source import FemmSource, is_wire, permeability

AIR = re.compile(
    r"\b(air|aire|aria|ar|hava|ilma|lucht)\b|airgap|vacuum|vakuum|luft|vzduch|powietrz|воздух|空气|空氣|空気|공기",
    re.IGNORECASE,
)
FLUID = re.compile(r"\bmr\b|mrf|fluid|magneto-?rh|\b1\d\d-?[a-z]g\b|жидкост|磁流变|流体", re.IGNORECASE)
# Nonmagnetic solids, by the library entry that each takes.
SOLIDS = {
    "aisi-304": re.compile(
        r"stainless|shaft|inox|edelstahl|нерж|不锈|ステンレス|\b(sus|aisi)?3[01]\d", re.IGNORECASE
    ),
    "aluminium": re.compile(r"alumin|\balu?\b|nonmagnetic|алюмин|铝|アルミ", re.IGNORECASE),
    "copper": re.compile(r"copper|kupfer|cobre|cuivre|медь|铜", re.IGNORECASE),
    "brass": re.compile(r"brass|bronze|messing|латун", re.IGNORECASE),
    "nylon": re.compile(
        r"nylon|plasti|poly|ptfe|teflon|rubber|kunststoff|\b(pla|abs|pom|peek|pvc)\b", re.IGNORECASE
    ),
}
FLUID_PERMEABILITY = 1.5, IRON_PERMEABILITY
MAX_FLUID_CONDUCTIVITY = 0.1  # MS/m; any solid metal conducts better
MAX_NAMED_FLUID_PERMEABILITY = 100  # the first point of a fluid's table may be this far out


def is_like_air(block: Record) -> bool:
    is_passive = not (block.number("H_c") or block.number("Sigma") or is_wire(block))
    return is_passive and permeability(block) <= MAGNETIC_PERMEABILITY


def named_solid(block: Record) -> str | None:
    return next((entry for entry, pattern in SOLIDS.items() if pattern.search(block.name)), None)


def air_materials(
    source: FemmSource, faces: Sequence[Face], coils: Sequence[Face], draft: CaseDraft
) -> set[int]:
    """The numbers of the materials that are air. To FEMM a plastic is air too, so only place and name tell them apart."""
    like_air = [
        face for face in faces if face.material and face not in coils and is_like_air(source.block(face))
    ]
    parts = [face.polygon for face in faces if face.material and face not in like_air]
    reach = max(face.polygon.bounds[2] for face in faces)
    is_surrounded = all(part.bounds[2] < reach for part in parts)
    air = set()
    for number in dict.fromkeys(face.material for face in like_air):
        block = source.blocks[number - 1]
        own = shapely.union_all([face.polygon for face in like_air if face.material == number])
        is_outermost = own.bounds[2] == reach
        if is_outermost and is_surrounded:
            air.add(number)
        elif AIR.search(block.name):
            air.add(number)
            draft.note(f"'{block.name}' could be air or a nonmagnetic solid. By its name it is air.")
        elif not named_solid(block) and (is_outermost or own.area > shapely.area(parts).sum()):
            air.add(number)
            draft.note(f"'{block.name}' has the properties of air and lies round the parts, so it is air.")
    return air


def fluid_materials(
    source: FemmSource, shapes: Mapping[int, shapely.Geometry], draft: CaseDraft
) -> list[int]:
    """The numbers of the materials that are the fluid. `shapes` holds all but the air and the coils."""
    soft = {i: source.blocks[i - 1] for i in shapes if not source.blocks[i - 1].number("H_c")}
    if (given := source.options.fluid_material) is not None:
        chosen = [i for i, block in soft.items() if block.name.casefold() == given.strip().casefold()]
        if not chosen and given.strip().lower() != "none":
            names = ", ".join(f'"{block.name}"' for block in soft.values())
            raise InputError(
                f'--fluid-material "{given}" is no soft material of this model. Give one of {names}, or none.'
            )
        return chosen
    iron = shapely.union_all(
        [shapes[i] for i, block in soft.items() if permeability(block) > IRON_PERMEABILITY]
    )
    possible = [
        i for i, block in soft.items() if FLUID_PERMEABILITY[0] < permeability(block) <= FLUID_PERMEABILITY[1]
    ]
    likely = [
        i
        for i in possible
        if soft[i].number("Sigma") <= MAX_FLUID_CONDUCTIVITY and shapes[i].distance(iron) < 1e-6
    ]
    if len({_magnetic_properties(soft[i]) for i in likely}) == 1:
        return likely
    tied = likely or [
        i
        for i, block in soft.items()
        if MAGNETIC_PERMEABILITY < permeability(block) <= MAX_NAMED_FLUID_PERMEABILITY
    ]
    named = [i for i in tied if FLUID.search(soft[i].name)]
    if len(named) == 1:
        draft.note(
            f"The properties do not show for certain which material is the fluid. By its name it is '{soft[named[0]].name}'."
        )
        return named
    if unclear := named or likely or possible:
        choices = ", or ".join(f'--fluid-material "{soft[i].name}"' for i in unclear)
        fault = (
            "more than one material may be the fluid"
            if len(unclear) > 1
            else "it is not certain which is the fluid"
        )
        raise InputError(f"{fault}. Give {choices}, or --fluid-material none.")
    draft.note(
        "No material has the properties of an MR fluid, so there is no torque. If one is, give --fluid-material."
    )
    return []


def _magnetic_properties(block: Record) -> tuple[str, ...]:
    return (*block.rows.values(),) or (repr(permeability(block)),)
