"""One self-contained HTML page, built block by block. Everything that is added is escaped."""

import base64
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2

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

    def code(self, text: str) -> None:
        self._blocks.append(("code", text))

    def table(self, rows: Sequence[Sequence[str]], total: int | None = None) -> None:
        """The first row is the header. `total` counts the rows of a table that has been cut short already."""
        self._blocks.append(("table", rows[: MOST_ROWS + 1]))
        if (total := total or len(rows) - 1) > MOST_ROWS:
            self.text(f"These are the first {MOST_ROWS} of {total:,} rows.")

    def picture(self, figure: Plot) -> None:
        png = figure.png()
        width = round(int.from_bytes(png[16:20]) / PIXELS_PER_DOT)  # from the PNG's header
        self._blocks.append(
            ("picture", {"data": base64.b64encode(png).decode(), "width": width, "about": self._heading})
        )

    def html(self) -> str:
        source = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
        template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
        return template.render(title=self.title, blocks=self._blocks, version=version("mrbrake"))
