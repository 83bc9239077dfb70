"""A T-rotor machine. Its poles are separate rings, since each coil lies behind them, and the separators hold them."""

import math

from mrbrake.geometry.construction.builder import Builder, Layer, need
from mrbrake.geometry.construction.features import Pattern
from mrbrake.geometry.construction.hardware import LEDGE, Hardware, up
from mrbrake.geometry.construction.housing import bolted_joint, halves, insert
from mrbrake.geometry.construction.machine import ENDS, REAR
from mrbrake.geometry.construction.rotor import boss
from mrbrake.geometry.construction.shaft import End, fit_shaft
from mrbrake.geometry.families.t_rotor import TRotor


def build_t_rotor(builder: Builder, given: TRotor) -> TRotor:
    hardware, R, gap, flange = builder.hardware, given.rotor_radius_mm, given.gap_mm, given.flange_bore
    pin, web, half = hardware.pin, given.web_thickness_mm / 2, given.flange_length_mm / 2
    least = t_rotor_sizes(hardware)
    separator = max(given.separator_mm, least["separator"]) + hardware.coil_margin
    yoke, height = R + gap + separator, given.coil_height_mm + hardware.coil_margin
    # Pins join the inner pole to the core that the coil goes round.
    shared, pinned = min(yoke - height, flange - gap), pin + 2 * hardware.land
    bore = max(min(given.pole_bore_radius_mm, shared - pinned), hardware.insert_radius)
    need(
        shared - bore,
        pinned,
        "The inner pole",
        "raise geometry.rotor_radius_mm, or lower geometry.coil_height_mm",
    )
    brake = builder.with_room(
        given,
        pole_bore_radius_mm=bore,
        separator_mm=separator,
        shoe_mm=max(given.shoe_mm, least["shoe"]),
        coil_width_mm=given.coil_width_mm + 2 * hardware.former,
        coil_height_mm=height,
        yoke_mm=max(given.yoke_mm, hardware.notched) + LEDGE,
    )
    floor, seat, outer = half + gap + brake.shoe_mm, yoke + LEDGE, yoke + brake.yoke_mm
    ceiling = floor + brake.coil_width_mm
    top = ceiling + brake.wall_mm

    housing, ends = halves(builder, "steel", "the pole, wall_mm or yoke_mm"), {}
    for end, name in housing.items():
        builder.paint(Layer.HOUSING, name, bore, outer, 0, top, end)
    bolted_joint(builder, seat, outer)
    outer_pole = builder.made("outer pole", "steel", REAR)
    builder.paint(Layer.HOUSING, outer_pole, R + gap, seat, -half, half)
    builder.round_joint(outer_pole, seat, -half, half)
    builder.paint(Layer.CAVITY, "fluid", 0, flange, -web - gap, web + gap)
    builder.paint(Layer.CAVITY, "fluid", flange - gap, R + gap, -half - gap, half + gap)
    for name, end in ENDS:
        ring = builder.made(f"{name} separator", "nonmagnetic", end)
        pole = builder.made(f"{name} inner pole", "steel", end, "the pole or shoe_mm")
        builder.paint(Layer.HOUSING, ring, R, seat, half, floor, end)
        builder.paint(Layer.HOUSING, pole, bore, R, web + gap, floor, end)
        builder.paint(Layer.HOUSING, pole, R, R + LEDGE, floor - hardware.clamp, floor, end)
        builder.face_seal(ring, R + gap, half, end, 1)
        builder.radial_seal(pole, R, half + gap, end, -1)
        builder.flat_joint(housing[end], bore, min(yoke - height, R + LEDGE), floor, end)
        # The end wall reaches into the housing's own bore, so that this centres it and the inner pole.
        ends[end] = End(
            insert(builder, name, end, bore, web + gap, floor + 2 * hardware.clamp),
            web + gap,
            web + gap,
            bore,
            top,
        )
        window = yoke - height, yoke, end * floor, end * ceiling
        builder.coil(f"{name} coil", window, given.coil_width_mm, end * top, end)
        # The outer pole takes half the torque, and each inner pole a quarter.
        one, radius = min(pin, (top - floor) / 2), (bore + shared) / 2
        pattern = Pattern.axial(radius, end * (floor - pin), end * (floor + one), pin, 1)
        builder.pins(
            f"{pole} pin", [pole, housing[end]], pattern, radius, math.pi * pin**2, {"steel": 4 * pin * one}
        )
    area = pin * 2 * half
    pattern = Pattern.axial(seat, -half, half, pin, 1)
    builder.pins("outer pole pin", [outer_pole, *housing.values()], pattern, seat, area, {"steel": area / 2})

    rotor = builder.made("rotor", "steel", sized_by="web_thickness_mm or flange_thickness_mm")
    builder.paint(Layer.INSIDE, rotor, hardware.seat, flange, -web, web)
    builder.paint(Layer.INSIDE, rotor, flange, R, -half, half)
    fit_shaft(builder, ends, [rotor], *boss(builder, [rotor], -web, web))
    return brake


def t_rotor_sizes(hardware: Hardware) -> dict[str, float]:
    return {
        "hub": hardware.insert_radius,
        "pole": hardware.pin + 2 * hardware.land + hardware.former,
        "separator": hardware.band + up(hardware.pin / 2) - LEDGE - hardware.coil_margin,
        "shoe": hardware.band + hardware.clamp,
        "yoke": hardware.notched,
    }
