"""Which two columns of a table hold a curve, and in what units."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from mrbrake.core.numeric import Floats
from mrbrake.errors import InputError
from mrbrake.files.columns import account, candidates, find_column, identify, unit_of, with_headings, words_of
from mrbrake.files.tables import Table, read_table
from mrbrake.files.units import (
    APPLIED_FLUX_DENSITY,
    FIELD,
    FLUX_DENSITY,
    MAGNETISATION,
    PERMEABILITY,
    POLARISATION,
    YIELD_STRESS,
    Quantity,
    parse_heading,
)

# The narrower names first: "magnetic polarisation" and "mu0 H" must not be taken for B.
_QUANTITIES = (
    PERMEABILITY,
    POLARISATION,
    MAGNETISATION,
    APPLIED_FLUX_DENSITY,
    YIELD_STRESS,
    FIELD,
    FLUX_DENSITY,
)
# Headings that say nothing of what a column holds.
_NEUTRAL = re.compile(r"([xy]|col(umn)?|values?|data|unnamed)? ?\d*")
# The units that a file which states none might be in.
_COMMON_UNITS = ("A/m", "kA/m", "Oe", "T", "mT", "G", "kG", "Pa", "kPa")
_NOT_PLAIN_SI = re.compile(
    r"(?<![a-z])(ka[ _]?(/|per)|a/(cm|mm|in)|k?oe\b|oersted|mt\b|kg\b(?!/)|gauss|kpa|polari[sz])",
    re.IGNORECASE,
)


class Axis(NamedTuple):
    """One column of a curve: where it is, what it holds and in which unit."""

    column: int
    quantity: Quantity
    unit: str

    def values(self, table: Table) -> Floats:
        return table.numbers(self.column) * self.quantity.units[self.unit]


@dataclass(frozen=True)
class CurveKind:
    """What a B-H table or a yield table may hold, and how a case states its columns."""

    prefix: str  # of the case's keys that state the columns and the sheet
    example: str
    pairs: tuple[tuple[Quantity, Quantity], ...]  # what x and y may be, in order of preference

    @property
    def key(self) -> str:
        return f"{self.prefix}_columns"

    @property
    def remedy(self) -> str:
        return (
            f"State the columns and units in a header or in the case, as in {self.key} = {self.example}, "
            'with "" for a column to pass over.'
        )


def read_curve(
    data: bytes, name: str, kind: CurveKind, columns: Sequence[str] | None, sheet: str | None
) -> Table:
    """The table that holds a curve, under the stated headings if there are any.

    In a workbook it is on the sheet named, or else on the only one that could hold such a curve.
    """

    def suits(table: Table) -> bool:
        if columns is not None:
            return len(columns) == len(table.header)
        named = _named_quantities(table)
        return any(named >= set(pair) for pair in kind.pairs) or bool(
            _readings(table, kind, *_named_axes(table, kind))
        )

    return with_headings(read_table(data, name, sheet, f"{kind.prefix}_sheet", suits), columns, kind.key)


def describe_axes(table: Table, axes: tuple[Axis, Axis]) -> str:
    """The line that tells the user which columns were read, and in which units."""

    def meaning(axis: Axis) -> str:
        if axis.unit == "-":
            return "relative permeability"
        is_told = parse_heading(table.header[axis.column]).unit
        return f"{axis.quantity.symbol} in {axis.unit}{'' if is_told else ' (assumed)'}"

    return account(table, {axis.column: meaning(axis) for axis in axes})


def find_axes(table: Table, kind: CurveKind, objection: Callable[[Axis, Axis], str]) -> tuple[Axis, Axis]:
    """The curve's x and y. `objection` rules out unphysical readings of what the headings leave open."""
    x, y = _named_axes(table, kind)
    if x and y and x.unit and y.unit:
        return x, y
    missing = " and ".join(
        quantity.symbol for axis, quantity in zip((x, y), kind.pairs[0], strict=True) if not axis
    )
    if table.is_stated and missing:
        raise InputError(f"{table.name}: no entry of {kind.key} is {missing}. {kind.remedy}")

    readings = _readings(table, kind, x, y)
    if not readings:
        found = ", ".join(map(table.describe, table.numeric_columns[:6])) or "no column of numbers"
        raise InputError(f"{table.name}: cannot tell where to find {missing}; it has {found}. {kind.remedy}")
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


def _named_quantities(table: Table) -> set[Quantity]:
    return {quantity for quantity in _QUANTITIES if candidates(table, quantity, _QUANTITIES)}


def _named_axes(table: Table, kind: CurveKind) -> tuple[Axis | None, Axis | None]:
    """The x and y that the headings name: the first pair that they have both of, or else what they have of any."""
    named = _named_quantities(table)
    usual = [pair for pair in kind.pairs if PERMEABILITY not in pair]
    pair = next((pair for pair in kind.pairs if named >= set(pair)), None)
    x, y = pair or max(usual, key=lambda pair: len(named & set(pair)))
    return _named_axis(table, x, kind), _named_axis(table, y, kind)


def _named_axis(table: Table, quantity: Quantity, kind: CurveKind) -> Axis | None:
    column = find_column(table, quantity, _QUANTITIES, kind.remedy)
    if column is None:
        return None
    if parse_heading(table.header[column]).name == "b h":
        raise InputError(
            f"{table.name}: {table.describe(column)} may be B or the polarisation J. {kind.remedy}"
        )
    return Axis(
        column, quantity, unit_of(table, column, quantity, kind.remedy) or "-" * (quantity is PERMEABILITY)
    )


def _readings(table: Table, kind: CurveKind, x: Axis | None, y: Axis | None) -> list[tuple[Axis, Axis]]:
    """Every way to read the table that its headings allow."""
    named = {axis.column for axis in (x, y) if axis}
    unnamed = [column for column in table.numeric_columns if column not in named]
    # A column with a unit or a name of its own is not ours to reinterpret. Two unknown words may be only a title.
    foreign = any(
        parse_heading(heading).unit
        or identify(heading, _QUANTITIES)
        or (named and not _NEUTRAL.fullmatch(words_of(heading)))
        for heading in (table.header[column] for column in unnamed)
    )
    if len(named) < 2 and (foreign or len(named) + len(unnamed) != 2):
        return []

    def options(axis: Axis | None, side: int) -> list[Axis]:
        if axis and axis.unit:
            return [axis]
        quantities = dict.fromkeys(pair[side] for pair in kind.pairs if PERMEABILITY not in pair)
        places = [axis[:2]] if axis else product(unnamed, [q for q in quantities if q.known_by_unit])
        return [Axis(column, q, unit) for column, q in places for unit in q.units if unit in _COMMON_UNITS]

    return [(a, b) for a, b in product(options(x, 0), options(y, 1)) if a.column != b.column]


def _spell(table: Table, axes: tuple[Axis, Axis]) -> str:
    """A reading, written as the value of the case key."""
    entries = {axis.column: f"{axis.quantity.symbol} ({axis.unit})" for axis in axes}
    return "[" + ", ".join(f'"{entries.get(column, "")}"' for column in range(len(table.header))) + "]"
