"""The standard parts of a machine that is being designed. They are held while its sizes change, and then chosen again."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from scipy.optimize import brentq

from mrbrake.geometry.construction.construct import BUILDS, rating
from mrbrake.geometry.construction.hardware import Hardware, choose
from mrbrake.geometry.families.template import Sizes, SizeTable
from mrbrake.studies.design.specification import Specification

# The sizes that a machine adds to its template's, with the key of [construction] that each sets.
KEYS = {"wall": "wall_mm", "pocket": "pocket_mm"}
SIZES: SizeTable = {"wall": ("structure", 0.04), "pocket": ("free", 0.1)}
SPARE_TORQUE = 1.02  # so that the design that follows the choice needs no other


@dataclass(frozen=True)
class MachineParts:
    family: str
    hardware: Hardware
    shaft: float  # the radius of the drive end

    @classmethod
    def chosen(cls, specification: Specification, family: str, torque: float, radius: float) -> Self:
        """For a torque in N·m, and a section of this outer radius in mm."""
        machine, limits = specification.example.machine, specification.limits
        assert machine
        given, bore = machine.hardware.given, limits.shaft_bore_radius_mm
        modulus = 1e3 * SPARE_TORQUE * torque / specification.shaft_stress
        needed = (
            brentq(lambda r: math.pi / 2 * (r**4 - bore**4) - modulus * r, bore + 1e-6, 1e4) if modulus else 0
        )
        loads = machine.hardware.loads._replace(torque=1e3 * (given.torque_Nm or rating(max(torque, 1e-3))))
        hardware = choose(given, loads, limits.shaft_radius_mm or needed, bore, radius)
        return cls(family, hardware, limits.shaft_radius_mm or hardware.bearing.bore_mm / 2)

    def sizes(self, of_template: SizeTable) -> SizeTable:
        """A template's sizes as a machine has them. Its "hub" is what lies beyond the room for the hardware."""
        own = {name: size for name, size in SIZES.items() if getattr(self.hardware.given, KEYS[name]) is None}
        return {**of_template, "hub": ("free", of_template["hub"][1] / 2), **own}

    def least_sizes(self) -> dict[str, float]:
        return {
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
            **{KEYS[name]: sizes[name] for name in KEYS if name in sizes},
            **given,
        }
