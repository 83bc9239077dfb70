"""From the flux density in a network's blocks to gap samples and the peaks of parts.

`block` is the index of the tubes at each column and row of the whole section, mirror image included.
"""

import math

import numpy as np

from mrbrake.analytic.network.tubes import Tubes, magnitude
from mrbrake.core.numeric import Floats, Ints
from mrbrake.geometry.layout import NONE
from mrbrake.postprocess.magnetisation import Peak
from mrbrake.postprocess.samples import GapSamples
from mrbrake.solvers.problem import Problem

# The sides of a block's middle on which its four Gauss points lie.
OUTWARD = np.array([[-1.0], [-1.0], [1.0], [1.0]])
UPWARD = np.array([[-1.0], [1.0], [-1.0], [1.0]])


class GapReader:
    def __init__(self, problem: Problem, tubes: Tubes, block: Ints, gap: Ints) -> None:
        inside = gap != NONE
        self._blocks, owner = block[inside], gap[inside]
        width, height, share = (a[self._blocks] for a in (tubes.width, tubes.height, tubes.radial_share))
        across = np.array([item.width for item in problem.layout.section.gaps])[owner]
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


class PeakReader:
    def __init__(self, problem: Problem, block: Ints, region: Ints) -> None:
        keys = [(item.name, item.material) for item in problem.layout.section.regions]
        magnetic = list(dict.fromkeys(key for key in keys if problem.materials[key[1]].is_magnetic))
        number = {key: i for i, key in enumerate(magnetic)}
        part = np.array([*(number.get(key, NONE) for key in keys), NONE])[region.ravel()]
        order = part.argsort(kind="stable")
        bounds = part[order].searchsorted(np.arange(len(magnetic) + 1)).tolist()
        present = [i for i in range(len(magnetic)) if bounds[i] < bounds[i + 1]]
        self._parts = [magnetic[i] for i in present]
        self._starts = np.array([bounds[i] for i in present], dtype=np.intp)
        self._blocks = block.take(order)

    def read(self, vector: Floats) -> dict[tuple[str, str], Peak]:
        peaks = np.maximum.reduceat(magnitude(vector)[self._blocks], self._starts)
        return {key: Peak(peak) for key, peak in zip(self._parts, peaks.tolist(), strict=True)}
