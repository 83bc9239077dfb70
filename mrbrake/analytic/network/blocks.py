"""A family's layout, taken from the blocks of its network. That is several times faster than polygon clipping."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from mrbrake.analytic.network.cells import label_section
from mrbrake.analytic.network.grid import BlockGrid
from mrbrake.core.numeric import Floats
from mrbrake.geometry.layout import NONE, Layout, locate
from mrbrake.geometry.section import Section


@dataclass(frozen=True, eq=False)
class BlockLayout(Layout):
    """A layout of rectangular or sloping blocks. It covers the whole section even if symmetric, and has no polygons."""

    grid: BlockGrid

    @classmethod
    def of(cls, section: Section, grid: BlockGrid, parity: int) -> Self:
        region, gap = label_section(grid, section).reshape(2, 1, -1)
        return cls(section, np.zeros(0, dtype=object), region, gap, parity, grid.size, grid)

    @classmethod
    def sampled(cls, layout: Layout, grid: BlockGrid) -> Self:
        """For any section: each block takes the labels at its centre."""
        centres = ((grid.corners[:, :-1, :-1] + grid.corners[:, 1:, 1:]) / 2).reshape(2, -1).T
        half = (centres[:, 1] < 0) * abs(layout.parity)
        face = locate(layout.faces, np.abs(centres) if layout.parity else centres)
        region, gap = (
            np.where(face == NONE, NONE, labels[half, face])[None] for labels in (layout.region, layout.gap)
        )
        return cls(layout.section, np.zeros(0, dtype=object), region, gap, layout.parity, grid.size, grid)

    @cached_property
    def _trapezia(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The inner and the outer radius of each block, and its height at each."""
        r, height = self.grid.corners[0, :, 1:], np.diff(self.grid.corners[1])
        return r[:-1].ravel(), r[1:].ravel(), height[:-1].ravel(), height[1:].ravel()

    @cached_property
    def area(self) -> Floats:
        r0, r1, h0, h1 = self._trapezia
        return (r1 - r0) * (h0 + h1) / 2

    @cached_property
    def moment(self) -> Floats:
        r0, r1, h0, h1 = self._trapezia
        return (r1 - r0) * (h0 * (2 * r0 + r1) + h1 * (r0 + 2 * r1)) / 6

    @cached_property
    def third_moment(self) -> Floats:
        r0, r1, h0, h1 = self._trapezia
        shares, weights = (np.array(np.polynomial.legendre.leggauss(3))[..., None] + [[[1]], [[0]]]) / 2
        return np.asarray(
            (r1 - r0) * (weights * (r0 + shares * (r1 - r0)) ** 3 * (h0 + shares * (h1 - h0))).sum(axis=0)
        )

    @cached_property
    def solid_points(self) -> Floats:
        return self.grid.corners.reshape(2, -1).T

    @cached_property
    def material(self) -> list[str]:
        """The materials that are present. Unlike in the base class, there is no entry for each face."""
        return [
            region.material
            for region, area in zip(self.section.regions, self.region_area, strict=True)
            if area
        ]
