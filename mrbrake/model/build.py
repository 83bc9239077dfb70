"""Builds the brake that a case describes."""

from typing import Any

from mrbrake.core.numeric import MM
from mrbrake.errors import InputError
from mrbrake.geometry.layout import Layout, lay_out
from mrbrake.geometry.winding import DEFAULT_FILL, Winding, whole_layers
from mrbrake.model.case import Case
from mrbrake.postprocess.force import check_parts
from mrbrake.postprocess.safety import bearing_torque
from mrbrake.postprocess.torque import seal_torque
from mrbrake.solvers.brake import Brake


def build_brake(case: Case, fold: bool = True) -> Brake:
    """Lays out the section and checks the keys that depend on it. With `fold`, a symmetric section is halved."""
    layout = lay_out(case.section, fold and not case.operation.force_on)
    return checked(case, brake_on(case, layout))


def brake_on(case: Case, layout: Layout) -> Brake:
    """The case's brake on an existing layout, without the checks of `checked`."""
    seals, solver = case.seals, case.solver
    radius = MM * (case.seal_radius_mm if seals.radius_mm is None else seals.radius_mm)
    friction = seal_torque(seals.count, seals.friction_N_per_m, radius)
    friction += bearing_torque(case.machine) if case.machine else 0
    return Brake(
        layout,
        case.materials,
        _winding(case, layout),
        radius,
        friction if seals.torque_Nm is None else seals.torque_Nm,
        solver.boundary == "open",
        solver.tolerance,
        case.machine,
    )


def checked(case: Case, brake: Brake) -> Brake:
    """Raises InputError if the seals or the parts that the case names do not belong to this brake."""
    if (outer := brake.layout.extent[0]) < brake.seal_radius * (1 - 1e-9):
        raise InputError(
            f"seals.radius_mm = {brake.seal_radius / MM:g}: must be at most the brake's radius, {outer / MM:.4g} mm."
        )
    check_parts(brake, case.operation.force_on, "operation.force_on")
    return brake


def cold_current(case: Case, brake: Brake) -> float:
    """The current that the case's supply drives through the coil at 20 °C."""
    operation = case.operation
    return operation.voltage_V / brake.winding.resistance if operation.voltage_V else operation.supply


def as_wound(case: Case) -> Case:
    """The same brake with its coil's turns and width and any hardware fixed, so that no other dimension changes them."""
    turns = build_brake(case).winding.of_each_coil
    fixed: dict[str, Any] = {}
    if turns:
        fixed["coil.turns"] = turns if max(turns) > (1 + 1e-9) * min(turns) else turns[0]
    if width := case.geometry.implied().get("coil_width_mm"):
        fixed["geometry.coil_width_mm"] = width
    if case.machine:
        fixed |= {f"construction.{key}": value for key, value in case.machine.table().items()}
    return case.replace(fixed)


def _winding(case: Case, layout: Layout) -> Winding:
    coil = case.coil
    coils, turns = [region for region in layout.section.regions if region.winding], coil.turns
    if isinstance(turns, tuple) and len(turns) != len(coils):
        raise InputError(
            f"coil.turns lists {len(turns)} numbers, and the brake has {len(coils)} coils: give one for each."
        )
    if coil.is_layered:
        turns = tuple(layers.turns for layers in whole_layers(layout, coil.conductor))
        if 0 in turns:
            raise InputError(
                f'coil.wire = "{coil.wire}" is {coil.conductor.outer / MM:g} mm over its enamel, so not one turn fits '
                f'the window of "{coils[turns.index(0)].name}": choose a thinner wire, or enlarge the window.'
            )
    if case.machine and turns is None:
        # The layout may be that of the machine's core, whose coil includes the former.
        turns = tuple(
            (coil.fill_factor or DEFAULT_FILL) * area / coil.conductor.area
            for area in case.machine.coil_areas
        )
    return Winding.of(layout, coil.conductor, turns, coil.fill_factor)
