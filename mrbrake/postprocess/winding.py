"""The wire in the coils."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.geometry.layout import Layout
from mrbrake.materials.material import COPPER_RESISTIVITY

DEFAULT_FILL = 0.7


@dataclass(frozen=True, eq=False)
class Winding:
    """Arrays have an entry for each region, 0 unless it is a coil."""

    wire_area: float
    turns: Floats  # signed by the direction of winding
    wire_length: Floats
    fill: Floats  # the share of the window that is copper

    @classmethod
    def of(cls, layout: Layout, wire_diameter: float, turns: float | None, fill_factor: float | None) -> Self:
        wire_area = math.pi * wire_diameter**2 / 4
        direction = np.array([region.winding for region in layout.section.regions])
        window = np.where(direction != 0, layout.region_area, 1.0)
        count = np.abs(direction) * (turns or (fill_factor or DEFAULT_FILL) * window / wire_area)
        # Volume over area is the length of the turn at the centroid.
        return cls(
            wire_area, direction * count, count * layout.region_volume / window, count * wire_area / window
        )

    @property
    def resistance(self) -> float:
        return COPPER_RESISTIVITY * float(self.wire_length.sum()) / self.wire_area
