"""B-H tables that FEMM takes as they are.

FEMM runs a natural cubic spline through a table. Where that spline falls, it smooths the table without a word,
and past the last row it keeps the last slope.
"""

import numpy as np
from scipy.interpolate import BSpline, CubicSpline

from mrbrake.core.numeric import Floats
from mrbrake.errors import SolveError
from mrbrake.materials.curves import BHCurve

TABLE_ERROR = 1e-4  # the share by which B and H may both have to move to reach the material's curve
FIRST_ROWS = 65
MOST_PASSES = 100


def bh_table(curve: BHCurve, name: str) -> Floats:
    """Rows of (B, H), from the origin to where the slope is that of vacuum."""
    B = np.linspace(0, 2 * curve.last_B, FIRST_ROWS)
    for _ in range(MOST_PASSES):
        H = _rounded(curve, B)
        spline = CubicSpline(B, H, bc_type="natural")
        probes = np.union1d(np.linspace(B[:-1], B[1:], 5)[1:], curve.H.x[1:])
        wanted, slope = curve.evaluate(probes)
        off = np.abs(spline(probes) - wanted) > TABLE_ERROR * (wanted + probes * slope)
        if not off.any() and not len(spline.derivative().roots(extrapolate=False)):
            return np.column_stack([B, H])
        # A row's value depends on its neighbours, so the widest of three intervals is the one to halve.
        near = np.clip(B.searchsorted(probes[off])[:, None] + [-1, 0, -2], 0, len(B) - 2)
        widest = near[np.arange(len(near)), (np.diff(B)[near] * [1.01, 1, 1]).argmax(axis=1)]
        B = np.union1d(B, (B[widest] + B[widest + 1]) / 2)
    raise SolveError(f'FEMM\'s spline cannot follow the B-H curve of "{name}": smooth its sharpest bends.')


def _rounded(curve: BHCurve, B: Floats) -> Floats:
    """H on a natural spline whose control points lie on the curve.

    That spline rises because they do, whereas one through points of the curve would ring at every kink.
    """
    knots = np.r_[[B[0]] * 3, B, [B[-1]] * 3]
    sites = (knots[1:-3] + knots[2:-2] + knots[3:-1]) / 3
    control = curve.H(sites)
    control[1] = control[2] * sites[1] / sites[2]  # no curvature at the origin
    return np.asarray(BSpline(knots, control, 3)(B))
