"""The reluctance network's grid for a disc or multi-disc brake."""

from collections.abc import Sequence

import numpy as np

from mrbrake.analytic.network.grid import PLAIN, BlockGrid, Lines
from mrbrake.core.numeric import MM, Floats
from mrbrake.geometry.families.disc import Discs
from mrbrake.geometry.section import Gap

# The row lines in a wall, as fractions of its thickness. They are closer inside, where flux crowds round the coil.
WALL_LAYERS = np.array([0.15, 0.5, 1.0])


def disc_grid(disc: Discs, gaps: Sequence[Gap], mirrored: bool) -> BlockGrid:
    radii, walls = zip(*disc.envelope.points(disc.interior), strict=True)
    # Every corner of the outline gets a line, since the thinnest place in a wall limits the flux.
    r = _columns(disc).through(radii).at
    top = np.interp(r, radii, walls) + disc.chamber_length / 2
    flat = [(float(gap.start[1]) / MM, gap.width / MM) for gap in gaps if gap.name.startswith("face")]
    faces = sorted((z - width / 2, z + width / 2) for z, width in flat)
    upper = _rows(disc, faces, r, top)
    lower = upper if mirrored else _rows(disc, [(-z1, -z0) for z0, z1 in reversed(faces)], r, top)
    return BlockGrid.of(r, np.concatenate([-lower[:, :0:-1], upper], axis=1))


def _columns(disc: Discs) -> Lines:
    inside, e = disc.interior, disc.rim_gap_mm
    r = Lines().to(inside.shaft).to(disc.inner_radius, 2, last=disc.chamber_length / 2)
    if disc.rotors > 1:
        r.to(disc.inner_radius + e)
    r.to(inside.disc, 6, first=inside.disc, last=disc.disc_thickness_mm)
    r.to(inside.chamber, 2)  # flux fringes into the disc's rim
    r.to(inside.chamber + disc.bobbin_mm).to(inside.coil_inner, 2)
    if crack := disc.yoke_break_mm:  # flux fringes round both its ends
        return r.to(inside.coil_outer, 5, last=crack / 2).to(inside.outer, 6, first=crack, last=crack)
    return r.to(inside.coil_outer, 2).to(
        inside.outer, 3 if disc.rotors == 1 else 5, first=disc.coil_height_mm
    )


def _rows(disc: Discs, faces: Sequence[tuple[float, float]], r: Sequence[float], top: Floats) -> Floats:
    """The row lines from z = 0 up to the outline `top`, at each radius. `faces` bound the face gaps."""
    inside, face, coil = disc.interior, faces[-1][1], disc.coil_width / 2
    z = Lines()
    for floor, ceiling in faces:
        # Flux fringes into a plate's edge from both corners. The middle plate is cut by z = 0.
        z.to(floor, 2, first=disc.rim_gap_mm if z.at[-1] else PLAIN, last=disc.rim_gap_mm).to(ceiling)
    z.to(coil, 2, first=face).through([coil, face - disc.hub_clearance])
    crack = min(disc.yoke_break_mm / 2, z.at[-1])
    if crack:
        z.through([crack, *Lines(crack).to(z.at[-1], 4, first=crack).at])
    rows = np.array(z.at)

    # Rows that run on through the steel are squeezed where the outline comes down, so as never to cross it.
    low, radius = min(face, coil), np.array(r)
    edge = inside.chamber if coil > face else inside.coil_inner
    in_steel = radius < edge if coil > face else radius > edge
    yoke_top = np.interp(inside.coil_outer, r, top)
    over_window = np.where(radius > inside.coil_outer, yoke_top, top)
    squeeze = np.where(in_steel, np.minimum((over_window - low) / (np.interp(edge, r, top) - low), 1), 1)
    interior = np.minimum(rows, low) + squeeze[:, None] * np.maximum(rows - low, 0)
    floor = np.minimum(interior, crack)
    interior = floor + (interior - floor) * np.minimum((top - crack) / (over_window - crack), 1)[:, None]
    ceiling = interior[:, -1:]
    return np.concatenate([interior, ceiling + (top[:, None] - ceiling) * WALL_LAYERS], axis=1)
