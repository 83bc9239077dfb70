"""The [materials] table: which material plays each role in the section."""

from collections.abc import Mapping
from typing import Any

from mrbrake.core.schema import UNKNOWN_KEY
from mrbrake.core.wording import shown, suggestion
from mrbrake.errors import InputError
from mrbrake.geometry.families.custom import Custom
from mrbrake.geometry.families.family import Family
from mrbrake.materials import definition
from mrbrake.materials.material import AIR, COPPER, Material

ROLES = ("steel", "fluid", "nonmagnetic", "shaft")
BUILT_IN = {"air": AIR, "coil": COPPER}


def define_materials(
    given: Mapping[str, Any], geometry: Family, read: definition.ReadFile
) -> dict[str, Material]:
    """By the names that the section's regions use."""
    named = {name.lower(): value for name, value in given.items()}
    if len(named) < len(given):
        raise InputError(
            f"materials has names that differ only in letter case ({', '.join(given)}): keep one."
        )
    regions = geometry.regions if isinstance(geometry, Custom) else ()
    used = [region.material.strip().lower() for region in regions] or ROLES
    known = [*dict.fromkeys([*ROLES, *BUILT_IN, *named])]
    for index, region in enumerate(regions):
        if used[index] not in known:
            raise InputError(
                f"geometry.regions.{index}.material = {shown(region.material)}: must be one of "
                f"{', '.join(known)}, or be defined under [materials].{suggestion(region.material, known)}"
            )
    for name, value in named.items():
        if name in BUILT_IN or name not in (*ROLES, *used):
            raise InputError(
                f"materials.{name} = {shown(value)}: {UNKNOWN_KEY}.{suggestion(name, ROLES)} Accepted here: "
                f"{', '.join(ROLES)}, and the other names that the regions of a custom section use."
            )
    named = definition.DEFAULTS | named
    for name in used:
        if name not in named and name not in BUILT_IN:
            raise InputError(f'materials.{name} is missing: add a table, or a name from "mrbrake materials".')
    return BUILT_IN | {name: definition.define(name, value, read) for name, value in named.items()}
