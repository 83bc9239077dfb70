"""Which region and which gap each block of a grid lies in."""

from bisect import bisect
from collections.abc import Sequence

import numpy as np

from mrbrake.analytic.network.grid import SAME_LINE, BlockGrid
from mrbrake.core.numeric import MM, Ints
from mrbrake.geometry.layout import NONE
from mrbrake.geometry.section import Gap, Region

SLACK = 2 * MM * SAME_LINE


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
