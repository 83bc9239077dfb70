"""A drum machine. A nonmagnetic housing clamps the two steel poles, and a sleeve between them covers the coil."""

from mrbrake.geometry.construction.builder import Builder, Layer, need
from mrbrake.geometry.construction.features import Pattern
from mrbrake.geometry.construction.hardware import CLEARANCE, REGISTER, Hardware
from mrbrake.geometry.construction.housing import bolted_joint, halves
from mrbrake.geometry.construction.machine import ENDS, FRONT
from mrbrake.geometry.construction.rotor import boss, recess, split_hub
from mrbrake.geometry.construction.shaft import End, fit_shaft
from mrbrake.geometry.families.drum import Drum


def build_drum(builder: Builder, given: Drum) -> Drum:
    hardware, R, gap, end_gap = builder.hardware, given.drum_radius_mm, given.gap_mm, given.end_gap_mm
    # A drum with no room for a hub is steel down to the shaft.
    has_hub = R - given.drum_thickness_mm > hardware.hub_radius - 1e-3
    bore = R - given.drum_thickness_mm if has_hub else hardware.seat
    width = given.coil_width_mm + 2 * hardware.former
    sleeve = max(width + 2 * REGISTER, 2 * hardware.cord.groove_depth_mm + hardware.land)
    drum = builder.with_room(
        given,
        drum_thickness_mm=R - bore,
        drum_length_mm=given.drum_length_mm + sleeve - given.coil_width_mm,  # the poles stay as long
        bobbin_mm=max(given.bobbin_mm, hardware.band),
        coil_width_mm=width,
        coil_height_mm=given.coil_height_mm + hardware.coil_margin,
        yoke_mm=max(given.yoke_mm, hardware.notched),
        cover_mm=max(given.cover_mm, hardware.wall),
    )
    need(R - hardware.pocket_radius, hardware.land, "The drum", "raise geometry.drum_radius_mm")
    need(R - bore, hardware.notched, "The drum's wall", "raise geometry.drum_thickness_mm")
    half, window = drum.drum_length_mm / 2, R + gap + drum.bobbin_mm
    yoke = window + drum.coil_height_mm
    outer, wall = yoke + drum.yoke_mm, half + end_gap
    skirt, top = outer + max(hardware.wall, hardware.notched), wall + drum.cover_mm

    housing, poles = halves(builder, "nonmagnetic"), []
    for name, end in ENDS:
        builder.paint(Layer.HOUSING, housing[end], 0, skirt, 0, top, end)
        poles.append(builder.made(f"{name} pole", "steel", 0, "yoke_mm or drum_length_mm"))
        builder.paint(Layer.CAVITY, poles[-1], R + gap, outer, 0, half, end)
        builder.face_seal(f"{name} pole", R + gap, half, end, 1)
        builder.face_seal(f"{name} sleeve", R + gap, sleeve / 2, end, -1)
    bolted_joint(builder, outer, skirt)
    builder.flat_joint(poles[0], yoke, outer, 0, FRONT)
    builder.paint(Layer.CAVITY, "fluid", 0, R + gap, -wall, wall)
    builder.paint(
        Layer.INSIDE, builder.made("sleeve", "nonmagnetic", 0), R + gap, window, -sleeve / 2, sleeve / 2
    )
    builder.coil("coil", (window, yoke, -width / 2, width / 2), given.coil_width_mm, -top)
    area = hardware.pin * 2 * half
    builder.pins(
        "pole pin",
        [*poles, *housing.values()],
        Pattern.axial(outer, -half, half, hardware.pin, 1),
        outer,
        area,
        {"steel": area / 2, "nonmagnetic": area / 2},
    )

    rotor, face = [builder.made("drum", "steel", sized_by="drum_thickness_mm")], wall
    builder.paint(Layer.INSIDE, "drum", bore, R, -half, half)
    if has_hub:
        rotor = split_hub(builder, rotor, bore, -half, half, 2 * half)
        half += hardware.clamp
        clearance = min(end_gap, R + gap - bore - hardware.notched)
        for end, name in housing.items():
            face = recess(builder, name, end, wall, half, bore + hardware.notched, clearance)
    flat_to, top = bore + hardware.notched if face > wall else R, max(top, face + hardware.wall)
    ends = {end: End(name, face, top, flat_to, top) for end, name in housing.items()}
    fit_shaft(builder, ends, rotor, *boss(builder, rotor, -half, half))
    return drum


def drum_sizes(hardware: Hardware) -> dict[str, float]:
    return {"hub": hardware.hub_radius, "drum": hardware.notched, "yoke": hardware.notched, "end": CLEARANCE}
