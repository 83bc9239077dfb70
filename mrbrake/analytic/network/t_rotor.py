"""The reluctance network's grid for a T-rotor brake."""

from mrbrake.analytic.network.grid import BlockGrid, Lines
from mrbrake.geometry.families.t_rotor import TRotor


def t_rotor_grid(brake: TRotor) -> BlockGrid:
    R, u, g, c1 = brake.rotor_radius_mm, brake.flange_bore, brake.gap_mm, brake.coil_outer
    half_web, half_flange = brake.web_thickness_mm / 2, brake.flange_length_mm / 2
    window = min(brake.coil_width_mm, brake.coil_height_mm)  # flux crowds round its corners
    r = (
        Lines()
        .to(brake.shaft_radius_mm)
        .to(brake.pole_bore_radius_mm, 3, last=2 * g)  # the fringe from the pole's bore to the web
        .to(u - g, 4, first=4 * g, last=4 * g)
        .to(u, 2)
        .to(R, 3, first=g, last=g)
        .to(R + g, 2)
        .to(c1)
        .to(c1 + brake.yoke_mm, 3, first=window / 2)
        .through([c1 - brake.coil_height_mm])  # the window may end over the pole, the flange or the separator
    )
    coil_floor = half_flange + g + brake.shoe_mm
    coil_top = coil_floor + brake.coil_width_mm
    z = (
        Lines()
        .to(half_web)
        .to(half_web + g)
        .to(half_flange, 4, first=4 * g, last=2 * g)
        .to(half_flange + g, 2)
        .to(coil_floor, 2)
        .to(coil_top, 2)
        .to(coil_top + brake.wall_mm, 3, first=window / 2)
    )
    return BlockGrid.of(r.at, z.mirrored())
