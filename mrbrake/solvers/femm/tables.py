"""B-H tables that FEMM uses without altering them.

FEMM fits a natural cubic spline through a table. Where that spline is not monotone, it silently smooths the table,
and past the last row it keeps the last slope.
"""

import numpy as np
from scipy.interpolate import BSpline, CubicSpline

from mrbrake.core.numeric import Floats
from mrbrake.errors import SolveError
from mrbrake.materials.curves import BHCurve

TABLE_ERROR = 1e-4  # the relative error allowed in B and in H between FEMM's spline and the material's curve
INITIAL_ROWS = 65
MAX_PASSES = 100


def bh_table(curve: BHCurve, name: str) -> Floats:
    """Rows of (B, H), from the origin to where the slope is that of vacuum."""
    B = np.linspace(0, 2 * curve.last_B, INITIAL_ROWS)
    for _ in range(MAX_PASSES):
        H = _smoothed_H(curve, B)
        spline = CubicSpline(B, H, bc_type="natural")
        probes = np.union1d(np.linspace(B[:-1], B[1:], 5)[1:], curve.H.x[1:])
        wanted, slope = curve.evaluate(probes)
        inaccurate = np.abs(spline(probes) - wanted) > TABLE_ERROR * (wanted + probes * slope)
        if not inaccurate.any() and not len(spline.derivative().roots(extrapolate=False)):
            return np.column_stack([B, H])
        # A row's value depends on its neighbours, so the widest of three intervals is the one to halve.
        near = np.clip(B.searchsorted(probes[inaccurate])[:, None] + [-1, 0, -2], 0, len(B) - 2)
        widest = near[np.arange(len(near)), (np.diff(B)[near] * [1.01, 1, 1]).argmax(axis=1)]
        B = np.union1d(B, (B[widest] + B[widest + 1]) / 2)
    raise SolveError(f'FEMM\'s spline cannot follow the B-H curve of "{name}": smooth its sharpest bends.')


def _smoothed_H(curve: BHCurve, B: Floats) -> Floats:
    """H on a natural spline whose control points lie on the curve.

    That spline rises because they do, whereas one through points of the curve would oscillate at every kink.
    """
    knots = np.r_[[B[0]] * 3, B, [B[-1]] * 3]
    greville_points = (knots[1:-3] + knots[2:-2] + knots[3:-1]) / 3
    control = curve.H(greville_points)
    control[1] = control[2] * greville_points[1] / greville_points[2]  # no curvature at the origin
    return np.asarray(BSpline(knots, control, 3)(B))
