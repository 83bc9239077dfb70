"""B-H and yield-stress curves from users' files, in SI units and fit to interpolate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mrbrake.core.numeric import MU0, Floats, Ints
from mrbrake.errors import InputError
from mrbrake.files.tables import Table, read_table
from mrbrake.files.units import (
    APPLIED_FLUX_DENSITY,
    FIELD,
    FLUX_DENSITY,
    MAGNETISATION,
    POLARISATION,
    YIELD_STRESS,
)
from mrbrake.materials.curve_columns import Axis, CurveKind, find_axes
from mrbrake.materials.curve_limits import bh_objection, yield_objection
from mrbrake.materials.curve_points import (
    NOISE_OF_PEAK,
    Points,
    in_order,
    name_lines,
    refuse_gross_fall,
    without_falls,
)

_BH = CurveKind(
    "bh_columns",
    '["H (kA/m)", "B (T)"]',
    x=(FIELD, APPLIED_FLUX_DENSITY),
    y=(FLUX_DENSITY, POLARISATION, MAGNETISATION),
)
_YIELD = CurveKind(
    "yield_columns",
    '["H (kA/m)", "yield stress (kPa)"]',
    x=(FIELD, FLUX_DENSITY, APPLIED_FLUX_DENSITY),
    y=(YIELD_STRESS,),
)


@dataclass(frozen=True)
class BHPoints:
    """H in A/m and B in T, both strictly rising from (0, 0). The notes report what was changed."""

    H: Floats
    B: Floats
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class YieldPoints:
    """A stress in Pa that never falls, against a field in A/m or T that rises strictly from 0."""

    against: Literal["H", "B"]
    field: Floats
    stress: Floats
    notes: tuple[str, ...] = ()


def read_bh(data: bytes, name: str, *, fluid: bool, columns: Sequence[str] | None = None) -> BHPoints:
    """The B-H curve of an MR fluid or a steel. `columns` stands in for the file's header."""
    table = read_table(data, name)

    def h_and_b(x: Axis, y: Axis) -> tuple[Floats, Floats]:
        H, values = x.values(table), y.values(table)
        if y.quantity is POLARISATION:
            return H, values + MU0 * H
        return H, MU0 * (H + values) if y.quantity is MAGNETISATION else values

    axes = find_axes(
        table, _BH, columns, lambda x, y: bh_objection(*h_and_b(x, y), fluid=fluid, typical=True)
    )
    return checked_bh(*h_and_b(*axes), _lines(table), name, fluid=fluid, remedy=_BH.remedy)


def checked_bh(H: Floats, B: Floats, lines: Ints, name: str, *, fluid: bool, remedy: str) -> BHPoints:
    """The curve through rows that are already in SI units. `remedy` is offered if they are unphysical."""
    points = _first_quadrant(in_order(Points(name, "H", "B", "T", H, B, lines)))
    points = without_falls(points, strictly=True)
    _require_two(points)
    if objection := bh_objection(points.x, points.y, fluid=fluid):
        raise InputError(f"{name}: {objection}. Check the values and their units. {remedy}")
    return BHPoints(np.append(0.0, points.x), np.append(0.0, points.y), points.notes)


def read_yield(data: bytes, name: str, *, columns: Sequence[str] | None = None) -> YieldPoints:
    """A fluid's yield stress against H or B; against H if the table has both."""
    table = read_table(data, name)

    def objection(x: Axis, y: Axis, *, typical: bool = True) -> str:
        against_H = x.quantity is not FLUX_DENSITY
        return yield_objection(x.values(table), y.values(table), against_H=against_H, typical=typical)

    x, y = find_axes(table, _YIELD, columns, objection)
    against: Literal["H", "B"] = "B" if x.quantity is FLUX_DENSITY else "H"
    points = Points(name, against, "yield stress", "Pa", x.values(table), y.values(table), _lines(table))
    points = without_falls(in_order(_not_negative(points)), strictly=False)
    _require_two(points)
    if problem := objection(x, y, typical=False):
        raise InputError(f"{name}: {problem}. Check the values and their units. {_YIELD.remedy}")
    if points.x[0] == 0:
        return YieldPoints(against, points.x, points.y, points.notes)
    # Extrapolating the first two rows instead could leave a stress at zero field, and with it a drag
    # torque, that is only their noise.
    points = points.noted(
        f"the table starts at {against} = {points.x[0]:g} {'T' if against == 'B' else 'A/m'}; "
        "extended by a straight line to zero stress at zero field."
    )
    return YieldPoints(against, np.append(0.0, points.x), np.append(0.0, points.y), points.notes)


def _lines(table: Table) -> Ints:
    return np.array([row.line for row in table.rows], dtype=np.intp)


def _require_two(points: Points) -> None:
    if len(points.x) < 2:
        raise InputError(
            f"{points.name}: too few points for a curve. Give at least two rows over which "
            f"{points.x_name} and {points.y_name} rise above zero."
        )


def _first_quadrant(points: Points) -> Points:
    """The points with positive H and B. The rest must be the origin or the curve's mirror image."""
    positive = (points.x > 0) & (points.y > 0)
    curve = points.take(positive)
    _require_two(curve)
    rest = points.take(~positive & ((points.x != 0) | (points.y != 0)))
    if not len(rest.x):
        return curve
    # Data sheets of fluids draw the third quadrant too.
    mirrored = -np.interp(-rest.x, np.append(0.0, curve.x), np.append(0.0, curve.y))
    stray = np.abs(rest.y - mirrored) > points.noise(mirrored)
    if stray.any():
        index = stray.argmax()
        raise rest.error(
            index,
            f"B is {rest.y[index]:g} T at H = {rest.x[index]:g} A/m, as in a magnet or a hysteresis loop. "
            "Give the initial magnetisation curve, which rises from the origin.",
        )
    refuse_gross_fall(points.take(points.x > 0))
    return curve.noted(f"left out {name_lines(rest.lines)}, where H or B is not above zero.")


def _not_negative(points: Points) -> Points:
    negative = (points.x < 0) | (points.y < 0)
    if not negative.any():
        return points
    gross = (points.x < -NOISE_OF_PEAK * points.x.max()) | (points.y < -NOISE_OF_PEAK * points.y.max())
    if gross.any():
        raise points.error(
            gross.argmax(), f"{points.x_name} or the yield stress is negative. Correct or remove the row."
        )
    points = points.noted(
        f"slightly negative values on {name_lines(points.lines[negative])} were set to zero."
    )
    return replace(points, x=np.maximum(points.x, 0.0), y=np.maximum(points.y, 0.0))
