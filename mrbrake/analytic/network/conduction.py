"""Heat conduction between the blocks of a network, by finite volumes. Temperatures are in °C."""

from collections.abc import Mapping

import numpy as np

from mrbrake.analytic.network.blocks import BlockLayout
from mrbrake.core.numeric import Floats
from mrbrake.errors import SolveError
from mrbrake.materials.material import Material

# A film is one block thick and generates heat, so finite volumes overstate its temperature rise by this factor.
FILM_CORRECTION = 2.5


class BlockConduction:
    """Arrays have an entry for each block."""

    def __init__(self, layout: BlockLayout, materials: Mapping[str, Material]) -> None:
        r, z = layout.grid.corners
        by_region = [
            materials[each.material].service.thermal_conductivity
            * (FILM_CORRECTION if each.material == "fluid" else 1)
            for each in layout.section.regions
        ]
        height, width = np.diff(z) + 1e-12, np.diff(r[:, :1], axis=0)
        region = layout.region[0].reshape(len(width), -1)
        # All air counts as the ambient.
        is_air = np.array([*(each.material == "air" for each in layout.section.regions), True])[region]
        k = np.where(is_air, 1e-12, np.array(by_region)[region])
        sides, middle = 2 * np.pi * r[:, :1] * height, (r[:-1, :1] + r[1:, :1]) / 2
        radial, axial = width / 2 / k, (height[:-1] + height[1:]) / 4 / k  # resistances of half a block
        outward, upward = np.zeros((2, *k.shape))
        outward[:-1] = sides[1:-1] / (radial[:-1] + radial[1:])
        upward[:, :-1] = 2 * np.pi * middle * width / (axial[:, :-1] + axial[:, 1:])
        ends = 2 * np.pi * middle * np.hypot(width, np.diff(z, axis=0))
        around = np.pad(is_air, 1, constant_values=True)
        skin = sides[1:] * around[2:, 1:-1] + sides[:-1] * around[:-2, 1:-1]
        skin = ~is_air * (skin + ends[:, 1:] * around[1:-1, 2:] + ends[:, :-1] * around[1:-1, :-2])
        self.skin, rows = skin.ravel(), k.shape[1]
        self._bands = np.zeros((rows + 1, k.size))  # LAPACK's lower storage
        self._bands[1], self._bands[rows] = -upward.ravel(), -outward.ravel()
        self._bands[0] = (
            upward + np.roll(upward, 1) + outward + np.roll(outward, 1, axis=0) + is_air
        ).ravel()

    def rises(self, watts: Floats, ambient_conductance: Floats) -> Floats:
        """Temperature rises over the ambient, given each block's heat and its conductance to the ambient."""
        from scipy.linalg.lapack import dpbsv

        bands = self._bands.copy()
        bands[0] += ambient_conductance
        _, rises, failed = dpbsv(bands, watts, lower=1, overwrite_ab=1)
        if failed:
            raise SolveError("The network's heat balance has no solution.")
        return np.asarray(rises)
