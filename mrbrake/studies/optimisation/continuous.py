"""The keys of a case that can vary smoothly."""

from collections.abc import Iterable
from typing import Any

from mrbrake.core.wording import shown, suggestion
from mrbrake.errors import InputError
from mrbrake.geometry.construction.machine import Machine
from mrbrake.geometry.families.custom import Custom
from mrbrake.geometry.winding import DEFAULT_FILL
from mrbrake.model.case import Case
from mrbrake.model.tables import STUDIES

# At zero these have no derivative: a film's drag has no limit as it thins, and a magnet needs a material.
ABSENT_AT_ZERO = (
    "geometry.hub_clearance_mm",
    "geometry.magnet_mm",
    "geometry.shaft_bore_radius_mm",
    "construction.joint_mm",
)
NOT_DIMENSIONS: tuple[str, ...] = (
    "geometry.design.",
    "construction.o_ring",
    "construction.bearing",
    "construction.torque_Nm",
    "geometry.flux_normal_mm.",
)


def continuous_keys(case: Case) -> dict[str, float]:
    """The keys that have a derivative, with their values. Those left at their defaults are among them."""
    found: dict[str, float] = {}
    whole, fixed = case.whole_keys, NOT_DIMENSIONS
    if isinstance(case.geometry, Custom) and case.geometry.parameters:  # which are then its only dimensions
        fixed += ("geometry.regions.", "geometry.gaps.")

    def walk(key: str, value: Any) -> None:
        if isinstance(value, (dict, list)):
            for name, item in value.items() if isinstance(value, dict) else enumerate(value):
                walk(f"{key}.{name}", item)
        elif (
            type(value) in (int, float)
            and key not in whole
            and not key.startswith(fixed)
            and (value or key not in ABSENT_AT_ZERO)
            and (
                key.startswith("geometry.parameters.")
                or not {"winding", "positions", "repeat"} & {*key.split(".")}
            )
        ):
            found[key] = float(value)

    # The loads affect only gap_change, so a case with no load needs no derivatives by them.
    loads = {"pressure_bar": case.pressure_bar, "axial_load_N": 0}
    implied = {
        "geometry": case.geometry.implied(),
        "construction": _of_hardware(case.machine) if case.machine else {},
        "coil": {}
        if case.coil.turns or case.coil.wire or not case.geometry.has_coil
        else {"fill_factor": DEFAULT_FILL},
        "seals": {"friction_N_per_m": case.seals.friction_N_per_m, "radius_mm": case.seal_radius_mm},
        "operation": {"speed_rpm": 0} | (loads if case.is_loaded else {}),
        "thermal": case.thermal.model_dump() if case.thermal else {},
        "materials": {"fluid": {"yield_scale": 1}} if "fluid" in case.materials else {},
    }
    for tables in (implied, case.tables):
        for name, table in tables.items():
            if name not in (*STUDIES, "solver"):
                walk(name, table)
    return {
        key: found[key] for key in sorted(found, key=lambda key: list(implied).index(key.partition(".")[0]))
    }


def is_dimension(key: str) -> bool:
    """Whether a small change of this key may move the section's edges."""
    return key.startswith("geometry.") or (key.startswith("construction.") and key.endswith("_mm"))


def _of_hardware(machine: Machine) -> dict[str, float]:
    hardware = machine.hardware
    return {"wall_mm": hardware.wall, "former_mm": hardware.former, "joint_mm": hardware.given.joint_mm}


def check_continuous(keys: Iterable[str], case: Case, where: str) -> dict[str, float]:
    """The values of these keys, or an InputError if one cannot vary smoothly."""
    known = continuous_keys(case)
    for key in keys:
        if key in ("coil.turns", "coil.fill_factor") and key not in known:
            raise InputError(
                f"{where}: to vary {key}, give it a starting value under [coil], in place of the other."
            )
        if key in ("operation.pressure_bar", "operation.axial_load_N") and key not in known:
            raise InputError(f"{where}: to vary {key}, give it a starting value under [operation].")
        if key not in known:
            raise InputError(
                f"{where}: {shown(key)} is not a number of this case that can vary smoothly."
                f"{suggestion(key, known)} Accepted: {', '.join(list(known)[:40])}."
            )
    return {key: known[key] for key in keys}
