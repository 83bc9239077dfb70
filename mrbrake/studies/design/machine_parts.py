"""The standard parts of a machine under design. They are fixed while its sizes change, and then chosen again."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from scipy.optimize import brentq

from mrbrake.geometry.construction.construct import BUILDS, rating
from mrbrake.geometry.construction.hardware import Hardware, choose, screw_count
from mrbrake.geometry.construction.table import LEAST_POCKET
from mrbrake.geometry.families.template import Sizes, SizeTable
from mrbrake.studies.design.specification import Specification

# The sizes that a machine adds to its template's, with the key of [construction] that each sets.
KEYS = {"wall": "wall_mm", "pocket": "pocket_mm"}
SIZES: SizeTable = {"wall": ("structure", 0.04), "pocket": ("free", 0.1)}
SPARE_TORQUE = 1.02  # a margin on the torque, so that the next optimisation still suits the same parts


@dataclass(frozen=True)
class MachineParts:
    family: str
    hardware: Hardware
    shaft: float  # the radius of the drive end
    screws: int

    @classmethod
    def chosen(cls, specification: Specification, family: str, torque: float, radius: float) -> Self:
        """For a torque in N·m, and a section of this outer radius in mm."""
        machines = [case.machine for case in specification.examples.values() if case.machine]
        limits = specification.limits
        given, bore = machines[0].hardware.given, limits.shaft_bore_radius_mm
        modulus = 1e3 * SPARE_TORQUE * torque / specification.shaft_stress
        needed = brentq(lambda r: math.pi / 2 * (r**4 - bore**4) - modulus * r, bore + 1e-9, 1e4)
        loads = machines[0].hardware.loads._replace(
            torque=1e3 * (given.torque_Nm or rating(torque)),
            pressure=max(each.hardware.loads.pressure for each in machines),
            axial=max(abs(each.hardware.loads.axial) for each in machines),
        )
        hardware = choose(given, loads, limits.shaft_radius_mm or needed, bore, radius)
        screws = screw_count(
            hardware.screw, loads, hardware.cord, radius + hardware.band + 2 * hardware.notched
        )
        return cls(family, hardware, limits.shaft_radius_mm or hardware.bearing.bore_mm / 2, screws)

    def draws_as(self, other: "MachineParts") -> bool:
        """Whether the two differ too little to need separate field solutions."""
        one, two = self.hardware, other.hardware
        is_rated_alike = math.isclose(one.loads.torque, two.loads.torque, rel_tol=0.1)
        return is_rated_alike and (one.bearing, one.cord, one.screw, one.pin) == (
            two.bearing,
            two.cord,
            two.screw,
            two.pin,
        )

    def sizes(self, of_template: SizeTable) -> SizeTable:
        """A template's sizes as a machine has them. Its "hub" is what lies beyond the room for the hardware."""
        own = {name: size for name, size in SIZES.items() if getattr(self.hardware.given, KEYS[name]) is None}
        return {**of_template, "hub": ("free", of_template["hub"][1] / 2), **own}

    def least_sizes(self) -> dict[str, float]:
        pocket = {} if self.hardware.given.pocket_mm else {"pocket": LEAST_POCKET}
        return pocket | {
            name: least
            for name, least in BUILDS[self.family].least_sizes(self.hardware).items()
            if name != "hub"
        }

    def for_template(self, sizes: Sizes) -> Sizes:
        hardware = replace(self.hardware, wall=sizes.get("wall", self.hardware.wall))
        start = BUILDS[self.family].least_sizes(hardware)["hub"]
        # A disc brake's overhang is that of its former.
        overhang = {"overhang": sizes["overhang"] - hardware.former} if "overhang" in sizes else {}
        return {**sizes, "shaft": self.shaft, "hub": start - self.shaft + sizes["hub"], **overhang}

    def narrowing(self) -> float:
        """What the former takes from the side of the window that is not the size "coil"."""
        return self.hardware.coil_margin if BUILDS[self.family].has_fixed_window else 0

    def table(self, sizes: Sizes, given: Mapping[str, Any]) -> dict[str, Any]:
        """The [construction] table of a design."""
        return {
            **self.hardware.table(),
            "screws": self.screws,
            **{KEYS[name]: sizes[name] for name in KEYS if name in sizes},
            **given,
        }
