"""Chooses the standard parts that a case leaves open, and gives the room that they need."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from mrbrake.errors import InputError
from mrbrake.geometry.construction import standard_parts as parts
from mrbrake.geometry.construction.standard_parts import Bearing, Cord, Key, LipSeal, RetainingRing, Screw
from mrbrake.geometry.construction.table import MOST_SCREWS, Construction

LEAST_SAFETY_FACTOR = 1.5  # on yield, slip or a rated load
SIZING_FACTOR = 1.8  # the safety factor that parts are sized for, so that they survive a small rise in torque
FRICTION = 0.15  # of a dry joint
PRELOAD = 0.6  # of a screw's proof load
THREAD_SHARE = 0.8  # a thread's shear area, as a fraction of the cylinder at its major diameter
SQUEEZE_N_PER_MM2 = 2.0  # an O-ring's compression force, per mm of its length and per mm of its cord diameter
AXIAL_RATING = 0.25  # of a light bearing's static load rating, which is the most that it may carry axially
SCREW_SPACING = 27  # the greatest distance between screws, in diameters
LEAST_SCREW = 2.0  # the diameter of the smallest screw that is chosen
LEAST_SEAT = 6.0  # the diameter of the thinnest shaft that takes a key
CLEARANCE = 0.5  # between parts that must not touch, where the distance does not matter
WRAP = 0.2  # the room for the tape round a coil
REGISTER = 0.5  # the depth of a recess that centres a ring
LEDGE = 0.8  # the width of a shoulder that holds a ring
SHORTEST_FILM = 0.05  # a shorter film of fluid is not counted as a gap
SLACK = 1e-4  # a dimension may exceed a standard size by this much, so that a finite difference keeps the same parts


class DesignLoads(NamedTuple):
    """What the parts are sized for, in N, mm and MPa."""

    torque: float
    pressure: float
    axial: float
    strength: float  # the least yield strength of the parts that carry torque


def up(length: float, step: float = 0.1) -> float:
    """Rounded up to a multiple of `step`."""
    return round(math.ceil(length / step - 1e-3) * step, 9)


@dataclass(frozen=True)
class Hardware:
    """The parts of one machine, and the dimensions that follow from them alone."""

    given: Construction
    loads: DesignLoads
    bearing: Bearing
    seal: LipSeal
    cord: Cord
    screw: Screw
    key: Key
    pin: float
    wall: float
    seat: float  # the shaft's radius in the rotor
    bore: float  # the radius of the hole through the shaft

    @property
    def allowed(self) -> float:
        """The stress for which keys and pins are sized."""
        return self.loads.strength / SIZING_FACTOR

    @property
    def former(self) -> float:
        return self.given.former_mm

    @property
    def coil_margin(self) -> float:
        """By how much a window is radially deeper than its coil."""
        return self.former + WRAP

    @cached_property
    def land(self) -> float:
        """The metal that is left beside a groove or a hole."""
        return up(0.6 * max(self.cord.cord_mm, self.pin / 1.5))

    @cached_property
    def band(self) -> float:
        """The width of a face that carries an O-ring."""
        return self.cord.groove_width_mm + 2 * self.land

    @cached_property
    def notched(self) -> float:
        """The width of a ring whose edge has notches for pins."""
        return up(self.pin / 2 + self.land)

    @cached_property
    def clamp(self) -> float:
        """The thickness of a flange that holds a ring axially."""
        return up(self.pin / 1.5)

    @cached_property
    def hub_ring(self) -> RetainingRing:
        return parts.retaining_ring(2 * self.seat)

    @cached_property
    def bore_ring(self) -> RetainingRing:
        return parts.retaining_ring(self.bearing.outside_mm, in_bore=True)

    @cached_property
    def hub_radius(self) -> float:
        """Of the rotor's boss, which holds the keyway."""
        return self.seat + self.key.hub_depth_mm + max(self.notched, up(self.key.height_mm / 3))

    @cached_property
    def pocket_radius(self) -> float:
        """Of the bore between the chamber and a seal."""
        return max(
            self.seal.outside_mm / 2, self.hub_radius + CLEARANCE, self.seat + self.hub_ring.lug + CLEARANCE
        )

    @cached_property
    def boss_radius(self) -> float:
        """The greatest radius of a bearing housing."""
        return max(self.pocket_radius, self.bearing.outside_mm / 2 + self.bore_ring.depth) + self.wall

    @cached_property
    def port_width(self) -> float:
        """The room for the head of a screw that plugs a port."""
        return up(self.screw.head_diameter_mm + 0.2)

    @cached_property
    def insert_radius(self) -> float:
        """The least radius of an end wall that has a port beside its bearing housing, and an O-ring round it."""
        return self.boss_radius + self.port_width + self.cord.groove_depth_mm

    def key_length(self, key: Key, radius: float) -> float:
        return up(max(self.loads.torque / (radius * key.flank * self.allowed), 1.5 * key.width_mm), 1)

    def table(self) -> dict[str, Any]:
        """The keys of [construction] that fix these parts."""
        listed = {"bearing": self.bearing, "seal": self.seal, "o_ring": self.cord, "screw": self.screw}
        chosen = {name: part.name for name, part in listed.items() if not getattr(self.given, name)}
        return chosen | {"pin_mm": self.pin, "torque_Nm": self.loads.torque / 1e3, "wall_mm": self.wall}


