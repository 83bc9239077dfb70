"""One self-contained HTML page, built block by block. Everything that is added is escaped."""

import base64
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from mrbrake.report.charts.marks import Chart
from mrbrake.report.charts.svg import svg

if TYPE_CHECKING:
    from mrbrake.report.plots.figure import Plot

MOST_ROWS = 60
PIXELS_PER_DOT = 1.3  # pictures are finer than they are shown, to stay sharp in print


class Page:
    def __init__(self, title: str) -> None:
        self.title = title
        self._blocks: list[tuple[str, Any]] = []
        self._heading = title

    def heading(self, text: str) -> None:
        self._heading = text
        self._blocks.append(("heading", text))

    def text(self, *paragraphs: str) -> None:
        self._blocks += [("text", paragraph) for paragraph in paragraphs]

    def warnings(self, warnings: Iterable[str]) -> None:
        self._blocks += [("warning", warning) for warning in warnings]

    def notes(self, notes: Iterable[str]) -> None:
        self._blocks += [("note", note) for note in notes]

    def code(self, text: str) -> None:
        self._blocks.append(("code", text))

    def table(self, rows: Sequence[Sequence[str]], total: int | None = None) -> None:
        """The first row is the header. `total` counts the rows of a table that has been cut short already."""
        columns = [column for column in zip(*rows[: MOST_ROWS + 1], strict=True) if any(column[1:])]
        self._blocks.append(("table", list(zip(*columns, strict=True)) or rows[:1]))
        if (total := total or len(rows) - 1) > MOST_ROWS:
            self.text(f"These are the first {MOST_ROWS} of {total:,} rows.")

    def picture(self, picture: "Chart | Plot") -> None:
        if isinstance(picture, Chart):
            kind, data, width = "svg+xml", svg(picture).encode(), None
        else:
            kind, data = "png", picture.png()
            width = round(int.from_bytes(data[16:20]) / PIXELS_PER_DOT)  # from the PNG's header
        source = f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
        self._blocks.append(("picture", {"source": source, "width": width, "about": self._heading}))
        if isinstance(picture, Chart):
            self.warnings(picture.warnings)

    def html(self) -> str:
        source = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
        template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
        return template.render(title=self.title, blocks=self._blocks, version=version("mrbrake"))
