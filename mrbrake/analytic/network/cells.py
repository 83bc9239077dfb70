"""What fills a grid: a cell for each block, or for each part's piece of a block that a slanted edge cuts."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from mrbrake.analytic.network.grid import AIR_SHELLS, SAME_LINE, BlockGrid
from mrbrake.core.numeric import MM, Floats, Ints
from mrbrake.geometry.layout import NONE
from mrbrake.geometry.section import Gap, Region, Section
from mrbrake.solvers.brake import Brake

SLACK = 2 * MM * SAME_LINE


class Pieces(NamedTuple):
    """How cells differ from their blocks."""

    share: Floats  # of the block's area
    radius: Floats  # of the centroid
    mapping: Floats  # (3, 3, cells): from the block's B, with its spread, to the cell's


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells of the grid that is solved: with any shells of air, and only the upper half if the layout is folded."""

    grid: BlockGrid
    column: Ints
    row: Ints
    region: Ints  # (halves, cells), as in `Layout.region`
    gap: Ints
    pieces: Pieces | None = None

    @classmethod
    def of_blocks(cls, grid: BlockGrid, brake: Brake) -> Self:
        """For a family's own grid, in which every block lies in one region."""
        shells = len(AIR_SHELLS) if brake.open_boundary else 0
        inside = label_section(grid, brake.layout.section)
        labels = np.full((2, inside.shape[1] + shells, inside.shape[2] + 2 * shells), NONE)
        labels[:, : inside.shape[1], shells : shells + inside.shape[2]] = inside
        grid = grid.in_air() if shells else grid
        halves = [labels]
        if brake.layout.parity:
            middle = labels.shape[2] // 2
            grid, halves = grid.upper_half(), [labels[..., middle:], labels[..., middle - 1 :: -1]]
        region, gap = np.stack(halves, axis=1).reshape(2, len(halves), -1)
        column, row = np.divmod(np.arange(region.shape[1]), halves[0].shape[2])
        return cls(grid, column, row, region, gap)

    def reordered(self, order: Ints) -> "Cells":
        pieces = Pieces(*(each[..., order] for each in self.pieces)) if self.pieces else None
        return Cells(
            self.grid, self.column[order], self.row[order], self.region[:, order], self.gap[:, order], pieces
        )


@lru_cache(maxsize=1)
def label_section(grid: BlockGrid, section: Section) -> Ints:
    """The region and the gap of each block, by column and row."""
    return np.array([_label_blocks(grid, items) for items in (section.regions, section.gaps)])


def _label_blocks(grid: BlockGrid, items: Sequence[Region | Gap]) -> Ints:
    """The last item over each block.

    An item fills the blocks within its bounds. Those are exact for a rectangle, and the one other shape, a
    disc brake's housing, fills the whole grid because the rows follow its outline.
    """
    r, z = grid.corners[0, :, 0].tolist(), grid.corners[1]
    labels = np.full((z.shape[0] - 1, z.shape[1] - 1), NONE)
    heights: dict[int, list[float]] = {}  # of the rows at a column line; lists, which search faster
    for index, item in enumerate(items):
        item_r, item_z = item.polygon.T.tolist()
        inner, outer = bisect(r, min(item_r) + SLACK) - 1, bisect(r, max(item_r) + SLACK) - 1
        if inner not in heights:
            heights[inner] = z[inner].tolist()
        low, high = bisect(heights[inner], min(item_z) + SLACK), bisect(heights[inner], max(item_z) + SLACK)
        labels[inner:outer, max(low - 1, 0) : high - 1] = index
    return labels
