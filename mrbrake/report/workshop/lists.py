"""The sheets of the parts list, the winding and the corners."""

from collections.abc import Iterator, Sequence

import numpy as np

from mrbrake.model.result import Result
from mrbrake.report.plots.figure import Plot, plain
from mrbrake.report.text.labels import Row
from mrbrake.report.workshop import parts
from mrbrake.report.workshop.paper import FONT, HEIGHT, LINE, MARGIN, TITLE_HEIGHT, blank_sheet

COLUMNS = MARGIN + 8, 250


def table_sheets(result: Result, title: str) -> Iterator[Plot]:
    layout = result.assembly.layout
    columns = (
        [
            ("Parts", parts.part_rows(result)),
            ("Gaps", parts.gap_rows(layout)),
            ("Winding and fluid", [("", ""), *parts.winding_rows(result)[1:]]),
        ],
        [("Corners of the shaped parts, in order round each", parts.outline_rows(layout))],
    )
    lines = [
        [line for heading, rows in tables if len(rows) > 1 for line in _lines(heading, rows)]
        for tables in columns
    ]
    room = int((HEIGHT - 2 * MARGIN - TITLE_HEIGHT - 12) / LINE)
    for first in range(0, max(map(len, lines)), room):
        sheet, axes = blank_sheet(result, title, "Parts list and winding")
        for x, column in zip(COLUMNS, lines, strict=True):
            for i, cells in enumerate(column[first : first + room]):
                for offset, text, weight in cells:
                    axes.text(
                        x + offset,
                        HEIGHT - MARGIN - 10 - i * LINE,
                        plain(text),
                        fontsize=FONT,
                        fontweight=weight,
                    )
        yield sheet


def _lines(heading: str, rows: Sequence[Row]) -> Iterator[list[tuple[float, str, str]]]:
    """Each cell with its offset and its weight."""
    rows = [
        tuple(
            cell if len(cell) < 70 and (len(row) < 3 or len(cell) < 27) else cell[:25] + "…" for cell in row
        )
        for row in rows
    ]
    offsets = np.cumsum(
        [0, *(2.2 * max(map(len, column)) + 5 for column in zip(*rows, strict=True))]
    ).tolist()
    yield [(0, heading, "bold")]
    for i, row in enumerate(rows):
        if any(row):
            yield [
                (offset, cell, "normal" if i else "bold") for offset, cell in zip(offsets, row, strict=False)
            ]
    yield []
