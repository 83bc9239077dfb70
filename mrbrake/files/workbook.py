"""The cells of an Excel workbook."""

import io
import math
import warnings
import zipfile
from typing import Any

from mrbrake.errors import InputError
from mrbrake.files.numerals import Cell, Row, is_number

MAX_UNPACKED_MB = 20
MAX_CELLS = 500_000


def read_sheet(data: bytes, name: str) -> list[Row]:
    """The rows of the one visible sheet that holds a table."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_MB * 1_000_000:
                raise _too_large(name)
        values = _read_sheets(data, name, formulas=False)
        formulas = _read_sheets(data, name, formulas=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(
            f"{name}: this is not a readable .xlsx workbook ({error}). Save it again as .xlsx or CSV."
        ) from None

    sheets = {
        title: [Row(line, tuple(map(_cell, row))) for line, row in enumerate(rows, 1)]
        for title, rows in values.items()
    }
    titles = [title for title, rows in sheets.items() if sum(any(map(is_number, r.cells)) for r in rows) > 1]
    titles = titles or [title for title, rows in values.items() if any(map(any, rows))]
    if len(titles) > 1:
        raise InputError(
            f"{name}: several sheets hold data ({', '.join(titles)}). "
            "Hide the others, or save the one you mean as a file of its own."
        )
    if not titles:
        return []
    (title,) = titles
    for line, (saved, typed) in enumerate(zip(values[title], formulas[title], strict=True), 1):
        # Such a row would pass for an empty one. A partly filled row is reported where it is used.
        if all(value is None for value in saved) and any(typed):
            raise InputError(
                f"{name}, line {line}: the formulas in this row have no saved results. "
                "Open and save the workbook in a spreadsheet program, or replace them with their values."
            )
    return sheets[title]


def _read_sheets(data: bytes, name: str, *, formulas: bool) -> dict[str, list[tuple[Any, ...]]]:
    import openpyxl  # slow to import, and most tables are text

    sheets: dict[str, list[tuple[Any, ...]]] = {}
    cell_count = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not change the values
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas)
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # some exporters state too small a size, which would cut the table
            rows = sheets[sheet.title] = []
            for row in sheet.iter_rows(values_only=True):
                cell_count += len(row) or 1
                if cell_count > MAX_CELLS:
                    raise _too_large(name)
                rows.append(tuple(row))
    return sheets


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    return "" if value is None else str(value).strip()


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name}: the workbook is too large (over {MAX_UNPACKED_MB} MB unpacked, or {MAX_CELLS} cells). "
        "Copy the table into a new workbook."
    )
