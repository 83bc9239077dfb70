"""From the flux density in a network's blocks to gap samples and the peaks of parts.

`block` is the index of the tubes at each column and row of the whole section, mirror image included.
"""

import math

import numpy as np

from mrbrake.analytic.network.tubes import Tubes
from mrbrake.core.numeric import Floats, Ints
from mrbrake.geometry.layout import NONE
from mrbrake.postprocess.magnetisation import Peak
from mrbrake.postprocess.samples import GapSamples
from mrbrake.solvers.brake import Brake

# The sides of a block's middle on which its four Gauss points lie.
OUTWARD = np.array([[-1.0], [-1.0], [1.0], [1.0]])
UPWARD = np.array([[-1.0], [1.0], [-1.0], [1.0]])


class GapReader:
    def __init__(self, brake: Brake, tubes: Tubes, block: Ints, gap: Ints) -> None:
        inside = gap != NONE
        self._blocks, owner = block[inside], gap[inside]
        width, height, share = (a[self._blocks] for a in (tubes.width, tubes.height, tubes.radial_share))
        across = np.array([item.width for item in brake.layout.section.gaps])[owner]
        self._width = np.concatenate([across] * 4)
        self._gap = np.concatenate([owner] * 4)
        self._weight = np.concatenate([2 * np.pi / across * width * height / 4] * 4)
        self._r = (tubes.radius[self._blocks] + OUTWARD * (width / math.sqrt(12))).ravel()
        self._radial_spread, self._axial_spread = OUTWARD * share, UPWARD * np.sqrt(np.abs(1 - share**2))

    def read(self, vector: Floats) -> GapSamples:
        radial, axial, spread = vector.take(self._blocks, axis=1)
        # What one tube gains along its length, the other loses.
        B = np.hypot(radial - self._radial_spread * spread, axial + self._axial_spread * spread)
        return GapSamples(self._gap, self._r, B.ravel(), self._weight, self._weight, self._width)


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
