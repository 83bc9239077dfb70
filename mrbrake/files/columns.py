"""Finds the column of a table that holds a quantity. An ambiguous match is an error."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from mrbrake.errors import InputError
from mrbrake.files.tables import DataTable
from mrbrake.files.units import ColumnQuantity, parse_heading

# Words that mark a column as the scatter or the change of a quantity, rather than the quantity itself.
_SCATTER_WORDS = (
    r"sd|s d|std\w*|stdev\w*|sem?|ci|\w*dev|\w*deviations?|var|variance|err|errors?|unc|uncert\w*|tol|tolerance|spread"
    r"|scatter|noise|delta|δ\w*|diff\w*|residuals?|plusminus|\w*abweichung|fehler"
)
# Qualifiers that do not change which quantity a heading means.
_NEUTRAL_WORDS = (
    r"measured|meas|mean|average|avg|actual|magnetic|strength|intensity|density|force|shear|stress|yield|y|static|dynamic"
    r"|coil|brake|braking|shaft|rotor|rotational|angular|applied|total|relative|curve|of|the|operation|up|down|\d+"
)


def words_of(heading: str) -> str:
    """A heading's words in lower case, including those in brackets."""
    text = (
        unicodedata.normalize("NFKC", heading)[:200]
        .lower()
        .replace("±", " plusminus ")
        .replace("+/-", " plusminus ")
    )
    return " ".join(re.findall(r"[^\W_]+", text))


def identify(heading: str, among: Sequence[ColumnQuantity]) -> ColumnQuantity | None:
    """The quantity that a heading stands for, if any.

    A name with a matching unit is the best evidence. Next comes a unit under an unknown name, and last a name alone.
    """
    name, unit = parse_heading(heading)
    named = [quantity for quantity in among if re.search(quantity.names, name)]
    unit_matches = [quantity for quantity in among if unit in quantity.units]
    return next(
        iter(
            [q for q in named if q in unit_matches]
            or [q for q in unit_matches if q.known_by_unit and not named]
            or named
        ),
        None,
    )


def candidates(table: DataTable, quantity: ColumnQuantity, among: Sequence[ColumnQuantity]) -> list[int]:
    """The columns that have a quantity's name or unit. `among` lists all that the table may hold."""
    found = [column for column, heading in enumerate(table.header) if identify(heading, among) is quantity]
    # A column of words headed "Test field" is not a second H.
    return [column for column in found if table.has_numbers(column)] or found


def find_column(
    table: DataTable,
    quantity: ColumnQuantity,
    among: Sequence[ColumnQuantity],
    remedy: str,
    excluded: Collection[int] = (),
) -> int | None:
    """The one column that holds a quantity, or None. An ambiguity raises an InputError that ends with `remedy`."""
    found = [column for column in candidates(table, quantity, among) if column not in excluded]
    ruled_out = rf"\b({'|'.join(filter(None, [_SCATTER_WORDS, quantity.excluding_words]))})\b"
    matches = [
        column
        for column in found
        if table.is_stated or not re.search(ruled_out, words_of(table.header[column]))
    ]
    if found and not matches:
        raise InputError(
            f"{table.name}: the heading of {table.describe(found[0])} suggests that it is not {quantity.symbol} itself, "
            f"and no other column is headed as {quantity.symbol}. "
            f"The columns are {_listed(table, table.numeric_columns)}. {remedy}"
        )
    if len(matches) == 1 and _is_qualified(table.header[matches[0]], quantity):
        matches += [
            column
            for column in table.numeric_columns
            if column not in excluded and _is_unidentified(table, column, among)
        ]
    if len(matches) > 1:
        raise InputError(
            f"{table.name}: several columns could be {quantity.symbol}: {_listed(table, sorted(matches))}. {remedy}"
        )
    return matches[0] if matches else None


def unit_of(table: DataTable, column: int, quantity: ColumnQuantity, remedy: str) -> str:
    """The unit in a column's heading, or "" if it states none."""
    unit = parse_heading(table.header[column]).unit
    unit = unit.strip("'") if unit.strip("'") in quantity.units else unit
    if unit and unit not in quantity.units:
        raise InputError(
            f"{table.name}: {table.describe(column)} is not in a known unit of {quantity.symbol} "
            f"({', '.join(quantity.units)}). {remedy}"
        )
    return unit


def with_headings(table: DataTable, headings: Sequence[str] | None, key: str) -> DataTable:
    """The table under the headings that the user states in `key`."""
    if headings is None:
        return table
    if isinstance(headings, str) or len(headings) != len(table.header):
        raise InputError(
            f"{table.name}: the file has {len(table.header)} columns, and {key} needs one entry "
            f'for each, in order, with "" for a column to pass over.'
        )
    return replace(table, header=tuple(headings), preamble="", own_header=table.header)


def account(table: DataTable, used: Mapping[int, str]) -> str:
    """A summary for the user of what was read: the sheet, the meaning of each column used, and what was ignored."""
    text = (
        f"{table.name}: "
        + ", ".join(f"{table.describe(column)} as {used[column]}" for column in sorted(used))
        + "."
    )
    ignored = [table.describe(column) for column in table.numeric_columns if column not in used]
    ignored += [f"sheet '{title}'" for title in table.other_sheets]
    return text + (f" Passed over: {', '.join(ignored)}." if ignored else "")


def _listed(table: DataTable, columns: Sequence[int]) -> str:
    return ", ".join(map(table.describe, columns))


def _is_qualified(heading: str, quantity: ColumnQuantity) -> bool:
    """Whether the heading has the quantity's name together with other words that may change its meaning."""
    name = parse_heading(heading).name
    return bool(re.search(quantity.names, name)) and not all(
        re.search(quantity.names, word) or re.fullmatch(_NEUTRAL_WORDS, word) for word in name.split()
    )


def _is_unidentified(table: DataTable, column: int, among: Sequence[ColumnQuantity]) -> bool:
    """Whether a column has no unit and no known name, and is neither a row number nor a constant."""
    heading, cells = table.header[column], [row.cells[column] for row in table.rows]
    if table.is_stated or parse_heading(heading).unit or identify(heading, among):
        return False
    return len(set(cells)) > 1 and cells not in (list(range(len(cells))), list(range(1, len(cells) + 1)))
