"""One self-contained HTML page, built block by block. Everything that is added is escaped."""

from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2

from mrbrake.report.plots.figure import Plot, data_url

MAX_ROWS = 60
PIXELS_PER_DOT = 1.3  # images are oversampled by this factor, to stay sharp in print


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
        """Adds a table whose first row is the header. If it is already truncated, `total` is its full row count."""
        columns = [column for column in zip(*rows[: MAX_ROWS + 1], strict=True) if any(column[1:])]
        self._blocks.append(("table", list(zip(*columns, strict=True)) or rows[:1]))
        if (total := total or len(rows) - 1) > MAX_ROWS:
            self.text(f"These are the first {MAX_ROWS} of {total:,} rows.")

    def picture(self, plot: Plot) -> None:
        """Adds a plot as a PNG, whose size does not grow with the number of points."""
        png = plot.png()
        width = round(int.from_bytes(png[16:20]) / PIXELS_PER_DOT)  # from the PNG's header
        self._blocks.append(
            ("picture", {"source": data_url("png", png), "width": width, "alt": self._heading})
        )

    def vector_picture(self, plot: Plot) -> None:
        """Adds a plot as an SVG, in which a narrow gap stays sharp when the reader zooms in."""
        self._blocks.append(("picture", {"source": data_url("svg+xml", plot.svg()), "alt": self._heading}))

    def html(self) -> str:
        source = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
        template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
        return template.render(title=self.title, blocks=self._blocks, version=version("mrbrake"))
