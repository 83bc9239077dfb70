"""A brake's torque as its gap closes, from the field solved again at each gap."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.core.schema import Between
from mrbrake.core.wording import shown
from mrbrake.errors import InputError
from mrbrake.geometry.families.disc import Disc
from mrbrake.model.case import Case, without_heat
from mrbrake.model.curve import torque_curve
from mrbrake.model.pipeline import solve

MovingSides = Annotated[int, Between(1, 2, whole=True)]
SOLVED_RPM = 100.0  # any speed would do: the field does not depend on it


@dataclass(frozen=True, eq=False)
class Torques:
    """Arrays of (current, gap), in N·m."""

    yielding: Floats
    viscous: Floats  # at SOLVED_RPM
    seals: float
    flow_index: float  # every flow law is a power of the shear rate, so one speed gives all the others
    warnings: list[str]
    cannot_be_built: list[str]


def with_gaps(case: Case, gaps_mm: Sequence[float], moving_sides: int, key: str) -> list[Case]:
    """The case at each gap, with its disc and coil unchanged. `key` is the one that asks for the gaps."""
    disc = case.geometry
    if not isinstance(disc, Disc):
        raise InputError(
            f"simulate.{key} is given, but only a single disc has a variable gap, and geometry.family = "
            f"{shown(disc.family)}: remove the key, to use this brake at its own gap."
        )
    if case.machine:
        raise InputError(
            f"simulate.{key} is given, but the housing of [construction] is bolted, so its gap cannot vary: remove "
            "the key, to use this machine at its own gap, or remove [construction]."
        )
    if moving_sides == 2 and disc.lower_gap != disc.gap_mm:
        raise InputError(
            f"geometry.lower_gap_mm = {shown(disc.lower_gap)}: two moving sides have equal gaps. "
            "Remove it, or set simulate.moving_sides = 1."
        )
    cases = []
    for gap in gaps_mm:
        changes = {
            "geometry.gap_mm": gap,
            "geometry.lower_gap_mm": gap if moving_sides == 2 else disc.lower_gap,
            "geometry.coil_width_mm": disc.coil_width,  # by default it would follow the chamber's length
        }
        # The wall closes on the hub too. With one side moving, this overstates the drag.
        if disc.hub_clearance_mm:
            changes["geometry.hub_clearance_mm"] = min(
                disc.hub_clearance + gap - disc.gap_mm, changes["geometry.lower_gap_mm"]
            )
        try:
            cases.append(case.replace(changes))
        except InputError as error:
            raise InputError(
                f"simulate.{key} takes the gap to {shown(gap)} mm, where the brake cannot be built: "
                f"change that key, or the brake. {error}"
            ) from None
    return cases


def solve_torques(cases: Sequence[Case], currents_A: Floats) -> Torques:
    """The torques of one brake at several gaps, without any effect of heat."""
    cases = [without_heat(case).replace({"operation.speed_rpm": SOLVED_RPM}) for case in cases]
    idle = solve(cases[0].replace({"operation.current_A": 0}))
    curves = [torque_curve(case, currents_A) for case in cases]
    yielding = np.column_stack([curve.yield_torque_Nm for curve in curves])
    total = np.column_stack([curve.torque_Nm for curve in curves])
    warnings: list[str] = []
    faults: list[str] = []
    for case, curve in zip(cases, curves, strict=True):
        where = f"At a gap of {case.geometry.gap_mm:.4g} mm: " if isinstance(case.geometry, Disc) else ""
        placed = {text: text if text in idle.warnings else where + text for text in curve.warnings}
        warnings += placed.values()
        faults += [placed[text] for text in curve.cannot_be_built]
    return Torques(
        yielding=yielding,
        viscous=np.maximum(total - yielding - idle.seal_torque_Nm, 0),
        seals=idle.seal_torque_Nm,
        flow_index=idle.brake.fluid.flow_index if idle.gaps else 1.0,
        warnings=[*dict.fromkeys(warnings)],
        cannot_be_built=[*dict.fromkeys(faults)],
    )
