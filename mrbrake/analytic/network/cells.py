"""What fills a grid: a cell for each block, or for each part's piece of a block that a slanted edge cuts."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from mrbrake.analytic.network.grid import AIR_SHELLS, SAME_LINE, BlockGrid
from mrbrake.core.numeric import MM, Floats, Ints
from mrbrake.geometry.layout import NONE
from mrbrake.geometry.section import Gap, Region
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
        section, shells = brake.layout.section, len(AIR_SHELLS) if brake.open_boundary else 0
        labels = np.array([label_blocks(grid, items, shells) for items in (section.regions, section.gaps)])
        grid = grid.in_air() if shells else grid
        halves = [labels]
        if brake.layout.parity:
            middle = labels.shape[2] // 2
            grid, halves = grid.upper_half(), [labels[..., middle:], labels[..., middle - 1 :: -1]]
        region, gap = np.stack(halves, axis=1).reshape(2, len(halves), -1)
        column, row = np.divmod(np.arange(region.shape[1]), halves[0].shape[2])
        return cls(grid, column, row, region, gap)

    def reordered(self, order: Ints) -> "Cells":
        pieces = self.pieces and Pieces(*(each[..., order] for each in self.pieces))
        return Cells(
            self.grid, self.column[order], self.row[order], self.region[:, order], self.gap[:, order], pieces
        )


def label_blocks(grid: BlockGrid, items: Sequence[Region | Gap], shells: int) -> Ints:
    """The last item over each block, by column and row, with NONE in the `shells` of air round the grid.

    An item fills the blocks within its bounds. Those are exact for a rectangle, and the one other shape, a
    disc brake's housing, fills the whole grid because the rows follow its outline.
    """
    r, z = grid.corners[0, :, 0].tolist(), grid.corners[1]
    columns, rows = z.shape[0] - 1, z.shape[1] - 1
    labels = np.full((columns + shells, rows + 2 * shells), NONE)
    inside = labels[:columns, shells : shells + rows]
    heights: dict[int, list[float]] = {}  # of the rows at a column line; lists, which search faster
    for index, item in enumerate(items):
        item_r, item_z = item.polygon.T.tolist()
        inner, outer = bisect(r, min(item_r) + SLACK) - 1, bisect(r, max(item_r) + SLACK) - 1
        if inner not in heights:
            heights[inner] = z[inner].tolist()
        low, high = bisect(heights[inner], min(item_z) + SLACK), bisect(heights[inner], max(item_z) + SLACK)
        inside[inner:outer, max(low - 1, 0) : high - 1] = index
    return labels
