"""The flux tubes of a grid's blocks.

Each block is a radial tube crossed by an axial one. The unknowns are loop fluxes, one round each corner of
the grid, so flux is conserved whatever their values: what passes a block's side is the difference of the
loops at that side's ends.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from mrbrake.analytic.network.cells import Cells
from mrbrake.core.numeric import Floats, Ints

# As a fraction of the brake's size. Thinner blocks are given this thickness, which keeps the matrix regular.
MIN_THICKNESS = 1e-7

# Of the loops at a block's corners, in the order inner low, inner high, outer low, outer high:
RADIAL = np.array([0.5, -0.5, 0.5, -0.5])[:, None]  # the mean flux outward
AXIAL = np.array([-0.5, -0.5, 0.5, 0.5])[:, None]  # the mean flux upward
# Flux that turns in a block passes from one tube to the other evenly along their lengths. Such a ramp's
# root mean square about its mean is 1 / √12 of its rise, and that is also its value at the Gauss points.
TURNING = np.array([1.0, -1.0, -1.0, 1.0])[:, None] / math.sqrt(12)
# From a coordinate of the corners: its mean, and its change along the radial and along the axial tube.
SHAPE = np.array([np.full(4, 0.25), AXIAL[:, 0], -RADIAL[:, 0]])


@dataclass(frozen=True, eq=False)
class Tubes:
    """The last axis of every array runs over the cells."""

    loops: Ints  # (4, blocks): the loops at the corners; `loop_count` stands for one that carries no flux
    loop_count: int
    density: Floats  # (3, 4, blocks): maps loop fluxes to mean Br, mean Bz, and B's RMS variation ("spread")
    radial_share: Floats  # the radial component of the spread, as a direction cosine
    radius: Floats  # of the middle
    width: Floats  # radial
    height: Floats
    volume: Floats

    @classmethod
    def of(cls, cells: Cells, parity: int) -> Self:
        """The grid's first row line is a mirror plane if `parity` is not 0."""
        grid = cells.grid
        _, columns, rows = grid.corners.shape
        corners = cells.column * rows + cells.row + np.array([[0], [1], [rows], [rows + 1]])
        (radius, width, lean), (_, rise, height) = SHAPE @ grid.corners.reshape(2, -1).take(corners, axis=1)
        length, thickness = np.maximum([width, height], MIN_THICKNESS * grid.size)
        area = np.maximum(length * thickness - rise * lean, length * thickness / 2)
        volume = 2 * np.pi * radius * area
        # B is a tube's flux over its section, and its section is the block's volume over its length.
        across, up = np.array([length, rise]) / volume, np.array([lean, thickness]) / volume
        spread = np.sqrt((across**2 + up**2).sum(axis=0))
        density = np.empty((3, 4, len(volume)))
        density[:2], density[2] = RADIAL * across[:, None] + AXIAL * up[:, None], TURNING * spread
        if cells.pieces:
            share, radius, mapping = cells.pieces
            density, volume = np.einsum("dcb,clb->dlb", mapping, density), share * volume
            width, height = np.sqrt(share) * width, np.sqrt(share) * height
        numbers, count = _number_loops(columns, rows, parity)
        return cls(numbers.take(corners), count, density, across[0] / spread, radius, width, height, volume)

    def flux_density(self, flux: Floats) -> Floats:
        """(3, blocks): radial, axial and spread, from the loop fluxes and a last 0."""
        return np.asarray(np.einsum("clb,lb->cb", self.density, flux.take(self.loops)))

    def sum_by_loop(self, at_corners: Floats) -> Floats:
        """Assembles values at the blocks' corners into a sum for each loop."""
        return np.asarray(np.bincount(self.loops.ravel(), at_corners.ravel(), self.loop_count + 1))


def magnitude(vector: Floats) -> Floats:
    """The norm of each column. For a flux density with its spread, that is the RMS over the block."""
    return np.asarray(np.sqrt(np.einsum("cb,cb->b", vector, vector)))


def _number_loops(columns: int, rows: int, parity: int) -> tuple[Ints, int]:
    """Numbers the loops along the grid's shorter side first, which gives the least bandwidth.

    No flux crosses the axis, the outermost lines, or the mirror plane between opposed coils.
    """
    first = 0 if parity == 1 else 1
    shape = columns - 2, rows - 1 - first
    count = shape[0] * shape[1]
    numbers = np.full((columns, rows), count)
    numbers[1:-1, first:-1] = np.arange(count).reshape(shape, order="C" if shape[0] > shape[1] else "F")
    return numbers, count
