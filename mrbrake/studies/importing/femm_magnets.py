"""Converts a FEMM model's magnet to a table of a case."""

import re
from typing import Any

import numpy as np

from mrbrake.core.numeric import MU0
from mrbrake.errors import InputError
from mrbrake.files.femm import Record
from mrbrake.materials import library
from mrbrake.materials.femm_library import read_femm_magnet
from mrbrake.studies.importing.draft import Assumption, CaseDraft
from mrbrake.studies.importing.femm_source import FemmSource

# The usual knee field Hk is where the polarisation has fallen to this share of the remanence.
KNEE_POLARISATION = 0.9
ALNICO = {"density_kg_m3": 7300, "conductivity_W_per_mK": 11, "specific_heat_J_per_kgK": 450}  # nominal
MAX_FERRITE_T, SMCO_T = 0.5, (0.75, 1.2)  # remanences
MIN_RARE_EARTH_A_PER_M = 250e3  # coercivity
MIN_SMCO_MS_PER_M = 0.95  # NdFeB conducts about 0.6 to 0.8


def magnet_table(source: FemmSource, block: Record, key: str, draft: CaseDraft) -> dict[str, Any]:
    """The magnet's table, with FEMM's curve or line. Its base is the nearest grade of the likeliest family."""
    coercivity = abs(block.number("H_c"))
    table: dict[str, Any]
    if block.rows:
        curve = read_femm_magnet(source.data, source.file, block.name)
        B = np.linspace(0, 2 * curve.last_B, 20_001)
        opposing = coercivity - curve.H(B)
        remanence = float(np.interp(0, -opposing, B))
        is_past_knee = B + MU0 * opposing < KNEE_POLARISATION * remanence
        knee = float(opposing[is_past_knee].min(initial=np.inf))
        table = {"bh_file": source.file, "bh_material": block.name}
        draft.note(
            f"The magnet '{block.name}' keeps FEMM's curve, which is read from {source.file}. It has no recoil line."
        )
    else:
        if (relative := block.number("Mu_x", 1)) != block.number("Mu_y", 1):
            raise InputError(
                f"the magnet '{block.name}' is anisotropic. In FEMM, set both Mu_x and Mu_y to its recoil permeability."
            )
        remanence, knee, table = MU0 * relative * coercivity, np.inf, {"relative_permeability": relative}
    table["remanence_T"] = round(remanence, 9)
    if remanence > MAX_FERRITE_T and coercivity < MIN_RARE_EARTH_A_PER_M:
        draft.note(f"The magnet '{block.name}' has the low coercivity of Alnico, and takes its density.")
        return ALNICO | table | {"knee_A_per_m": round(max(min(knee, coercivity), 1e3))}
    grade = _nearest_grade(_family(block, remanence, key, draft), remanence)
    if grade.startswith("n") and (
        named := re.search(r"n-?\d\d ?(m|h|sh|uh|eh|ah)(?![a-z])", block.name.lower())
    ):
        grade += named[1]
        draft.note(
            f"The properties of '{block.name}' do not show its class. By its name it is {named[1].upper()}."
        )
    if knee < np.inf:
        table["knee_A_per_m"] = round(max(knee, 1e3))
    draft.note(
        f"The magnet '{block.name}' is taken to be at 20 °C, with the other properties of the nearest grade, {grade}."
    )
    return {"base": grade, **table}


def _family(block: Record, remanence: float, key: str, draft: CaseDraft) -> str:
    """The magnet's family, as the prefix of its grades in the library."""
    if remanence <= MAX_FERRITE_T:
        return "ceramic"
    if not SMCO_T[0] < remanence < SMCO_T[1]:
        return "n"
    if conductivity := block.number("Sigma"):
        return "smco" if conductivity > MIN_SMCO_MS_PER_M else "n"
    for family, pattern in (("smco", r"sm ?\d*co|samarium"), ("n", r"nd|neo|n-?\d\d")):
        if re.search(pattern, block.name.lower()):
            draft.note(f"By its properties '{block.name}' could be NdFeB or SmCo, so its name decides.")
            return family
    statement, remedy = f"'{block.name}' could be NdFeB or SmCo, and is taken as NdFeB.", f"Give {key}.base."
    draft.assumptions.append(
        Assumption(statement, remedy, "As SmCo", [{f"{key}.base": _nearest_grade("smco", remanence)}])
    )
    return "n"


def _nearest_grade(family: str, remanence: float) -> str:
    grades = [
        entry
        for entry in library.entries().values()
        if entry.kind == "magnet" and entry.name.startswith(family)
    ]
    return min(grades, key=lambda entry: abs(entry.table["remanence_T"] - remanence)).name
