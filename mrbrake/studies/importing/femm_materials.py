"""Converts the materials of a FEMM model to those of a case."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from mrbrake.core.numeric import MU0
from mrbrake.errors import InputError
from mrbrake.files.femm import Record, numbers
from mrbrake.materials import library
from mrbrake.materials.femm_library import FIRST_WIRE_TYPE, read_femm_material
from mrbrake.materials.material import IRON_PERMEABILITY, MAGNETIC_PERMEABILITY
from mrbrake.model.roles import USUAL_NAMES
from mrbrake.studies.importing.draft import CaseDraft

AIR = re.compile(r"\bair\b|vacuum", re.IGNORECASE)
# FEMM imitates open space with up to twelve permeable shells, which it names u1, u2 and so on.
BOUNDARY_SHELL = re.compile(r"u([1-9]|1[0-2])")
FLUID = re.compile(r"\bmr\b|mrf|fluid|magneto-?rh|\b1\d\d-?[a-z]g\b", re.IGNORECASE)
STAINLESS = re.compile(r"stainless|shaft|\b3[01]\d\b", re.IGNORECASE)
USUAL_FLUID = "mrf-132dg"


def permeability(block: Record) -> float:
    """A material's greatest relative permeability."""
    if block.number("LamType") >= FIRST_WIRE_TYPE:
        return 1.0
    ratios = [
        row[0] / row[1] / MU0 for row in map(numbers, block.rows.values()) if len(row) == 2 and row[1] > 0
    ]
    return max(ratios, default=max(block.number("Mu_x", 1), block.number("Mu_y", 1)))


def _is_air(block: Record) -> bool:
    """Whether a material is air. Its name alone does not decide: "Vacuum annealed iron" is a steel."""
    if BOUNDARY_SHELL.fullmatch(block.name):
        return True
    return bool(AIR.search(block.name)) and permeability(block) <= MAGNETIC_PERMEABILITY


def name_materials(
    blocks: Mapping[int, Record], data: bytes, file: str, fluid: str | None, draft: CaseDraft
) -> dict[int, str]:
    """The case's name for each FEMM material, by its number. Their tables are added to the draft.

    `blocks` are those in use outside the coils, and `file` is the model as the case names it.
    """
    soft = {i: block for i, block in blocks.items() if not block.number("H_c") and not _is_air(block)}
    weakly_magnetic = [i for i, block in soft.items() if 1.5 < permeability(block) <= IRON_PERMEABILITY]
    named = [i for i, block in soft.items() if FLUID.search(block.name)]
    # A name alone may be that of a "Fluid seal" or an "MR brake steel".
    fluids = [i for i in named if i in weakly_magnetic] or weakly_magnetic or named
    if len(fluids) > 1:
        raise InputError(
            f"more than one material may be the fluid: {', '.join(repr(soft[i].name) for i in fluids)}. In FEMM, give "
            "all the fluid one material with 'fluid' in its name, and name no other so."
        )
    if not fluids:
        draft.note(
            "No material looks like an MR fluid, so there is no torque. If one is, put 'fluid' in its name in FEMM."
        )
    names: dict[int, str] = {}
    for i, block in blocks.items():
        if i not in soft and not block.number("H_c"):
            names[i] = "air"
            continue
        if i in fluids:
            role, table = "fluid", _curve(block, data, file, _fluid(block, fluid, draft), draft)
        elif i not in soft:
            role, table = "magnet", _magnet(block, draft)
        elif permeability(block) > MAGNETIC_PERMEABILITY:
            role, table = "steel", _curve(block, data, file, "aisi-1010", draft)
        elif STAINLESS.search(block.name):
            role, table = "shaft" if "shaft" in block.name.lower() else "nonmagnetic", {"base": "aisi-304"}
        else:
            role, table = "nonmagnetic", {"base": "aluminium"}
        if role != "fluid" and block.number("Sigma"):
            table["electrical_conductivity_S_per_m"] = round(1e6 * block.number("Sigma"))
        name = "-".join(re.findall(r"[a-z0-9]+", block.name.lower()))
        keeps_name = name == role or (
            name == "shaft" and role == "steel"
        )  # the names in mrbrake's own exports
        is_role_unused = role not in (*names.values(), *(other.name.lower() for other in blocks.values()))
        if role == "fluid" or (is_role_unused and not keeps_name):
            name = role
        elif name in names.values() or not name or (name in USUAL_NAMES and not keeps_name):
            name = f"{role}-{i}"
        names[i], draft.tables[f"materials.{name}"] = name, table
        draft.comments[f"materials.{name}"] = f"FEMM's '{block.name}'"
    draft.note(
        "FEMM knows no density, coercivity or thermal property. Each material takes those of the library entry that is "
        "its base, so check those before you rely on a mass, a residual torque or a temperature."
    )
    return names


