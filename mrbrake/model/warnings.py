"""The warnings of a solved case, gathered by their cause."""

from collections.abc import Iterator

from mrbrake.geometry.families.custom import Custom
from mrbrake.geometry.families.disc import Discs
from mrbrake.materials.material import Magnet
from mrbrake.model.case import Case
from mrbrake.model.state import State
from mrbrake.model.thermal import HOTTEST_WINDING
from mrbrake.postprocess import advice, workshop
from mrbrake.postprocess.doubts import doubts


def input_warnings(case: Case, state: State) -> Iterator[str]:
    """Keys that have no effect, and likely mistakes in a section or a material."""
    brake = state.brake
    for assumption in case.assumptions:
        yield f"{assumption} To accept this, delete it from imported.assumptions."
    for material in case.materials.values():
        yield from material.notes
    if case.coil.turns is not None and case.coil.fill_factor is not None:
        yield "coil.fill_factor has no effect, because coil.turns is given: remove one of them."
    if isinstance(case.materials.get("magnet"), Magnet) and not brake.layout.has_magnets:
        yield "materials.magnet has no effect, since the section has none: give geometry.magnet_mm, or remove it."
    if case.thermal and any(magnet.temperature != 20 for magnet in brake.magnets.values()):
        yield "A magnet's temperature_C has no effect on the steady state, which [thermal] sets: remove it."
    if case.operation.force_on and not state.magnetisation.field:
        yield 'operation.force_on has no effect with solver.backend = "analytic": use "skfem".'
    if isinstance(disc := case.geometry, Discs) and disc.hub_clearance_mm > (1 + 1e-9) * disc.hub_clearance:
        yield f"geometry.hub_clearance_mm is taken as the gap, {disc.hub_clearance:g} mm, which it may not pass."
    if isinstance(case.geometry, Custom):
        yield from case.drawing.notes
        yield from doubts(brake)
        for name in case.geometry.unused:
            yield f"geometry.parameters.{name} has no effect, since no formula uses it: use it, or remove it."
        if case.geometry.flux_normal_mm and brake.open_boundary:
            yield 'geometry.flux_normal_mm has no effect in open air: set solver.boundary = "housing", or remove it.'
    if "enamel_grade" in case.coil.model_fields_set and not case.coil.wire:
        yield "coil.enamel_grade has no effect without a stock wire: give coil.wire, or remove it."


def magnetic_warnings(state: State) -> Iterator[str]:
    """Steel that saturates, curves that are used past their data, and magnets at risk."""
    brake, magnetisation = state.brake, state.magnetisation
    yield from advice.saturation(brake, magnetisation)
    yield from advice.extrapolated_curves(brake, magnetisation)
    yield from advice.demagnetising(brake, magnetisation)
    yield from advice.magnet_temperatures(brake)


def workshop_warnings(
    case: Case, state: State, greatest_torque: float, density_A_per_mm2: float
) -> Iterator[str]:
    """What cannot be built or run."""
    brake, coil_C = state.brake, state.temperatures.hottest("coil") if state.temperatures else None
    yield from workshop.weak_shaft(brake.layout.section, greatest_torque)
    yield from workshop.crowded_coils(brake)
    yield from workshop.narrow_gaps(brake)
    if coil_C is None or coil_C > HOTTEST_WINDING:
        yield from workshop.burning_coil(density_A_per_mm2)
    yield from workshop.centrifuging(brake, case.operation.speed_rpm)
