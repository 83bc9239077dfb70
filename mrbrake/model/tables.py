"""The tables of a case file, but for the geometry, the materials and the studies, which have their own."""

from typing import Annotated, Any

from mrbrake.core.schema import Between, LengthOrZero, OneOf, Table
from mrbrake.geometry.families.catalogue import AnyFamily
from mrbrake.materials import definition
from mrbrake.materials.material import COPPER

STUDIES = ("sweep", "sensitivity", "optimise", "simulate")  # tables that `solve` passes over
WHOLE_KEYS = ("geometry.discs", "geometry.drums", "seals.count")

Current = Annotated[float, Between(-1e5, 1e5, "A")]
Speed = Annotated[float, Between(-1e6, 1e6, "rpm")]


class Coil(Table):
    wire_diameter_mm: Annotated[float, Between(0.005, 100, "mm")]
    turns: Annotated[float, Between(1e-3, 1e6)] | None = None
    fill_factor: Annotated[float, Between(0.01, 1)] | None = None


class Seals(Table):
    count: Annotated[int, Between(0, 100, whole=True)] = 2
    friction_N_per_m: Annotated[float, Between(0, 1e5, "N/m")] = 125.0
    radius_mm: LengthOrZero | None = None


class Operation(Table):
    current_A: Current
    speed_rpm: Speed = 0.0


class Solver(Table):
    backend: Annotated[str, OneOf("skfem", "femm", "analytic")] = "skfem"
    tolerance: Annotated[float, Between(1e-6, 0.1)] = 1e-3
    boundary: Annotated[str, OneOf("open", "housing")] = "open"


class Thermal(Table):
    ambient_C: Annotated[float, Between(-100, 500, "°C")] = 20.0
    convection_W_per_m2K: Annotated[float, Between(0.01, 1e6, "W/(m²·K)")] = 10.0
    emissivity: Annotated[float, Between(0, 1)] = 0.0
    winding_conductivity_W_per_mK: definition.Conductivity = COPPER.service.thermal_conductivity


class CaseFile(Table):
    geometry: AnyFamily
    materials: dict[str, Any] | None = None
    coil: Coil
    seals: Seals | None = None
    operation: Operation
    solver: Solver | None = None
    thermal: Thermal | None = None
    sweep: dict[str, Any] | None = None
    sensitivity: dict[str, Any] | None = None
    optimise: dict[str, Any] | None = None
    simulate: dict[str, Any] | None = None


def is_case_key(text: str) -> bool:
    """Whether it is meant as a dotted key, rightly spelt or not."""
    table, dot, _ = text.partition(".")
    return bool(dot) and table in CaseFile.model_fields
