"""Keys and results in words and units."""

import re

from mrbrake.model.case import Case
from mrbrake.model.quantity import declared
from mrbrake.model.result import Result

Row = tuple[str, ...]

FIELD, NETWORK = "field solution", "reluctance network"  # the two models
MAIN_RESULTS = "torque_Nm", "power_W", "mass_kg"  # of a table that has no room for more

# The unit suffixes of the case's keys. A longer suffix comes before any that it ends with.
UNITS = {
    "W_per_m2K": "W/(m²·K)",
    "W_per_mK": "W/(m·K)",
    "J_per_kgK": "J/(kg·K)",
    "N_per_m": "N/m",
    "A_per_m": "A/m",
    "S_per_m": "S/m",
    "kg_m3": "kg/m³",
    "Pa_sn": "Pa·sⁿ",
    "Pa_s": "Pa·s",
    "W_per_K": "W/K",
    "per_T": "/T",
    "per_K": "/K",
    "Nm": "N·m",
    "C": "°C",
    "deg": "°",
    "percent": "%",
    **{unit: unit for unit in ("mm", "A", "V", "rpm", "Pa", "K", "T", "bar", "N", "s", "W", "Wb", "J", "H")},
}
# The names of these tables are left out of their keys' labels.
UNLABELLED_TABLES = ("geometry", "envelope", "parameters", "operation", "materials", "thermal")


def label(key: str) -> str:
    """An axis label, such as "Gap, mm"."""
    return ", ".join(filter(None, words_and_unit(key)))


def headings(*keys: str) -> dict[str, str]:
    """The heading of each of these columns of a study's table, and of those that give a row's status."""
    return {key: label(key) for key in (*keys, "status", "cannot_be_built")}


def with_unit(key: str, value: object) -> str:
    """A legend entry, such as "gap 0.4 mm"."""
    words, unit = words_and_unit(key)
    return f"{words.lower()} {f'{value:.6g}' if isinstance(value, float) else value} {unit}".rstrip()


def words_and_unit(key: str) -> tuple[str, str]:
    if quantity := declared(Result).get(key):
        return quantity.label, quantity.unit
    if at_point := re.fullmatch(r"points\.([^.]+)\.(.+)", key):
        words, unit = words_and_unit(at_point[2])
        return f"{words} ({at_point[1]})", unit
    parts = [part for part in key.split(".") if part not in UNLABELLED_TABLES] or [key]
    ending = next((ending for ending in UNITS if any(part.endswith(f"_{ending}") for part in parts)), "")
    words = " ".join(part.removesuffix(f"_{ending}") for part in parts).replace("_", " ")
    return words[:1].upper() + words[1:], UNITS.get(ending, "")


def setting(value: object) -> str:
    """Formats a value that a study gave to a key."""
    return f"{value:.5g}" if isinstance(value, float) else "" if value is None else str(value)


def brake_name(case: Case) -> str:
    return f"{case.geometry.family.capitalize()} brake{', whole machine' if case.machine else ''}"
