"""Exact volumes of painted blocks, on the grid of their edges. That is many times quicker than polygon clipping."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mrbrake.core.numeric import MM, Bools, Floats
from mrbrake.geometry.construction.features import Pattern
from mrbrake.geometry.section import box


class Block(NamedTuple):
    """A rectangle of one ring or void. With a `profile`, it runs from z = 0 to that line of (r, z) points."""

    name: str
    bounds: tuple[float, float, float, float]  # r0, r1, z0, z1
    profile: Floats | None = None

    @property
    def polygon(self) -> Floats:
        if self.profile is None:
            return box(*self.bounds)
        return np.asarray(MM * np.vstack([[(self.bounds[1], 0), (self.bounds[0], 0)], self.profile]))


class Raster:
    """Each cell belongs to the last block over it. Blocks with profiles must be painted first."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self._names = [*dict.fromkeys(block.name for block in blocks)]
        bounds, shaped = np.array([block.bounds for block in blocks]), []
        self.z, radii = np.unique(bounds[:, 2:]), [bounds[:, :2].ravel()]
        for number, block in enumerate(blocks):
            if block.profile is not None:
                shaped.append((number, block.profile))
                radii += [block.profile[:, 0], _crossings(block.profile, self.z)]
        self.r = np.unique(np.concatenate(radii))
        painted = np.full((len(self.r) - 1, len(self.z) - 1), len(blocks))
        columns = self.r.searchsorted(bounds[:, :2]).tolist()
        rows = self.z.searchsorted(bounds[:, 2:]).tolist()
        for number, ((left, right), (low, high)) in enumerate(zip(columns, rows, strict=True)):
            painted[left:right, low:high] = number
        # The height of each cell at its inner and its outer side.
        self.heights = np.broadcast_to(np.diff(self.z), (2, *painted.shape))
        for number, profile in shaped:
            top = np.interp(self.r, *profile.T)[:, None]
            heights = np.diff(self.z.clip(np.minimum(top, 0), np.maximum(top, 0)))
            self.heights = np.where(painted == number, [heights[:-1], heights[1:]], self.heights)
        index = {name: number for number, name in enumerate(self._names)}
        self._owner = np.array([*(index[block.name] for block in blocks), len(index)])[painted]

    def volumes(self) -> dict[str, float]:
        return dict(self._volumes)

    @cached_property
    def _volumes(self) -> dict[str, float]:
        r0, r1, (h0, h1) = self.r[:-1, None], self.r[1:, None], self.heights
        return self._totals(np.pi * (r1 - r0) * (h0 * (2 * r0 + r1) + h1 * (r0 + 2 * r1)) / 3)

    def inertias(self) -> dict[str, float]:
        """Moments of inertia about the axis, for a density of 1. Profiles are ignored, as no rotating part has one."""
        return self._totals(np.pi / 2 * np.diff(self.r**4)[:, None] * self.heights[0])

    def cut_by(self, pattern: Pattern) -> dict[str, float]:
        """The volume that a pattern takes from each ring. It ignores the rings' curvature across one hole."""
        shares = np.outer(pattern.shares(0, self.r), pattern.shares(1, self.z))
        return self._totals(pattern.number * pattern.volume * shares)

    def cells_of(self, name: str) -> Bools:
        return np.asarray(self._owner == self._names.index(name))

    def _totals(self, amounts: Floats) -> dict[str, float]:
        totals = np.bincount(self._owner.ravel(), amounts.ravel(), len(self._names))
        return dict(zip(self._names, totals.tolist(), strict=False))


def _crossings(profile: Floats, levels: Floats) -> Floats:
    """The radii at which a profile crosses the levels."""
    (r0, z0), (r1, z1) = profile[:-1].T, profile[1:].T
    level, side = np.nonzero((levels[:, None] - z0) * (levels[:, None] - z1) < 0)
    return np.asarray(r0[side] + (r1 - r0)[side] * (levels[level] - z0[side]) / (z1 - z0)[side])
