"""Finds which two columns of a table hold a curve, and their units."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from mrbrake.core.numeric import Floats
from mrbrake.errors import InputError
from mrbrake.files.columns import account, candidates, find_column, identify, unit_of, with_headings, words_of
from mrbrake.files.tables import DataTable, read_table
from mrbrake.files.units import (
    APPLIED_FLUX_DENSITY,
    FIELD,
    FLUX_DENSITY,
    MAGNETISATION,
    PERMEABILITY,
    POLARISATION,
    YIELD_STRESS,
    ColumnQuantity,
    parse_heading,
)

# The more specific names come first: "magnetic polarisation" and "mu0 H" must not be taken for B.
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


class CurveColumn(NamedTuple):
    """One column of a curve: where it is, what it holds and in which unit."""

    column: int
    quantity: ColumnQuantity
    unit: str

    def values(self, table: DataTable) -> Floats:
        return table.numbers(self.column) * self.quantity.units[self.unit]


@dataclass(frozen=True)
class CurveKind:
    """What a B-H table or a yield table may hold, and how a case states its columns."""

    prefix: str  # "bh" or "yield": the prefix of the case keys for the columns and the sheet
    example: str
    pairs: tuple[tuple[ColumnQuantity, ColumnQuantity], ...]  # what x and y may be, in order of preference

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
) -> DataTable:
    """The table that holds a curve, under the stated headings if there are any.

    In a workbook it is on the sheet named, or else on the only one that could hold such a curve.
    """

    def is_suitable(table: DataTable) -> bool:
        if columns is not None:
            return len(columns) == len(table.header)
        named = _named_quantities(table)
        return any(named >= set(pair) for pair in kind.pairs) or bool(
            _interpretations(table, kind, *_named_axes(table, kind))
        )

    return with_headings(
        read_table(data, name, sheet, f"{kind.prefix}_sheet", is_suitable), columns, kind.key
    )


def describe_axes(table: DataTable, axes: tuple[CurveColumn, CurveColumn]) -> str:
    """The line that tells the user which columns were read, and in which units."""

    def meaning(axis: CurveColumn) -> str:
        if axis.unit == "-":
            return "relative permeability"
        has_unit = parse_heading(table.header[axis.column]).unit
        return f"{axis.quantity.symbol} in {axis.unit}{'' if has_unit else ' (assumed)'}"

    return account(table, {axis.column: meaning(axis) for axis in axes})


def find_axes(
    table: DataTable, kind: CurveKind, why_implausible: Callable[[CurveColumn, CurveColumn], str]
) -> tuple[CurveColumn, CurveColumn]:
    """The curve's x and y columns.

    Where the headings allow several interpretations, `why_implausible` rules out the unphysical ones by returning a
    reason.
    """
    x, y = _named_axes(table, kind)
    if x and y and x.unit and y.unit:
        return x, y
    missing = " and ".join(
        quantity.symbol for axis, quantity in zip((x, y), kind.pairs[0], strict=True) if not axis
    )
    if table.is_stated and missing:
        raise InputError(f"{table.name}: no entry of {kind.key} is {missing}. {kind.remedy}")

    interpretations = _interpretations(table, kind, x, y)
    if not interpretations:
        found = ", ".join(map(table.describe, table.numeric_columns[:6])) or "no column of numbers"
        raise InputError(f"{table.name}: cannot tell where to find {missing}; it has {found}. {kind.remedy}")
    stated = {axis for axis in (x, y) if axis}
    # Only SI units are ever assumed, and only if no other interpretation is plausible.
    in_si = [
        pair for pair in interpretations if all(a in stated or a.unit == a.quantity.si_unit for a in pair)
    ]
    possible = [pair for pair in interpretations if not why_implausible(*pair)]
    units_in_title = _NOT_PLAIN_SI.search(table.preamble)
    if units_in_title and any(units_in_title[0] in table.header[axis.column] for axis in stated):
        units_in_title = None

    choices = " or ".join(_as_key_value(table, pair) for pair in possible[:3])
    if not any(pair in in_si for pair in possible):
        likeliest = min(in_si, key=lambda pair: abs(pair[1].values(table)).max())
        cause = f"Read as {_as_key_value(table, likeliest)}, {why_implausible(*likeliest)}."
        cause += f" They could be {choices}." if possible else ""
    elif len(possible) > 1:
        cause = f"They could be {choices}."
    elif units_in_title:
        cause = f"The text above the table mentions '{units_in_title[0]}'."
    else:
        return possible[0]
    raise InputError(f"{table.name}: the columns' units are not stated. {cause} {kind.remedy}")


def _named_quantities(table: DataTable) -> set[ColumnQuantity]:
    return {quantity for quantity in _QUANTITIES if candidates(table, quantity, _QUANTITIES)}


def _named_axes(table: DataTable, kind: CurveKind) -> tuple[CurveColumn | None, CurveColumn | None]:
    """The x and y columns that the headings name.

    They are the first of `kind.pairs` that is named in full, or else the best partial match, with None for a missing
    column.
    """
    named = _named_quantities(table)
    usual = [pair for pair in kind.pairs if PERMEABILITY not in pair]
    pair = next((pair for pair in kind.pairs if named >= set(pair)), None)
    x, y = pair or max(usual, key=lambda pair: len(named & set(pair)))
    return _named_axis(table, x, kind), _named_axis(table, y, kind)


def _named_axis(table: DataTable, quantity: ColumnQuantity, kind: CurveKind) -> CurveColumn | None:
    column = find_column(table, quantity, _QUANTITIES, kind.remedy)
    if column is None:
        return None
    if parse_heading(table.header[column]).name == "b h":
        raise InputError(
            f"{table.name}: {table.describe(column)} may be B or the polarisation J. {kind.remedy}"
        )
    default_unit = "-" if quantity is PERMEABILITY else ""
    return CurveColumn(column, quantity, unit_of(table, column, quantity, kind.remedy) or default_unit)


def _interpretations(
    table: DataTable, kind: CurveKind, x: CurveColumn | None, y: CurveColumn | None
) -> list[tuple[CurveColumn, CurveColumn]]:
    """Every choice of columns and units for x and y that the headings allow."""
    named = {axis.column for axis in (x, y) if axis}
    unnamed = [column for column in table.numeric_columns if column not in named]
    # A column with a unit or a name of its own must not be reinterpreted. If neither heading is recognised, the two
    # may be only a title.
    has_other_quantity = any(
        parse_heading(heading).unit
        or identify(heading, _QUANTITIES)
        or (named and not _NEUTRAL.fullmatch(words_of(heading)))
        for heading in (table.header[column] for column in unnamed)
    )
    if len(named) < 2 and (has_other_quantity or len(named) + len(unnamed) != 2):
        return []

    def options(axis: CurveColumn | None, side: int) -> list[CurveColumn]:
        if axis and axis.unit:
            return [axis]
        quantities = dict.fromkeys(pair[side] for pair in kind.pairs if PERMEABILITY not in pair)
        places = [axis[:2]] if axis else product(unnamed, [q for q in quantities if q.known_by_unit])
        return [
            CurveColumn(column, q, unit) for column, q in places for unit in q.units if unit in _COMMON_UNITS
        ]

    return [(a, b) for a, b in product(options(x, 0), options(y, 1)) if a.column != b.column]


def _as_key_value(table: DataTable, axes: tuple[CurveColumn, CurveColumn]) -> str:
    """A choice of columns and units, written as the value of `bh_columns` or `yield_columns`."""
    entries = {axis.column: f"{axis.quantity.symbol} ({axis.unit})" for axis in axes}
    return "[" + ", ".join(f'"{entries.get(column, "")}"' for column in range(len(table.header))) + "]"
