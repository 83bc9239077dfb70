"""A first design for a torque: the families' proportions, at the radius that the reluctance network asks for."""

import itertools
import math
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np

from mrbrake.analytic.proportions import DRAFTS, Basis
from mrbrake.core.numeric import MM
from mrbrake.core.schema import Between, Length, OneOf, Table
from mrbrake.errors import InputError, SolveError
from mrbrake.materials.definition import define
from mrbrake.materials.material import COPPER_RESISTIVITY
from mrbrake.model.case import Case
from mrbrake.model.pipeline import solve
from mrbrake.model.result import Result
from mrbrake.postprocess.winding import DEFAULT_FILL

SHAFT_STRESS = 40e6  # Pa, in torsion
SUPPLY_V = 12.0
WIRES_MM = 10 ** (np.arange(-30, 15) / 20)  # the R20 series, from 0.03 to 5 mm
# What may give way to a limit, each with its usual value first.
FLUID_H = (140e3, 200e3, 280e3, 95e3, 60e3, 35e3)  # A/m
IRON_H = (1e3, 4e3)  # A/m: at the knee of a soft steel, and past it
CURRENT_DENSITY = (6.0, 3.5, 2.0, 1.0)  # A/mm²
SLENDERNESS = (1.0, 1.6, 2.4)
MOST_STEPS = 20
CLOSE = 0.02


class Wish(Table):
    family: Annotated[str, OneOf(*DRAFTS)]
    torque_Nm: Annotated[float, Between(0.01, 1e5, "N·m")]
    fluid: str = "mrf-132dg"
    steel: str = "aisi-1010"
    gap_mm: Annotated[float, Between(0.05, 5, "mm")] | None = None
    discs: Annotated[int, Between(1, 50, whole=True)] | None = None
    drums: Annotated[int, Between(1, 50, whole=True)] | None = None
    max_radius_mm: Length | None = None
    max_power_W: Annotated[float, Between(1e-3, 1e6, "W")] | None = None


def size(family: str, torque_Nm: float, **options: Any) -> Case:
    """A case whose yield torque is near `torque_Nm`. Raises SolveError, naming the limit, if there is none.

    The options are fluid, steel, gap_mm, discs, drums, max_radius_mm and max_power_W.
    """
    given = {name: value for name, value in options.items() if value is not None}
    wish = Wish.parse({"family": family, "torque_Nm": torque_Nm, **given}, "")
    for key, owner in (("discs", "multi-disc"), ("drums", "multi-drum")):
        if key in given and wish.family != owner:
            raise InputError(f"{key} = {given[key]} is for the family {owner}: use that, or leave {key} out.")
    radius_limit, power_limit = wish.max_radius_mm or math.inf, wish.max_power_W or math.inf
    tried = []
    for case, result in _designs(wish):
        if result.outer_radius_mm <= radius_limit and result.power_W <= power_limit:
            return case.replace({"solver": None})
        tried.append((result.outer_radius_mm, result.power_W))
    wanted = f"No {wish.family} brake for {wish.torque_Nm:g} N·m was found"
    if not tried:
        raise SolveError(
            f"{wanted}: its gaps and plates alone are too large. Try a thinner gap, or fewer discs or drums."
        )
    narrow = [power for radius, power in tried if radius <= radius_limit]
    if not narrow:
        raise SolveError(
            f"{wanted}: max_radius_mm = {radius_limit:g} is in the way, since the smallest needs "
            f"{min(tried)[0]:.3g} mm. Raise it, or try more discs or drums, or a stronger fluid."
        )
    within = f" within max_radius_mm = {radius_limit:g}" if len(narrow) < len(tried) else ""
    raise SolveError(
        f"{wanted}: max_power_W = {power_limit:g} is in the way, since the most frugal{within} needs "
        f"{min(narrow):.3g} W. Raise it, or try a thinner gap."
    )