def choose(given: Construction, loads: DesignLoads, shaft: float, bore: float, radius: float) -> Hardware:
    """The parts for a shaft with these radii, in a section of this outer radius."""
    bearing = given.bearing or _bearing(given.seal, loads, shaft, bore)
    seal = given.seal or _seal_for(bearing)
    if not seal or not _go_together(bearing, seal):
        low, high = bearing.shaft_abutment_mm, bearing.housing_abutment_mm - 2 * CLEARANCE
        raise InputError(
            f"construction.seal must fit a shaft of {low:g} to {high:g} mm, since that shaft is the shoulder of the "
            f"bearing {bearing}: name such a seal, or give your own as a table."
        )
    if not _takes_rings(bearing):
        raise InputError(
            f"The bearing {bearing} is so slim that the eyes of the shaft's retaining ring would rub on its outer "
            "ring: name a construction.bearing of a heavier series."
        )
    if bearing.bore_mm < least_journal(bore):
        raise InputError(
            f"The bearing {bearing} leaves too little of a shaft whose bore has a radius of {bore:g} mm: give "
            f"construction.bearing a bore of at least {least_journal(bore):g} mm, and construction.seal to suit."
        )
    seat = max(seal.shaft_mm, LEAST_SEAT, up(2 * shaft, 1)) / 2
    if not (key := given.key or parts.key_for(2 * seat)):
        raise InputError(
            f"No key is listed for a shaft of {2 * seat:g} mm: give construction.key as a table."
        )
    radius -= SLACK
    cord = (
        given.o_ring
        or parts.cords()["1" if radius <= 60 else "1.5" if radius <= 110 else "2" if radius <= 200 else "3"]
    )
    pin = given.pin_mm or next(
        (each for each in parts.PIN_DIAMETERS if each >= radius / 45), parts.PIN_DIAMETERS[-1]
    )
    screw = given.screw or _screw(loads, cord, radius)
    wall = given.wall_mm or up(max(1.5, radius / 25), 0.5)
    return Hardware(given, loads, bearing, seal, cord, screw, key, pin, wall, seat, bore)


def least_journal(bore: float) -> float:
    """The least diameter of a shaft with a hole of this radius, so that its keyway leaves a wall."""
    key = parts.key_for(min(2.4 * bore + 4, 65))
    return 2 * (bore + (key.shaft_depth_mm if key else 0) + 1) if bore else 0.0


def clamp_force(loads: DesignLoads, cord: Cord, radius: float) -> float:
    """What the screws must press with, to hold the pressure, squeeze the O-rings and pass the torque by friction."""
    squeeze = SQUEEZE_N_PER_MM2 * cord.cord_mm * 2 * math.pi * radius
    return (
        max(loads.pressure, 0) * math.pi * radius**2
        + abs(loads.axial)
        + squeeze
        + loads.torque / (FRICTION * radius)
    )


def preload(screw: Screw) -> float:
    return PRELOAD * screw.proof_stress_MPa * screw.stress_area_mm2


def screw_count(screw: Screw, loads: DesignLoads, cord: Cord, radius: float) -> int:
    for_strength = SIZING_FACTOR * clamp_force(loads, cord, radius) / preload(screw)
    for_spacing = 2 * math.pi * radius / (SCREW_SPACING * screw.diameter_mm)
    return min(int(up(max(4, for_spacing, for_strength), 2)), MOST_SCREWS)


def _screw(loads: DesignLoads, cord: Cord, radius: float) -> Screw:
    """The smallest that suits the brake's size, and of which a dozen are enough."""
    listed = [each for each in parts.screws().values() if each.diameter_mm >= max(LEAST_SCREW, radius / 30)]
    largest = [*parts.screws().values()][-1]
    return next((each for each in listed if screw_count(each, loads, cord, radius) <= 12), largest)


def _go_together(bearing: Bearing, seal: LipSeal) -> bool:
    return bearing.shaft_abutment_mm <= seal.shaft_mm <= bearing.housing_abutment_mm - 2 * CLEARANCE


def _takes_rings(bearing: Bearing) -> bool:
    """Whether the lugs of the shaft's retaining ring clear the bearing's outer ring."""
    ring = parts.retaining_ring(bearing.bore_mm)
    return bearing.bore_mm / 2 - ring.depth + ring.lug < bearing.housing_abutment_mm / 2 - 0.1


def _seal_for(bearing: Bearing) -> LipSeal | None:
    return next((seal for seal in parts.seals().values() if _go_together(bearing, seal)), None)


def _bearing(seal: LipSeal | None, loads: DesignLoads, shaft: float, bore: float) -> Bearing:
    """The lightest that is as wide as the shaft and carries the axial load, or else the nearest to that."""
    usable = [
        each
        for each in filter(_takes_rings, parts.bearings().values())
        if (_go_together(each, seal) if seal else _seal_for(each))
    ]
    if not usable:
        raise InputError(
            f"No listed bearing has a shoulder to suit the {seal}: give construction.bearing as a table."
        )
    diameter = max(2 * shaft - SLACK, least_journal(bore))
    rating = SIZING_FACTOR * abs(loads.axial) / AXIAL_RATING
    return min(
        usable,
        key=lambda each: (max(diameter - each.bore_mm, 0), max(rating - each.static_load_N, 0), each.mass_kg),
    )
