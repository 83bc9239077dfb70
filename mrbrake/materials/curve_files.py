"""Reads B-H and yield-stress curves from users' files, in SI units and ready to interpolate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np

from mrbrake.core.numeric import MU0, Floats, Ints
from mrbrake.errors import InputError
from mrbrake.files.columns import candidates
from mrbrake.files.tables import DataTable
from mrbrake.files.units import (
    APPLIED_FLUX_DENSITY,
    FIELD,
    FLUX_DENSITY,
    MAGNETISATION,
    PER_MASS,
    PERMEABILITY,
    POLARISATION,
    YIELD_STRESS,
)
from mrbrake.materials.curve_columns import CurveColumn, CurveKind, describe_axes, find_axes, read_curve
from mrbrake.materials.curve_limits import VACUUM_TOLERANCE, why_implausible_bh, why_implausible_yield
from mrbrake.materials.curve_points import (
    PEAK_NOISE_RATIO,
    CurvePoints,
    describe_lines,
    make_monotone,
    refuse_large_drop,
    sorted_curve,
)

_FIELDS = (FIELD, APPLIED_FLUX_DENSITY)
_BH = CurveKind(
    "bh",
    '["H (kA/m)", "B (T)"]',
    (
        *product(_FIELDS, (FLUX_DENSITY, POLARISATION, MAGNETISATION, PERMEABILITY)),
        (FLUX_DENSITY, PERMEABILITY),
    ),
)
_YIELD = CurveKind(
    "yield",
    '["H (kA/m)", "yield stress (kPa)"]',
    tuple(product((FIELD, FLUX_DENSITY, APPLIED_FLUX_DENSITY), [YIELD_STRESS])),
)


@dataclass(frozen=True)
class BHPoints:
    """The points of a B-H curve.

    H in A/m and B in T, both strictly rising from (0, 0). The notes report what was changed.
    """

    H: Floats
    B: Floats
    notes: tuple[str, ...] = ()
    account: str = ""  # tells the user which columns and units were read


@dataclass(frozen=True)
class YieldPoints:
    """The points of a yield curve: a stress in Pa that never falls, against H or B rising strictly from 0."""

    against: Literal["H", "B"]
    field: Floats
    stress: Floats
    notes: tuple[str, ...] = ()
    account: str = ""  # tells the user which columns and units were read


def read_bh(
    data: bytes,
    name: str,
    *,
    fluid: bool,
    columns: Sequence[str] | None = None,
    sheet: str | None = None,
    density: float | None = None,
) -> BHPoints:
    """The B-H curve of an MR fluid or a steel. `columns`, if given, replaces the file's header row."""
    table = read_curve(data, name, _BH, columns, sheet)

    def h_and_b(x: CurveColumn, y: CurveColumn) -> tuple[Floats, Floats]:
        given, values = x.values(table), y.values(table)
        if y.unit in PER_MASS:
            if density is None:
                raise InputError(
                    f"{table.name}: {table.describe(y.column)} is for each unit of mass, so it needs a density. "
                    "Name the file as bh_file in a case, beside density_kg_m3."
                )
            values = values * density
        if x.quantity is FLUX_DENSITY:
            return np.divide(given, MU0 * values, out=np.zeros_like(given), where=values != 0), given
        if y.quantity is PERMEABILITY:
            return given, MU0 * values * given
        if y.quantity is POLARISATION:
            return given, values + MU0 * given
        return given, MU0 * (given + values) if y.quantity is MAGNETISATION else values

    axes = find_axes(table, _BH, lambda x, y: why_implausible_bh(*h_and_b(x, y), fluid=fluid, typical=True))
    points = checked_bh(*h_and_b(*axes), _lines(table), table.name, fluid=fluid, remedy=_BH.remedy)
    return replace(
        points,
        notes=(*points.notes, *_assumptions(table, axes[1], points, density)),
        account=describe_axes(table, axes),
    )


def _assumptions(table: DataTable, y: CurveColumn, points: BHPoints, density: float | None) -> Iterator[str]:
    """Notes of what had to be assumed, because the file cannot show it."""
    if y.unit in PER_MASS:
        yield (
            f"{table.name}: M in {y.unit} was multiplied by density_kg_m3 = {density:g}. Check that the sample was this "
            "material, and not its powder."
        )
    could_be_polarisation = MU0 * points.H[-1] <= 2 * VACUUM_TOLERANCE * points.B[-1]
    if (
        y.quantity is FLUX_DENSITY
        and could_be_polarisation
        and not candidates(table, FLUX_DENSITY, [FLUX_DENSITY])
    ):
        yield (
            f"{table.name}: {table.describe(y.column)} has no heading to say what it is, and was assumed to be B in T. "
            "If it is the polarisation J, say so in a header or in bh_columns."
        )