def compare_families(torque_Nm: float, **options: Any) -> dict[str, Result | str]:
    """For each family the field solution of its first design, or why it has none."""
    outcomes: dict[str, Result | str] = {}
    for family in DRAFTS:
        foreign = {"discs", "drums"} - {family.removeprefix("multi-") + "s" if "multi" in family else ""}
        try:
            outcomes[family] = solve(size(family, torque_Nm, **options | dict.fromkeys(foreign)))
        except SolveError as error:
            outcomes[family] = str(error)
    return outcomes


def _designs(wish: Wish) -> Iterator[tuple[Case, Result]]:
    """Designs that give the torque, the most usual first."""
    fluid, steel = (
        define(role, name, lambda name: b"") for role, name in (("fluid", wish.fluid), ("steel", wish.steel))
    )
    if not steel.is_iron:
        raise InputError(f'steel = "{wish.steel}" is not magnetic: choose a steel from "mrbrake materials".')
    levers = FLUID_H, IRON_H, CURRENT_DENSITY, SLENDERNESS
    for fluid_H, iron_H, density, slenderness in sorted(
        itertools.product(*levers),
        key=lambda setting: sum(abs(math.log(a / b[0])) for a, b in zip(setting, levers, strict=True)),
    ):
        basis = Basis(
            shaft=max((2 * wish.torque_Nm / (math.pi * SHAFT_STRESS)) ** (1 / 3) / MM, 1.0),
            gap=wish.gap_mm or round(min(max(0.35 * wish.torque_Nm**0.15, 0.3), 1.0), 1),
            count={"multi-disc": wish.discs or 3, "multi-drum": wish.drums or 2}.get(wish.family, 1),
            slenderness=slenderness,
            flux_ratio=float(
                fluid.bh.approximate_B(np.array(fluid_H)) / steel.bh.approximate_B(np.array(iron_H))
            ),
            fluid_H=fluid_H * MM,
            iron_H=iron_H * MM,
            window_density=DEFAULT_FILL * density,
        )
        if found := _fitted(wish, basis):
            yield found


def _fitted(wish: Wish, basis: Basis) -> tuple[Case, Result] | None:
    """Torque goes about as the cube of the radius. A brake that can be no smaller is given less current instead."""
    least = 1.3 * basis.shaft + 2 * basis.gap + 0.8
    radius, share = max(8 * basis.shaft, least), 1.0
    for _ in range(MOST_STEPS):
        try:
            case = _case(wish, basis, radius, share)
        except InputError:
            return None
        result = solve(case)
        shortfall = wish.torque_Nm / result.yield_torque_Nm
        if abs(shortfall - 1) < CLOSE:
            return case, result
        if radius == least and (shortfall < 1 or share < 1):
            share = min(share * shortfall**0.8, 1)
        else:
            radius = max(radius * shortfall ** (1 / 3), least)
    return None


def _case(wish: Wish, basis: Basis, radius: float, share_of_current: float) -> Case:
    geometry, window = DRAFTS[wish.family](radius, basis)
    coils = 2 if wish.family == "t-rotor" else 1
    # The voltage is resistivity × current density × the length of wire, which settles the turns.
    wire_length = SUPPLY_V / (COPPER_RESISTIVITY * basis.window_density / DEFAULT_FILL / MM**2) / MM
    area = DEFAULT_FILL * window / (wire_length / (coils * 2 * math.pi * (radius + math.sqrt(window))))
    wire = _rounded(
        WIRES_MM[min(int(WIRES_MM.searchsorted(math.sqrt(4 * area / math.pi))), len(WIRES_MM) - 1)], 2
    )
    turns = max(int(DEFAULT_FILL * window / (math.pi * wire**2 / 4)), 1)
    tables = {
        "geometry": {"family": wish.family, **_rounded(geometry, 3)},
        "materials": {"steel": wish.steel, "fluid": wish.fluid},
        "coil": {"wire_diameter_mm": wire, "turns": turns},
        "operation": {
            "current_A": _rounded(share_of_current * basis.window_density * window / turns, 3),
            "speed_rpm": 0,
        },
        "solver": {"backend": "analytic"},
    }
    return Case(tables)


def _rounded(value: Any, digits: int) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item, digits) for key, item in value.items()}
    return float(f"{value:.{digits}g}") if isinstance(value, float) else value
