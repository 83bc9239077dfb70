"""Draws the deflected solids on axes whose units are mm."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.tri import Triangulation

from mrbrake.core.numeric import MM
from mrbrake.postprocess.deformation import DIVISIONS, Deformation
from mrbrake.solvers.field import lattice

SHOWN_SHARE = 0.04  # of the brake's size: the most that any point is drawn to move
ROUND_FACTORS = (1, 2, 5)


def magnification(deformation: Deformation) -> float:
    """A round factor that makes the deflection plain, but draws no gap closed that stays open."""
    greatest = float(np.hypot(*deformation.displacement).max())
    if not greatest:
        return 1
    narrowing = max((-float(shares.min()) for shares in deformation.gaps.values()), default=0)
    most = 1 / max(greatest / (SHOWN_SHARE * deformation.equilibrium.solids.brake.layout.size), narrowing)
    decade = 10.0 ** math.floor(math.log10(most))
    return decade * max((factor for factor in ROUND_FACTORS if factor * decade <= most), default=1)


def draw_deflection(axes: Axes, deformation: Deformation, factor: float) -> Collection:
    """Draws the solids displaced by `factor` times, with their stress in colour. Returns what a colour bar describes."""
    r, z = (deformation.points + factor * deformation.displacement) / MM
    facets = r.shape[1] * np.arange(len(r))[:, None, None] + lattice(DIVISIONS)[1]
    return axes.tripcolor(
        Triangulation(r.ravel(), z.ravel(), facets.reshape(-1, 3)),
        deformation.von_mises.ravel() / 1e6,
        shading="gouraud",
        cmap="turbo",
        clim=(0, max(*deformation.stresses.values(), 1.0) / 1e6),
        rasterized=True,
    )