def _fluid(block: Record, given: str | None, draft: CaseDraft) -> str:
    """The library fluid whose yield curve and viscosity FEMM's fluid takes."""
    fluids = [entry.name for entry in library.entries().values() if entry.kind == "fluid"]
    named = given or next((name for name in fluids if name[4:7] in block.name), USUAL_FLUID)
    how = "" if given else " That is a guess: choose with --fluid, or give your own yield_file."
    draft.note(
        f"'{block.name}' is the fluid. It keeps FEMM's B-H curve, and takes the yield curve and viscosity of {named}.{how}"
    )
    return named


def _curve(block: Record, data: bytes, file: str, base: str, draft: CaseDraft) -> dict[str, Any]:
    """The table of a soft material, which keeps FEMM's B-H curve or permeability."""
    points = read_femm_material(data, file, block.name)
    if isinstance(points, float):
        return {"base": base, "relative_permeability": points}
    draft.note(
        f"B-H tables are read from {file}, so keep it with the case. They are interpolated by monotone cubics and "
        "continued with the slope of vacuum, where FEMM uses a spline: a sparse table can give other results."
    )
    return {"base": base, "bh_file": file, "bh_material": block.name}


def _magnet(block: Record, draft: CaseDraft) -> dict[str, Any]:
    """The table of a linear magnet, based on the library's nearest grade."""
    coercivity, relative = block.number("H_c"), block.number("Mu_x", 1)
    if not block.rows and relative != block.number("Mu_y", 1):
        raise InputError(
            f"the magnet '{block.name}' is anisotropic. In FEMM, set both Mu_x and Mu_y to its recoil permeability."
        )
    remanence = MU0 * relative * coercivity
    if len(block.rows) > 1:  # FEMM's table is shifted by the coercivity
        B, H = np.array([numbers(row) for row in block.rows.values()]).T
        remanence, lower = np.interp([coercivity, 0.7 * coercivity], H, B).tolist()
        relative = max((remanence - lower) / (0.3 * coercivity * MU0), 1)
        draft.note(
            f"The magnet '{block.name}' is taken as linear, with its curve's slope near the remanence."
        )
    grades = [entry for entry in library.entries().values() if entry.kind == "magnet"]
    grade = min(grades, key=lambda entry: abs(entry.table["remanence_T"] - remanence))
    table = {
        "base": grade.name,
        "remanence_T": round(remanence, 9),
        "relative_permeability": round(relative, 9),
    }
    # Alnico has the remanence of NdFeB and a twentieth of its coercivity, so the grade's knee would hide the risk.
    if coercivity < 0.9 * grade.table["knee_A_per_m"]:
        table["knee_A_per_m"] = max(coercivity, 1e3)
    borrowed = "temperature coefficient" if "knee_A_per_m" in table else "knee and temperature coefficient"
    draft.note(f"The magnet '{block.name}' takes its {borrowed} from the nearest grade, {grade.name}.")
    return table
