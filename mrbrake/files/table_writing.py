"""Writes rows to CSV, xlsx or Parquet, one at a time."""

import csv
import itertools
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from mrbrake.files.writing import TABLES, replacing

Rows = Iterable[Mapping[str, Any]]
ROWS_IN_A_BATCH = 2000
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_table(path: Path, columns: Sequence[str], rows: Rows, inputs: Iterable[Path]) -> None:
    """Writes a table in the format that the path's ending names.

    `rows` may be gone through twice. An existing file is replaced only by a whole new one.
    """
    with replacing(path, TABLES, inputs) as draft:
        _WRITERS[path.suffix.lower()](draft, columns, rows)


def _cell(value: Any) -> Any:
    """A value as a cell can hold it: a number, text or None. Anything else becomes JSON."""
    if value is None or isinstance(value, str) or type(value) in (int, float):
        return value
    return json.dumps(value, default=str)


def write_csv(path: Path, columns: Sequence[str], rows: Rows) -> None:
    def defused(cell: Any) -> Any:
        # A spreadsheet would run this as a formula, however it is quoted.
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS) else cell

    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(defused, columns))
        writer.writerows([defused(_cell(row[column])) for column in columns] for row in rows)


def _write_xlsx(path: Path, columns: Sequence[str], rows: Rows) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("mrbrake")
    sheet.freeze_panes = "A2"

    def typed(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", value))
        cell.data_type = "s"  # never a formula or an error code
        return cell

    sheet.append([typed(column) for column in columns])
    for row in rows:
        sheet.append([typed(_cell(row[column])) for column in columns])
    book.save(path)


def _write_parquet(path: Path, columns: Sequence[str], rows: Rows) -> None:
    import pyarrow
    import pyarrow.parquet

    kinds: dict[str, set[type]] = {column: set() for column in columns}
    for row in rows:
        for column in columns:
            kinds[column].add(type(_cell(row[column])))
    text = {column for column in columns if str in kinds[column]}
    whole = {column for column in columns if kinds[column] - {type(None)} == {int}}
    schema = pyarrow.schema(
        [
            (column, "string" if column in text else "int64" if column in whole else "float64")
            for column in columns
        ]
    )

    def values(batch: Rows, column: str) -> list[Any]:
        cells = [_cell(row[column]) for row in batch]
        return [None if cell is None else str(cell) for cell in cells] if column in text else cells

    remaining = iter(rows)
    with path.open("wb") as file, pyarrow.parquet.ParquetWriter(file, schema) as writer:
        while batch := list(itertools.islice(remaining, ROWS_IN_A_BATCH)):
            writer.write_table(
                pyarrow.table({column: values(batch, column) for column in columns}, schema=schema)
            )


_WRITERS = {".csv": write_csv, ".xlsx": _write_xlsx, ".parquet": _write_parquet}
