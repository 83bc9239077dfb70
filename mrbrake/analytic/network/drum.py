"""The reluctance network's grid for a drum brake."""

from mrbrake.analytic.network.grid import BlockGrid, Lines
from mrbrake.geometry.families.drum import Drum


def drum_grid(drum: Drum) -> BlockGrid:
    R, g, e = drum.drum_radius_mm, drum.gap_mm, drum.end_gap_mm
    t, hc, half_coil = drum.drum_thickness_mm, drum.coil_height_mm, drum.coil_width_mm / 2
    half_length, coil_inner = drum.drum_length_mm / 2, R + g + drum.bobbin_mm
    r = (
        Lines()
        .to(drum.shaft_radius_mm)
        .to(R - t, 3, last=t)  # the hub, which carries the flux that a saturated drum cannot
        .to(R, 4, last=g)  # flux fringes from the drum's end to the pole's, through the end gap
        .to(R + g, 2)
        .to(coil_inner)
        .to(coil_inner + hc, 3, first=g + drum.bobbin_mm)
        .to(coil_inner + hc + drum.yoke_mm, 2, first=half_coil)
    )
    z = (
        Lines()
        .to(half_coil, 3, last=g)  # the fringe from the pole's edge, under the coil
        .to(half_length, 5, first=2 * g, last=8 * g)
        .to(half_length + e, 2, first=g)
        .to(half_length + e + drum.cover_mm)
    )
    return BlockGrid.of(r.at, z.mirrored())
