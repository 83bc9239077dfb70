"""The text of a machine's sheet of checks: its warnings, strength and stiffness, and what was not checked."""

import math
from collections.abc import Iterator

from mrbrake.core.wording import figure
from mrbrake.geometry.construction.hardware import LEAST_SAFETY_FACTOR
from mrbrake.model.labels import Row
from mrbrake.model.result import Result
from mrbrake.postprocess.fits.gap_groups import gap_warnings
from mrbrake.postprocess.fits.stack_up import stack_up_of
from mrbrake.report.text.points import point_rows
from mrbrake.report.workshop.machine.columns import Passage
from mrbrake.report.workshop.parts import mm

NOT_CHECKED = (
    "No brake has yet been built from these sheets. The torque is a model's, not a measurement.",
    "Not checked: fatigue, and the stress at keyways and grooves under a reversing torque. The life of the seals: the "
    "fluid is abrasive, and wears a soft shaft. The life of the bearings, and radial loads on the drive end. The "
    "fluid's settling and ageing. Whether the rubber suits the fluid's oil. Corrosion. The gaps and fits when warm. "
    "Where the air lies: at rest it rises out of its pockets, and may leave part of a gap dry.",
    "The sizes of standard parts are from catalogues, at second hand: check each against the part that you buy.",
)


def drawing_warnings(result: Result) -> list[str]:
    """The gaps that may close within the drawing's tolerances, and then the solve's own warnings."""
    return [*gap_warnings(stack_up_of(result.brake)), *result.warnings]


def check_passages(result: Result) -> Iterator[Passage]:
    """The sheet of checks."""
    machine = result.machine
    assert machine
    if warnings := drawing_warnings(result):
        yield Passage("Warnings", warnings=warnings)
    if points := point_rows(result):
        yield Passage("Working points", points)
    rows: list[Row] = [("Check", "Load", "Capacity", "Safety factor")]
    rows += [
        (
            duty.name,
            figure(duty.load, duty.unit),
            figure(duty.capacity, duty.unit),
            f"{duty.safety_factor:.2f}" if math.isfinite(duty.safety_factor) else "no load",
        )
        for duty in machine.duties
    ]
    seal = machine.machine.hardware.seal
    notes = [
        f"Static, at {figure(result.greatest_torque, 'N·m')} and {result.case.pressure_bar:g} bar. Each factor should be at "
        f"least {LEAST_SAFETY_FACTOR:g}.",
        f"At {machine.hottest_C:.0f} °C the fluid reaches {machine.hot_pressure_bar:.2g} bar. "
        f"The seals stand {seal.pressure_bar:g}.",
    ]
    yield Passage("Strength", rows, notes)
    if (deformation := result.deformation) and result.gap_change is not None:
        stressed = max(result.parts, key=lambda part: part.stress_MPa or 0)
        note = (
            f"The loads change a gap by at most {result.gap_change:.1%} of its width ({deformation.worst_gap}), which "
            f"the stack-up leaves out. Their greatest stress is {figure(stressed.stress_MPa, 'MPa')}, "
            f"in the {stressed.name}."
        )
        yield Passage("Stiffness", notes=[note])
    if changes := machine.machine.changes:
        used = [(f"geometry.{key}", *map(mm, values)) for key, values in changes.items()]
        yield Passage("Dimensions that gave way to the hardware", [("Key", "In the case", "As drawn"), *used])
    yield Passage("What was not checked", notes=NOT_CHECKED)
