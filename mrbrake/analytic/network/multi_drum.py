"""The reluctance network's grid for a multi-drum brake."""

from mrbrake.analytic.network.grid import BlockGrid, Lines
from mrbrake.geometry.families.multi_drum import MultiDrum


def multi_drum_grid(brake: MultiDrum) -> BlockGrid:
    g, t, e, L = brake.gap_mm, brake.drum_thickness_mm, brake.end_gap_mm, brake.drum_length_mm
    r0, R, pitch = brake.core_radius_mm, brake.chamber_radius, g + t
    r = (
        Lines()
        .to(brake.shaft_radius_mm)
        .to(brake.core_bore, 2, last=r0 - brake.core_bore)
        .to(r0, 3, last=pitch)  # flux fringes from the core's end to the yoke's, through the carrier's gaps
    )
    for drum in range(2 * brake.drums - 1):
        r.to(r0 + drum * pitch + g).to(r0 + (drum + 1) * pitch)
    r.to(R).to(R + brake.yoke_mm, 3, first=pitch)

    back, coil_floor = -2 * e - brake.carrier_mm, L + e + brake.bobbin_mm
    coil_top = coil_floor + brake.coil_width_mm
    z = (
        Lines(back - brake.cover_mm)
        .to(back)
        .to(back + e)
        .to(-e)
        .to(0, 2, last=g)
        .to(L, 4, first=2 * pitch, last=2 * pitch)
        .to(L + e)
        .to(coil_floor)
        .to(coil_top, 2)
        .to(coil_top + brake.wall_mm, 2, first=brake.wall_mm)
    )
    return BlockGrid.of(r.at, z.at)
