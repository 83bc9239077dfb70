"""From the flux density in a network's cells to gap samples and the peaks of parts."""

import math

import numpy as np

from mrbrake.analytic.network.cells import Cells
from mrbrake.analytic.network.tubes import Tubes
from mrbrake.core.numeric import Floats, Ints
from mrbrake.geometry.layout import NONE
from mrbrake.geometry.walls import Rays
from mrbrake.postprocess.magnetisation import Peak
from mrbrake.postprocess.samples import GapSamples
from mrbrake.solvers.brake import Brake

# The sides of a block's middle on which its four Gauss points lie.
OUTWARD = np.array([-1.0, -1.0, 1.0, 1.0])
UPWARD = np.array([-1.0, 1.0, -1.0, 1.0])


class GapReader:
    """Samples the gaps at their cells' Gauss points or, if none is marked, the middle of the film along the rotor."""

    def __init__(self, brake: Brake, cells: Cells, tubes: Tubes) -> None:
        if brake.walls:
            film = brake.walls.film
            self.cell, outward, upward = _cells_along(film, brake, cells)
            self.half = self._gap = np.zeros_like(self.cell)
            # The fluid shears where the radius is least.
            self._r = film.start[:, 0] + np.minimum(film.direction[:, 0] * film.width, 0)
            self._weight, self._width = 2 * np.pi * film.length, film.width
        else:
            self.half, self.cell = np.repeat(np.nonzero(cells.gap != NONE), 4, axis=1)
            outward, upward = np.tile([OUTWARD, UPWARD], len(self.cell) // 4)
            self._gap, width = cells.gap[self.half, self.cell], tubes.width[self.cell]
            self._width = brake.gap_width[self._gap]
            self._weight = 2 * np.pi / self._width * width * tubes.height[self.cell] / 4
            self._r = tubes.radius[self.cell] + outward * width / math.sqrt(12)
        share = tubes.radial_share[self.cell]
        self._radial_spread, self._axial_spread = outward * share, upward * np.sqrt(np.abs(1 - share**2))

    def read(self, vector: Floats) -> GapSamples:
        radial, axial, spread = vector.take(self.cell, axis=1)
        # What one tube gains along its length, the other loses.
        B = np.hypot(radial - self._radial_spread * spread, axial + self._axial_spread * spread)
        return GapSamples(self._gap, self._r, B, self._weight, self._weight, self._width)


def _cells_along(film: Rays, brake: Brake, cells: Cells) -> tuple[Ints, Floats, Floats]:
    """The fluid's cell at the middle of each ray, and the place in its block in units of a Gauss point's offset."""
    middle = film.start + film.direction * film.width[:, None] / 2
    lines = cells.grid.corners[0, :, 0], cells.grid.corners[1, 0]
    places = np.array(
        [np.interp(at, each, range(len(each))) for at, each in zip(middle.T, lines, strict=True)]
    )
    is_fluid = np.array([*(each.material == "fluid" for each in brake.layout.section.regions), False])[
        cells.region[0]
    ]
    cell = np.zeros([len(each) for each in lines], dtype=np.intp)
    for chosen in (np.arange(len(is_fluid)), np.flatnonzero(is_fluid)):
        cell[cells.column[chosen], cells.row[chosen]] = chosen
    outward, upward = (places % 1 - 0.5) * math.sqrt(12)
    return cell[tuple(places.astype(np.intp))], outward, upward


def peaks_of_parts(brake: Brake, region: Ints, B: Floats) -> dict[tuple[str, str], Peak]:
    """The greatest |B| in each magnetic part, from the region and |B| of each block."""
    regions = brake.layout.section.regions
    greatest = np.full(len(regions) + 1, -1.0)
    np.maximum.at(greatest, region, B)
    peaks: dict[tuple[str, str], Peak] = {}
    for part, peak in zip(regions, greatest.tolist(), strict=False):
        key = part.name, part.material
        if brake.materials[part.material].is_magnetic and peak > peaks.get(key, Peak(-1)).B:
            peaks[key] = Peak(peak)
    return peaks
