"""Which two columns of a table hold a curve, and in what units."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

from mrbrake.core.numeric import Floats
from mrbrake.errors import InputError
from mrbrake.files.tables import Table
from mrbrake.files.units import (
    APPLIED_FLUX_DENSITY,
    FIELD,
    FLUX_DENSITY,
    MAGNETISATION,
    POLARISATION,
    YIELD_STRESS,
    Quantity,
    parse_heading,
)

# The narrower names first: "magnetic polarisation" and "mu0 H" must not be taken for B.
_QUANTITIES = (POLARISATION, MAGNETISATION, APPLIED_FLUX_DENSITY, YIELD_STRESS, FIELD, FLUX_DENSITY)
# The units that a file which states none might be in.
_COMMON_UNITS = ("A/m", "kA/m", "Oe", "T", "mT", "G", "kG", "Pa", "kPa")
_NOT_PLAIN_SI = re.compile(
    r"(?<![a-z])(ka[ _]?(/|per)|a/(cm|mm|in)|k?oe\b|oersted|mt\b|kg\b(?!/)|gauss|kpa|polari[sz])",
    re.IGNORECASE,
)


class Axis(NamedTuple):
    column: int
    quantity: Quantity
    unit: str

    def values(self, table: Table) -> Floats:
        return table.numbers(self.column) * self.quantity.units[self.unit]


@dataclass(frozen=True)
class CurveKind:
    key: str  # the case key that states the columns
    example: str
    x: tuple[Quantity, ...]  # what each axis may be, in order of preference
    y: tuple[Quantity, ...]

    @property
    def remedy(self) -> str:
        return (
            f"State the columns and units in a header or in the case, as in {self.key} = {self.example}, "
            'with "" for a column to pass over.'
        )


def find_axes(
    table: Table, kind: CurveKind, columns: Sequence[str] | None, objection: Callable[[Axis, Axis], str]
) -> tuple[Axis, Axis]:
    """The curve's x and y. `objection` rules out unphysical readings of what the headings leave open."""
    if columns is not None:
        if isinstance(columns, str) or len(columns) != len(table.header):
            raise InputError(
                f"{table.name}: the file has {len(table.header)} columns, and {kind.key} needs one entry "
                f'for each, in order, with "" for a column to pass over.'
            )
        table = replace(table, header=tuple(columns), preamble="")
    x, y = _named_axis(table, kind.x, kind), _named_axis(table, kind.y, kind)
    if x and y and x.unit and y.unit:
        return x, y
    if columns is not None and not (x and y):
        missing = (kind.y if x else kind.x)[0].symbol
        raise InputError(f"{table.name}: no entry of {kind.key} is {missing}. {kind.remedy}")

    readings = _readings(table, kind, x, y)
    stated = {axis for axis in (x, y) if axis}
    # Only SI is ever assumed, and only if no other reading is possible.
    in_si = [pair for pair in readings if all(a in stated or a.unit == a.quantity.si_unit for a in pair)]
    possible = [pair for pair in readings if not objection(*pair)]
    units_in_title = _NOT_PLAIN_SI.search(table.preamble)
    if units_in_title and any(units_in_title[0] in table.header[axis.column] for axis in stated):
        units_in_title = None

    choices = " or ".join(_spell(table, pair) for pair in possible[:3])
    if not any(pair in in_si for pair in possible):
        likeliest = min(in_si, key=lambda pair: abs(pair[1].values(table)).max())
        cause = f"Read as {_spell(table, likeliest)}, {objection(*likeliest)}."
        cause += f" They could be {choices}." if possible else ""
    elif len(possible) > 1:
        cause = f"They could be {choices}."
    elif units_in_title:
        cause = f"The text above the table mentions '{units_in_title[0]}'."
    else:
        return possible[0]
    raise InputError(f"{table.name}: the columns' units are not stated. {cause} {kind.remedy}")


def _named_axis(table: Table, quantities: Sequence[Quantity], kind: CurveKind) -> Axis | None:
    for quantity in quantities:
        column = table.find(quantity, _QUANTITIES, kind.remedy)
        if column is None:
            continue
        if parse_heading(table.header[column]).name == "b h":
            raise InputError(
                f"{table.name}: {table.describe(column)} may be B or the polarisation J. {kind.remedy}"
            )
        return Axis(column, quantity, table.unit(column, quantity, kind.remedy))
    return None


def _readings(table: Table, kind: CurveKind, x: Axis | None, y: Axis | None) -> list[tuple[Axis, Axis]]:
    """Every way to read the table that its headings allow."""
    named = {axis.column for axis in (x, y) if axis}
    unnamed = [n for n in range(len(table.header)) if n not in named and table.has_numbers(n)]
    # A column with some other unit, or named as the other kind of curve, is not ours to reinterpret.
    foreign = any(
        parse_heading(table.header[column]).unit
        or any(re.search(q.names, parse_heading(table.header[column]).name) for q in _QUANTITIES)
        for column in unnamed
    )
    if len(named) < 2 and (foreign or len(named) + len(unnamed) != 2):
        missing = " and ".join(axes[0].symbol for axis, axes in ((x, kind.x), (y, kind.y)) if not axis)
        found = ", ".join(map(table.describe, sorted({*named, *unnamed})[:6])) or "no column of numbers"
        raise InputError(f"{table.name}: cannot tell where to find {missing}; it has {found}. {kind.remedy}")

    def options(axis: Axis | None, quantities: Sequence[Quantity]) -> list[Axis]:
        if axis and axis.unit:
            return [axis]
        places = [axis[:2]] if axis else product(unnamed, [q for q in quantities if q.known_by_unit])
        return [Axis(column, q, unit) for column, q in places for unit in q.units if unit in _COMMON_UNITS]

    return [(a, b) for a, b in product(options(x, kind.x), options(y, kind.y)) if a.column != b.column]


def _spell(table: Table, axes: tuple[Axis, Axis]) -> str:
    """A reading, written as the value of the case key."""
    entries = {axis.column: f"{axis.quantity.symbol} ({axis.unit})" for axis in axes}
    return "[" + ", ".join(f'"{entries.get(column, "")}"' for column in range(len(table.header))) + "]"
