"""Tables and paragraphs that wrap, and flow from one column of a sheet to the next."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from mrbrake.model.labels import Row
from mrbrake.report.plots.faults import RED
from mrbrake.report.plots.figure import MM_PER_INCH, plain
from mrbrake.report.plots.fonts import printable

POINT = MM_PER_INCH / 72
SMALL = 8.0  # the size of the text, in points
LEADING, PADDING = 1.25, 0.45  # between lines and between rows, in sizes of the text
GUTTER = 3.0
BOLD_WIDTH = 1.14


class Passage(NamedTuple):
    """Warnings, then a table, then notes, under one heading. The first row is the header, unless it is blank."""

    heading: str
    rows: Sequence[Row] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


class TextArea(NamedTuple):
    axes: Axes
    left: float
    right: float
    top: float
    bottom: float


class _Strip(NamedTuple):
    """One row, whose cells are wrapped into lines."""

    cells: Sequence[tuple[float, Sequence[str]]]  # each with its offset
    size: float
    weight: str = "normal"
    colour: str = "black"
    is_ruled: bool = False

    @property
    def height(self) -> float:
        return POINT * self.size * (LEADING * max(len(lines) for _, lines in self.cells) + PADDING)


@cache
def _letter_width(letter: str) -> float:
    if ord(letter) >= 0x2400:  # it may come from another font
        return float(len(printable(letter)))
    font = FontProperties(size=100)
    with_it, without = (
        text_to_path.get_text_width_height_descent(text, font, False)[0] for text in (f"|{letter}|", "||")
    )
    return (with_it - without) / 100


def text_width(text: str, size: float = SMALL) -> float:
    """In mm."""
    return POINT * size * sum(map(_letter_width, text))


def wrapped(text: str, width: float, size: float) -> list[str]:
    lines = [""]
    for word in text.split(" "):
        if lines[-1] and text_width(f"{lines[-1]} {word}", size) > width + 1e-6:
            lines.append(word)
        else:
            lines[-1] = f"{lines[-1]} {word}".lstrip()
    return lines


def _strips(passage: Passage, width: float, size: float) -> tuple[list[_Strip], list[_Strip]]:
    """The strips that start a passage in each column, and the rest."""
    head = [_Strip([(0, [passage.heading])], size + 1.5, "bold")] if passage.heading else []
    body = [
        _Strip([(0, wrapped(each, width / BOLD_WIDTH, size))], size, "bold", RED) for each in passage.warnings
    ]
    if passage.rows:
        names, *rows = passage.rows
        widths = _column_widths(names, rows, width, size)
        offsets = list(accumulate((each + GUTTER for each in widths[:-1]), initial=0.0))

        def strip(row: Row, weight: str) -> _Strip:
            scale = BOLD_WIDTH if weight == "bold" else 1
            cells = [wrapped(cell, room / scale, size) for cell, room in zip(row, widths, strict=True)]
            return _Strip(list(zip(offsets, cells, strict=True)), size, weight, is_ruled=any(names))

        if any(names):
            head, body = [*head, *body, strip(names, "bold")], []
        body += [strip(row, "normal") for row in rows]
    return head, body + [_Strip([(0, wrapped(each, width, size))], size) for each in passage.notes]


def _column_widths(names: Row, rows: Sequence[Row], width: float, size: float) -> list[float]:
    """Each column is as wide as its text. If the table is then too wide, the widest are cut to one common width."""
    wanted = [
        max(
            BOLD_WIDTH * text_width(name, size),
            *(text_width(cell, size) for cell in cells),
        )
        for name, *cells in zip(names, *rows, strict=True)
    ]
    room, ranked = width - GUTTER * (len(names) - 1), sorted(wanted)
    most = max((room - sum(ranked[:i])) / (len(ranked) - i) for i in range(len(ranked)))
    return [min(each, most) for each in wanted]


def height_of(passages: Iterable[Passage], width: float, size: float) -> float:
    return sum(
        POINT * size + sum(strip.height for some in _strips(each, width, size) for strip in some)
        for each in passages
    )


def flow(passages: Iterable[Passage], areas: Iterator[TextArea], size: float = SMALL) -> None:
    """Writes the passages into as many of the areas as they need. Those must be equally wide."""
    area = next(areas)
    y = area.top
    for passage in passages:
        head, body = _strips(passage, area.right - area.left, size)
        whole = sum(each.height for each in (*head, *body))
        for i, strip in enumerate(body):
            strips = [strip] if i else [*head, strip]
            # A short passage is kept in one column.
            needed = whole if not i and whole < 70 else sum(each.height for each in strips)
            if y - needed < area.bottom - 1e-6:
                area = next(areas)
                y, strips = area.top, [*head, strip]
            for each in strips:
                _write(area, y, each)
                y -= each.height
        y -= POINT * size


def _write(area: TextArea, top: float, strip: _Strip) -> None:
    for offset, lines in strip.cells:
        for i, line in enumerate(filter(None, lines)):
            area.axes.text(
                area.left + offset,
                top - POINT * strip.size * (1.15 + LEADING * i),
                plain(line),
                fontsize=strip.size,
                fontweight=strip.weight,
                color=strip.colour,
            )
    if strip.is_ruled:
        area.axes.plot([area.left, area.right], [top - strip.height] * 2, color="#aaaaaa", linewidth=0.25)
