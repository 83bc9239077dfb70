"""A quick estimate of how far pressure bends a brake's end walls, by Kirchhoff's theory of plates."""

import math

import numpy as np

from mrbrake.analytic.network.blocks import BlockLayout
from mrbrake.core.numeric import MM, Bools, Floats
from mrbrake.geometry.construction.machine import FRONT, REAR, Machine
from mrbrake.materials.material import Elasticity
from mrbrake.solvers.brake import Brake

DIVISIONS = 3  # elements in each column of the grid
LEAST_CHANGE = 0.005  # stands for all that the plates leave out, such as the magnetic pull


def plate_deflection(
    r: Floats, thickness: Floats, solid: Elasticity, pressure: float, wet: float, force: float
) -> float:
    """The deflection at the bore of an annular plate that is clamped at its rim.

    `r` are the edges of rings, and `thickness` has a row for their inner sides and one for their outer. The pressure acts
    out to the radius `wet`, and the force at the bore. The unknown is the slope, on linear elements.
    """
    from scipy.linalg.lapack import dptsv  # slow to import

    shares, nu = (np.arange(DIVISIONS) + 0.5) / DIVISIONS, solid.poisson_ratio
    width = np.diff(r).repeat(DIVISIONS) / DIVISIONS
    middle = (r[:-1, None] + shares * np.diff(r)[:, None]).ravel()
    height = (thickness[0, :, None] + shares * (thickness[1] - thickness[0])[:, None]).ravel()
    rigidity = solid.modulus * height**3 / (12 * (1 - nu**2))
    radial, hoop = rigidity * middle / width, rigidity * width / middle / 4
    diagonal, load = np.zeros((2, len(width) + 1))
    diagonal[:-1] += radial + hoop - nu * rigidity
    diagonal[1:] += radial + hoop + nu * rigidity
    shear = (
        width
        / 2
        * (pressure * (np.minimum(middle, wet) ** 2 - min(r[0], wet) ** 2) / 2 + force / (2 * math.pi))
    )
    load[:-1] += shear
    load[1:] += shear
    slope = np.append(dptsv(diagonal[:-1], (hoop - radial)[:-1], load[:-1])[2], 0)
    return float(width @ (slope[:-1] + slope[1:]) / 2)


def gap_change_by_plates(
    brake: Brake, walls: Machine | BlockLayout, pressure: float, axial_load: float
) -> float:
    """The end walls' deflection, as a share of the narrowest flat gap."""
    section, machine = brake.layout.section, brake.machine
    wet = max(float(region.polygon[:, 0].max()) for region in section.regions if region.material == "fluid")
    deflections = [0.0]
    for end in (FRONT, REAR):
        if isinstance(walls, Machine):
            raster, ring = walls.raster, walls.end_wall(end)
            r, heights, cells = MM * raster.r, MM * raster.heights, raster.cells_of(ring)
            material, rim = walls.rings[ring].material, MM * walls.joint_radius
        else:
            # The parts of a bare section are bonded, so the ring round the chamber clamps the wall.
            (r, heights, cells, material), rim = _bare_wall(brake, walls, end), wet
        cells = cells & (r[1:, None] <= rim * (1 + 1e-9))
        r, thickness = _outermost(r, heights[..., ::-end], cells[:, ::-end])
        if solid := brake.materials[material].elasticity:
            force = abs(axial_load) if machine and end == REAR else 0
            deflections.append(plate_deflection(r, thickness, solid, abs(pressure), wet, force))
    flat = [gap.width for gap in section.gaps if gap.start[1] == gap.end[1]]
    # A machine's rotor moves with its rear wall, so the gaps at the front take both deflections.
    return (sum if machine else max)(deflections) / min(flat, default=math.inf) + LEAST_CHANGE


def _bare_wall(brake: Brake, blocks: BlockLayout, end: int) -> tuple[Floats, Floats, Bools, str]:
    """The grid of a bare section, its stator's cells, and the material of the wall over the middle of the rotor."""
    (r, z), regions = blocks.grid.corners, blocks.section.regions
    carries = [
        bool(brake.materials[each.material].elasticity) and each.name not in blocks.section.rotor
        for each in regions
    ]
    region = blocks.region[0].reshape(len(r) - 1, -1)
    cells = np.array([*carries, False])[region]
    column = np.flatnonzero(cells.any(axis=1))[0]
    outermost = region[column, ::-end][cells[column, ::-end]][0]
    return r[:, 0], np.array([np.diff(z)[:-1], np.diff(z)[1:]]), cells, regions[outermost].material


def _outermost(r: Floats, heights: Floats, cells: Bools) -> tuple[Floats, Floats]:
    """The edges of the columns that have cells, and the thickness of each column's first run of them."""
    # Rows that have closed up do not end a run.
    is_void = ~cells & (heights.max(axis=0) > 1e-9) & (cells.cumsum(axis=1) > 0)
    thickness = (heights * (cells & (is_void.cumsum(axis=1) == 0))).sum(axis=2)
    kept = np.flatnonzero((thickness.min(axis=0) > 0) & (np.diff(r) > 1e-9))
    return np.append(r[kept], r[kept[-1] + 1]), thickness[:, kept]
