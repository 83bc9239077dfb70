"""The grid that divides a section into blocks, each of which becomes a radial and an axial flux tube.

Its lines move continuously with the dimensions, and so the results do.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mrbrake.core.numeric import MM, Floats

PLAIN = 1e6  # mm: a feature size so large that the blocks are not graded towards it
SAME_LINE = 1e-9  # mm: the rounding in a sum of dimensions
# Where the shells of outside air end, in brake sizes from the outline. A dipole's energy beyond a distance
# falls with its cube, so little lies beyond the last shell.
AIR_SHELLS = np.array([0.1, 0.55, 3.0])
STEEPEST_LEAN = 1.0  # the largest slope of a shell's edge: 45°, halfway between axial and radial


class Lines:
    """Rising positions along one axis, in mm."""

    def __init__(self, start: float = 0.0) -> None:
        self.at = [start]

    def to(self, end: float, blocks: float = 1, first: float = PLAIN, last: float = PLAIN) -> Self:
        """Adds an interval, unless it is empty. `first` and `last` are the sizes of the features at its ends.

        Flux that fringes round a corner follows arcs about it, and arcs whose radii grow by one ratio have equal
        permeance (Roters). So blocks widen in proportion to their distance from each end's feature. If `blocks` is
        not whole, the last one is thinner, so that the lines move continuously with it.
        """
        start = self.at[-1]
        length = end - start
        if length > SAME_LINE:
            odds = first / (last + length)
            growth = math.pow((first + length) / last / odds, 1 / blocks)
            for _ in range(math.ceil(blocks - 1e-6) - 1):
                odds *= growth
                self.at.append(start + (odds * (last + length) - first) / (1 + odds))
            self.at.append(end)
        return self

    def through(self, positions: Sequence[float]) -> Self:
        """Adds single lines."""
        for position in positions:
            if min(abs(position - line) for line in self.at) > SAME_LINE:
                self.at.append(position)
        self.at.sort()
        return self

    def mirrored(self) -> list[float]:
        return [-line for line in self.at[:0:-1]] + self.at


@dataclass(frozen=True, eq=False)
class BlockGrid:
    """Rows may slope, to follow a housing's outline."""

    corners: Floats  # r and z in metres: (2, column lines from the axis, row lines from below)
    size: float  # of the brake

    @classmethod
    def of(cls, r_mm: Sequence[float], z_mm: Sequence[float] | Floats) -> Self:
        corners = np.empty((2, len(r_mm), np.shape(z_mm)[-1]))
        corners[0].T[:], corners[1] = r_mm, z_mm
        corners *= MM
        return cls(corners, max(MM * r_mm[-1], float(corners[1, 0, -1] - corners[1, 0, 0])))

    def in_air(self) -> Self:
        """This grid with the shells of outside air, which carry the leakage flux."""
        shells, depth = self.size * AIR_SHELLS, len(AIR_SHELLS)
        _, columns, rows = self.corners.shape
        corners = np.empty((2, columns + depth, rows + 2 * depth))
        corners[:, :columns, depth:-depth] = self.corners
        # Over a chamfer the shells lean outward, square to its face: upright ones would be slivers.
        r, top = self.corners[:, :, -1]
        skyline = np.maximum.accumulate(top[::-1])[::-1]
        fall = np.maximum.accumulate((skyline[:-1] - skyline[1:]) / (r[1:] - r[:-1]))
        outward = np.ones((2, columns, 1))
        outward[0, 0], outward[0, 1:, 0] = 0, np.minimum(fall, STEEPEST_LEAN)
        outward /= np.hypot(*outward)
        corners[:, :columns, -depth:] = self.corners[:, :, -1:] + outward * shells
        outward[1] *= -1
        corners[:, :columns, :depth] = self.corners[:, :, :1] + outward * shells[::-1]
        corners[:, columns:] = corners[:, columns - 1 : columns]
        corners[0, columns:] += shells[:, None]
        return type(self)(corners, self.size)

    def with_column_line(self, r: float) -> Self:
        """This grid with a line at a radius, if it has none."""
        radii = self.corners[0, :, 0]
        if np.abs(radii - r).min() < MM * SAME_LINE:
            return self
        after = int(radii.searchsorted(r))
        share = (r - radii[after - 1]) / (radii[after] - radii[after - 1])
        line = (1 - share) * self.corners[:, after - 1] + share * self.corners[:, after]
        return type(self)(np.insert(self.corners, after, line, axis=1), self.size)

    def upper_half(self) -> Self:
        return type(self)(self.corners[:, :, self.corners.shape[2] // 2 :], self.size)
