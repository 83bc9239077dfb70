"""Which column of a table holds a quantity. One is used only if no other could be meant."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from mrbrake.errors import InputError
from mrbrake.files.tables import Table
from mrbrake.files.units import Quantity, parse_heading

# Words that make a column the scatter or the change of a quantity, and not the quantity.
_SCATTER = (
    r"sd|s d|std\w*|stdev\w*|sem?|ci|\w*dev|\w*deviations?|var|variance|err|errors?|unc|uncert\w*|tol|tolerance|spread"
    r"|scatter|noise|delta|δ\w*|diff\w*|residuals?|plusminus|\w*abweichung|fehler"
)
# Words that leave a quantity what it is.
_PLAIN = (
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


def identify(heading: str, among: Sequence[Quantity]) -> Quantity | None:
    """The quantity that a heading stands for, if any.

    A name with a fitting unit is the best evidence. Next comes a unit under an unknown name, and last a name alone.
    """
    name, unit = parse_heading(heading)
    named = [quantity for quantity in among if re.search(quantity.names, name)]
    fitting = [quantity for quantity in among if unit in quantity.units]
    return next(
        iter(
            [q for q in named if q in fitting]
            or [q for q in fitting if q.known_by_unit and not named]
            or named
        ),
        None,
    )


def candidates(table: Table, quantity: Quantity, among: Sequence[Quantity]) -> list[int]:
    """The columns that have a quantity's name or unit. `among` lists all that the table may hold."""
    found = [column for column, heading in enumerate(table.header) if identify(heading, among) is quantity]
    # A column of words headed "Test field" is not a second H.
    return [column for column in found if table.has_numbers(column)] or found


def find_column(
    table: Table, quantity: Quantity, among: Sequence[Quantity], remedy: str, barred: Collection[int] = ()
) -> int | None:
    """The one column that holds a quantity, or None. Any doubt is an InputError that offers the remedy."""
    found = [column for column in candidates(table, quantity, among) if column not in barred]
    other = rf"\b({'|'.join(filter(None, [_SCATTER, quantity.unless]))})\b"
    meant = [
        column for column in found if table.is_stated or not re.search(other, words_of(table.header[column]))
    ]
    if found and not meant:
        raise InputError(
            f"{table.name}: by its heading, {table.describe(found[0])} is not {quantity.symbol} itself, and no other "
            f"says that it is. The columns are {_listed(table, table.numeric_columns)}. {remedy}"
        )
    if len(meant) == 1 and _is_qualified(table.header[meant[0]], quantity):
        meant += [
            column
            for column in table.numeric_columns
            if column not in barred and _is_unexplained(table, column, among)
        ]
    if len(meant) > 1:
        raise InputError(
            f"{table.name}: several columns could be {quantity.symbol}: {_listed(table, sorted(meant))}. {remedy}"
        )
    return meant[0] if meant else None


def unit_of(table: Table, column: int, quantity: Quantity, remedy: str) -> str:
    """The unit in a column's heading, or "" if it states none."""
    unit = parse_heading(table.header[column]).unit
    unit = unit.strip("'") if unit.strip("'") in quantity.units else unit
    if unit and unit not in quantity.units:
        raise InputError(
            f"{table.name}: {table.describe(column)} is not in a known unit of {quantity.symbol} "
            f"({', '.join(quantity.units)}). {remedy}"
        )
    return unit


def with_headings(table: Table, headings: Sequence[str] | None, key: str) -> Table:
    """The table under the headings that the user states in `key`."""
    if headings is None:
        return table
    if isinstance(headings, str) or len(headings) != len(table.header):
        raise InputError(
            f"{table.name}: the file has {len(table.header)} columns, and {key} needs one entry "
            f'for each, in order, with "" for a column to pass over.'
        )
    return replace(table, header=tuple(headings), preamble="", own_header=table.header)


def account(table: Table, used: Mapping[int, str]) -> str:
    """What was read: the sheet, each column that was used and as what, and all that was passed over."""
    text = (
        f"{table.name}: "
        + ", ".join(f"{table.describe(column)} as {used[column]}" for column in sorted(used))
        + "."
    )
    spare = [table.describe(column) for column in table.numeric_columns if column not in used]
    spare += [f"sheet '{title}'" for title in table.other_sheets]
    return text + (f" Passed over: {', '.join(spare)}." if spare else "")


def _listed(table: Table, columns: Sequence[int]) -> str:
    return ", ".join(map(table.describe, columns))


def _is_qualified(heading: str, quantity: Quantity) -> bool:
    """Whether the heading has the quantity's name, and words that may make it something else."""
    name = parse_heading(heading).name
    return bool(re.search(quantity.names, name)) and not all(
        re.search(quantity.names, word) or re.fullmatch(_PLAIN, word) for word in name.split()
    )


def _is_unexplained(table: Table, column: int, among: Sequence[Quantity]) -> bool:
    """Whether a column has no unit and no known name, and neither counts the rows nor stays constant."""
    heading, cells = table.header[column], [row.cells[column] for row in table.rows]
    if table.is_stated or parse_heading(heading).unit or identify(heading, among):
        return False
    return len(set(cells)) > 1 and cells not in (list(range(len(cells))), list(range(1, len(cells) + 1)))