def checked_bh(H: Floats, B: Floats, lines: Ints, name: str, *, fluid: bool, remedy: str) -> BHPoints:
    """The validated curve through points in SI units. `remedy` ends the error message if they are unphysical."""
    points = _first_quadrant(sorted_curve(CurvePoints(name, "H", "B", "T", H, B, lines)))
    points = make_monotone(points, strictly=True)
    _require_two_points(points)
    if reason := why_implausible_bh(points.x, points.y, fluid=fluid):
        raise InputError(f"{name}: {reason}. Check the values and their units. {remedy}")
    return BHPoints(np.append(0.0, points.x), np.append(0.0, points.y), points.notes)


def read_yield(
    data: bytes, name: str, *, columns: Sequence[str] | None = None, sheet: str | None = None
) -> YieldPoints:
    """A fluid's yield stress against H or B; against H if the table has both."""
    table = read_curve(data, name, _YIELD, columns, sheet)
    name = table.name

    def why_implausible(x: CurveColumn, y: CurveColumn, *, typical: bool = True) -> str:
        against_H = x.quantity is not FLUX_DENSITY
        return why_implausible_yield(x.values(table), y.values(table), against_H=against_H, typical=typical)

    x, y = find_axes(table, _YIELD, why_implausible)
    account = describe_axes(table, (x, y))
    against: Literal["H", "B"] = "B" if x.quantity is FLUX_DENSITY else "H"
    points = CurvePoints(name, against, "yield stress", "Pa", x.values(table), y.values(table), _lines(table))
    points = make_monotone(sorted_curve(_clip_negative(points)), strictly=False)
    _require_two_points(points)
    if problem := why_implausible(x, y, typical=False):
        raise InputError(f"{name}: {problem}. Check the values and their units. {_YIELD.remedy}")
    if points.x[0] == 0:
        return YieldPoints(against, points.x, points.y, points.notes, account)
    # Extrapolating the first two rows instead could turn their noise into a stress at zero field, and so into a false
    # drag torque.
    points = points.with_note(
        f"the table starts at {against} = {points.x[0]:g} {'T' if against == 'B' else 'A/m'}; "
        "extended by a straight line to zero stress at zero field."
    )
    return YieldPoints(against, np.append(0.0, points.x), np.append(0.0, points.y), points.notes, account)


def _lines(table: DataTable) -> Ints:
    return np.array([row.line for row in table.rows], dtype=np.intp)


def _require_two_points(points: CurvePoints) -> None:
    if len(points.x) < 2:
        raise InputError(
            f"{points.name}: too few points for a curve. Give at least two rows over which "
            f"{points.x_name} and {points.y_name} rise above zero."
        )


def _first_quadrant(points: CurvePoints) -> CurvePoints:
    """The points with positive H and B. The rest must be the origin or the curve's mirror image."""
    positive = (points.x > 0) & (points.y > 0)
    curve = points.take(positive)
    _require_two_points(curve)
    rest = points.take(~positive & ((points.x != 0) | (points.y != 0)))
    if not len(rest.x):
        return curve
    # Data sheets of fluids draw the third quadrant too.
    mirrored = -np.interp(-rest.x, np.append(0.0, curve.x), np.append(0.0, curve.y))
    off_curve = np.abs(rest.y - mirrored) > points.noise(mirrored)
    if off_curve.any():
        index = off_curve.argmax()
        raise rest.error(
            index,
            f"B is {rest.y[index]:g} T at H = {rest.x[index]:g} A/m, as in a magnet or a hysteresis loop. "
            "Give the initial magnetisation curve, which rises from the origin.",
        )
    refuse_large_drop(points.take(points.x > 0))
    return curve.with_note(f"left out {describe_lines(rest.lines)}, where H or B is not above zero.")


def _clip_negative(points: CurvePoints) -> CurvePoints:
    negative = (points.x < 0) | (points.y < 0)
    if not negative.any():
        return points
    beyond_noise = (points.x < -PEAK_NOISE_RATIO * points.x.max()) | (
        points.y < -PEAK_NOISE_RATIO * points.y.max()
    )
    if beyond_noise.any():
        raise points.error(
            beyond_noise.argmax(),
            f"{points.x_name} or the yield stress is negative. Correct or remove the row.",
        )
    points = points.with_note(
        f"slightly negative values on {describe_lines(points.lines[negative])} were set to zero."
    )
    return replace(points, x=np.maximum(points.x, 0.0), y=np.maximum(points.y, 0.0))
