"""The wire in the coils."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike

from mrbrake.core.numeric import Floats
from mrbrake.geometry.layout import Layout
from mrbrake.materials.wire import Wire

DEFAULT_FILL = 0.7
FIT_TOLERANCE = 1e-4  # of the wire's diameter: a turn that only just fits is not lost to rounding


@dataclass(frozen=True, eq=False)
class Winding:
    """Arrays have an entry for each region, 0 unless it is a coil."""

    wire: Wire
    turns: Floats  # signed by the direction of winding
    wire_length: Floats
    fill: Floats  # the share of the window that is copper

    @classmethod
    def of(cls, layout: Layout, wire: Wire, turns: ArrayLike | None, fill_factor: float | None) -> Self:
        """`turns` is one number, or one for each coil. The wire is taken as spread evenly over its window."""
        direction = np.array([region.winding for region in layout.section.regions])
        window, count = np.where(direction != 0, layout.region_area, 1.0), np.zeros(len(direction))
        filled = (fill_factor or DEFAULT_FILL) * window[direction != 0] / wire.area
        count[direction != 0] = filled if turns is None else turns
        # Volume over area is the length of the turn at the centroid.
        return cls(wire, direction * count, count * layout.region_volume / window, count * wire.area / window)

    @property
    def of_each_coil(self) -> list[float]:
        """The number of turns in each coil."""
        return [abs(turns) for turns in self.turns.tolist() if turns]

    @cached_property
    def total_turns(self) -> float:
        return float(np.abs(self.turns).sum())

    @cached_property
    def resistance(self) -> float:
        """In ohms, at 20 °C."""
        return self.wire.resistivity * float(self.wire_length.sum()) / self.wire.area


class Layers(NamedTuple):
    deep: int  # the number of layers
    turns: int  # in all the layers together


@lru_cache(maxsize=2)
def whole_layers(layout: Layout, wire: Wire) -> list[Layers]:
    """What each coil's window holds, wound from the inside with each turn square on the one below."""
    coils = (number for number, region in enumerate(layout.section.regions) if region.winding)
    return [_layers(_window(layout, number), wire.outer) for number in coils]


def _window(layout: Layout, coil: int) -> shapely.Geometry:
    """The coil as it was drawn, which is quick, unless later regions cover part of it."""
    drawn = shapely.polygons(layout.section.regions[coil].polygon)
    is_whole = layout.region_area[coil] > (1 - 1e-9) * drawn.area
    return drawn if is_whole else layout.shape(layout.region == coil)


def _layers(window: shapely.Geometry, pitch: float) -> Layers:
    r0, z0, r1, z1 = window.bounds
    inner = r0 + pitch * np.arange(int((r1 - r0) / pitch + FIT_TOLERANCE))
    if window.area > (1 - 1e-9) * (r1 - r0) * (z1 - z0):
        counts = [int((z1 - z0) / pitch + FIT_TOLERANCE)] * len(inner)
    else:
        counts = []
        for strip in shapely.box(inner + FIT_TOLERANCE * pitch, z0, inner + (1 - FIT_TOLERANCE) * pitch, z1):
            blocked = shapely.bounds(shapely.get_parts(strip.difference(window)))[:, 1::2]
            floor, counts = z0, [*counts, 0]
            for low, high in [*sorted(blocked[~np.isnan(blocked[:, 0])].tolist()), (z1, z1)]:
                counts[-1] += max(int((low - floor) / pitch + FIT_TOLERANCE), 0)
                floor = max(floor, high)
    return Layers(int(np.count_nonzero(counts)), sum(counts))
