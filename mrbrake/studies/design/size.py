"""A first design for a torque: the families' proportions, at the radius that the reluctance network asks for."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

import numpy as np

from mrbrake.core.numeric import MM
from mrbrake.core.schema import Between, Length, OneOf, Table
from mrbrake.errors import InputError, SolveError
from mrbrake.geometry.families.catalogue import TEMPLATES
from mrbrake.geometry.families.template import SizingRules, Template
from mrbrake.geometry.winding import DEFAULT_FILL
from mrbrake.materials.definition import define
from mrbrake.materials.material import COPPER_RESISTIVITY
from mrbrake.materials.wire import stock
from mrbrake.model.build import build_brake
from mrbrake.model.case import Case
from mrbrake.model.pipeline import solve
from mrbrake.model.result import Result
from mrbrake.postprocess.workshop import WORKING_SHAFT_MPA

SUPPLY_V = 12.0
# The settings that may change to meet a limit, each with its usual value first.
FLUID_H = (140e3, 200e3, 280e3, 95e3, 60e3, 35e3)  # A/m
IRON_H = (1e3, 4e3)  # A/m: at the knee of a soft steel, and past it
CURRENT_DENSITY = (6.0, 3.5, 2.0, 1.0)  # A/mm²
SLENDERNESS = (1.0, 1.6, 2.4)
MAX_STEPS = 20
CLOSE = 0.02  # the share by which the network's torque may miss the request
NEARLY = 1.08  # a draft this far past a limit may still meet it once it is wound


class SizingRequest(Table):
    """The arguments of `size`."""

    family: Annotated[str, OneOf(*TEMPLATES)]
    torque_Nm: Annotated[float, Between(0.01, 1e5, "N·m")]
    fluid: str = "mrf-132dg"
    steel: str = "aisi-1010"
    gap_mm: Annotated[float, Between(0.05, 5, "mm")] | None = None
    discs: Annotated[int, Between(1, 50, whole=True)] | None = None
    drums: Annotated[int, Between(1, 50, whole=True)] | None = None
    max_radius_mm: Length | None = None
    max_power_W: Annotated[float, Between(1e-3, 1e6, "W")] | None = None
    voltage_V: Annotated[float, Between(0.1, 1000, "V")] | None = None

    @property
    def template(self) -> Template:
        kind = TEMPLATES[self.family]
        count = self.discs or self.drums or kind.usual_count
        return replace(kind, count=count, envelope="rectangular" if kind.takes_envelope else "")


class Draft(NamedTuple):
    radius: float  # of the rotor
    result: Result


def size(
    family: str,
    torque_Nm: float,
    *,
    fluid: str | None = None,
    steel: str | None = None,
    gap_mm: float | None = None,
    discs: int | None = None,
    drums: int | None = None,
    max_radius_mm: float | None = None,
    max_power_W: float | None = None,
    voltage_V: float | None = None,
) -> Case:
    """Makes a first design for a torque, from sizing rules and the reluctance network.

    Parameters
    ----------
    family : {"disc", "multi-disc", "drum", "multi-drum", "t-rotor"}
        The kind of brake.
    torque_Nm : float
        The yield torque that is wanted.
    fluid, steel : str, optional
        Library materials. The defaults are "mrf-132dg" and "aisi-1010".
    gap_mm : float, optional
        The width of the gaps. By default it grows with the torque, from 0.3 to 1 mm.
    discs, drums : int, optional
        The number of rotors in a multi-disc brake (default 3) or a multi-drum brake (default 2).
    max_radius_mm, max_power_W : float, optional
        Limits on the outer radius and the coil's power.
    voltage_V : float, optional
        The supply. Without it, the case states a current.

    Returns
    -------
    Case
        A brake whose yield torque is near `torque_Nm`.

    Raises
    ------
    SolveError
        If there is no such brake. The message names the limit that prevents it.

    Examples
    --------
    >>> round(mrbrake.solve(mrbrake.size("drum", 5, voltage_V=24)).yield_torque_Nm)
    5
    """
    given = {name: value for name, value in locals().items() if value is not None}
    request = SizingRequest.parse(given, "")
    for owner, kind in TEMPLATES.items():
        if (key := kind.count_key) in given and request.family != owner:
            raise InputError(f"{key} = {given[key]} is for the family {owner}: use that, or leave {key} out.")
    radius_limit, power_limit = request.max_radius_mm or math.inf, request.max_power_W or math.inf
    tried = []
    unwound = None
    for rules, draft in _drafts(request):
        result: Result | None = draft.result
        if (
            draft.result.outer_radius_mm <= NEARLY * radius_limit
            and draft.result.power_W <= NEARLY**4 * power_limit
        ):
            result = _with_stock_wire(request, rules, draft)
        if result is None:
            is_within = draft.result.outer_radius_mm <= radius_limit and draft.result.power_W <= power_limit
            unwound = unwound or (draft.result if is_within else None)
        elif result.outer_radius_mm <= radius_limit and result.power_W <= power_limit:
            return _final_case(request, result)
        else:
            tried.append((result.outer_radius_mm, result.power_W))
    if unwound and request.voltage_V is None:
        return _final_case(request, unwound)
    wanted = f"No {request.family} brake for {request.torque_Nm:g} N·m was found"
    if unwound:
        diameter = unwound.case.coil.conductor.bare / MM
        raise SolveError(
            f"{wanted}: voltage_V = {request.voltage_V:g} is in the way, since it needs a wire of {diameter:.2g} mm, "
            f"and no stock wire near that fits. Try a {'lower' if diameter < 0.1 else 'higher'} voltage."
        )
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
    for family, kind in TEMPLATES.items():
        foreign = {other.count_key for other in TEMPLATES.values()} - {kind.count_key, ""}
        try:
            outcomes[family] = solve(size(family, torque_Nm, **options | dict.fromkeys(foreign)))
        except SolveError as error:
            outcomes[family] = str(error)
    return outcomes


def _drafts(request: SizingRequest) -> Iterator[tuple[SizingRules, Draft]]:
    """Designs that give the torque with a wire of any diameter, the most usual first."""
    fluid, steel = (
        define(role, name, lambda name: b"")
        for role, name in (("fluid", request.fluid), ("steel", request.steel))
    )
    if not steel.is_iron:
        raise InputError(
            f'steel = "{request.steel}" is not magnetic: choose a steel from "mrbrake materials".'
        )
    levers = FLUID_H, IRON_H, CURRENT_DENSITY, SLENDERNESS
    for fluid_H, iron_H, density, slenderness in sorted(
        itertools.product(*levers),
        key=lambda setting: sum(abs(math.log(a / b[0])) for a, b in zip(setting, levers, strict=True)),
    ):
        rules = SizingRules(
            shaft=max((2 * request.torque_Nm / (math.pi * 1e6 * WORKING_SHAFT_MPA)) ** (1 / 3) / MM, 1.0),
            gap=request.gap_mm or round(min(max(0.35 * request.torque_Nm**0.15, 0.3), 1.0), 1),
            slenderness=slenderness,
            flux_ratio=float(
                fluid.bh.approximate_B(np.array(fluid_H)) / steel.bh.approximate_B(np.array(iron_H))
            ),
            fluid_H=fluid_H * MM,
            iron_H=iron_H * MM,
            window_density=DEFAULT_FILL * density,
        )
        if draft := _fit_radius(request, rules, max(8 * rules.shaft, _least_radius(rules))):
            yield rules, draft


def _least_radius(rules: SizingRules) -> float:
    return 1.3 * rules.shaft + 2 * rules.gap + 0.8


def _fit_radius(request: SizingRequest, rules: SizingRules, radius: float) -> Draft | None:
    """The design whose radius gives the torque, with a wire of any diameter.

    Torque goes about as the cube of the radius. A brake that can be no smaller is given less current instead.
    """
    least, share = _least_radius(rules), 1.0
    for _ in range(MAX_STEPS):
        try:
            result = solve(_with_any_wire(request, rules, radius, share))
        except InputError:
            return None
        shortfall = request.torque_Nm / result.yield_torque_Nm
        if abs(shortfall - 1) < CLOSE:
            return Draft(radius, result)
        if radius == least and (shortfall < 1 or share < 1):
            share = min(share * shortfall**0.8, 1)
        else:
            radius = max(radius * shortfall ** (1 / 3), least)
    return None


def _with_stock_wire(request: SizingRequest, rules: SizingRules, draft: Draft) -> Result | None:
    """The draft with a stock wire in whole layers, or None if none suits.

    Wire and voltage settle the ampere-turns, so the radius and the window are fitted again.
    """
    ideal, density = draft.result.case.coil.conductor.bare, rules.window_density / DEFAULT_FILL
    # A wire that is too thick would saturate the iron.
    misfits = {
        name: abs(math.log(wire.bare / ideal) + 0.015) for name, wire in stock().items() if "mm" in name
    }
    for wire in sorted((name for name in misfits if misfits[name] < 0.13), key=misfits.__getitem__)[:2]:
        radius, enlarged = draft.radius, rules
        for _ in range(MAX_STEPS):
            try:
                result = solve(
                    _case(
                        request,
                        enlarged,
                        radius,
                        {"wire": wire},
                        {"voltage_V": request.voltage_V or SUPPLY_V},
                    )
                )
            except InputError:
                break
            shortfall = request.torque_Nm / result.yield_torque_Nm
            density_ratio = result.current_density_A_per_mm2 / density
            wanted = max(radius * shortfall**0.4, _least_radius(rules))
            if density_ratio > 1.02:
                enlarged = replace(
                    enlarged, window_density=enlarged.window_density / min(density_ratio, 1.15)
                )
            elif abs(shortfall - 1) < (3 * CLOSE if wanted == radius else CLOSE):
                return result
            elif wanted == radius:
                break
            radius = wanted
    return None


def _with_any_wire(
    request: SizingRequest, rules: SizingRules, radius: float, share_of_current: float
) -> Case:
    """The case whose wire suits the voltage, which is resistivity × current density × the length of wire."""
    density = share_of_current * rules.window_density / DEFAULT_FILL
    unit = _case(request, rules, radius, {"wire_diameter_mm": 1, "turns": 1}, {"current_A": 0})
    length = (request.voltage_V or SUPPLY_V) / (COPPER_RESISTIVITY * density / MM**2)
    turns = max(round(length / build_brake(unit).winding.wire_length.sum()), 1)
    sizes = request.template.proportions(radius, rules)
    area = DEFAULT_FILL * sizes["coil"] * request.template.dimensions(sizes, float).window_side / turns
    coil = {"wire_diameter_mm": _rounded(math.sqrt(4 * area / math.pi), 3), "turns": turns}
    return unit.replace({"coil": coil, "operation.current_A": _rounded(density * area, 3)})


def _case(
    request: SizingRequest, rules: SizingRules, radius: float, coil: dict[str, Any], supply: dict[str, float]
) -> Case:
    sizes = request.template.proportions(radius, rules)
    tables = {
        "geometry": _rounded(request.template.dimensions(sizes, float).geometry, 3),
        "materials": {"steel": request.steel, "fluid": request.fluid},
        "coil": coil,
        "operation": {**supply, "speed_rpm": 0},
        "solver": {"backend": "analytic"},
    }
    return Case(tables)


def _final_case(request: SizingRequest, result: Result) -> Case:
    """The case to hand back. Without a voltage in the request, it states the current and the bare wire."""
    changes: dict[str, Any] = {"solver": None, "coil.turns": round(result.turns)}
    if request.voltage_V is None:
        changes["coil.wire_diameter_mm"] = _rounded(result.case.coil.conductor.bare / MM, 4)
        changes["operation.current_A"] = _rounded(result.current_A * (1 - 5e-4), 4)  # never up, past a limit
    return result.case.replace(changes)


def _rounded(value: Any, digits: int) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item, digits) for key, item in value.items()}
    return float(f"{value:.{digits}g}") if isinstance(value, float) else value
