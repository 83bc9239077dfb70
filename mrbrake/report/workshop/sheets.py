"""The workshop's drawing, on sheets of A3. Everything is placed in millimetres of paper."""

import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import matplotlib
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import Circle, PathPatch

from mrbrake.core.numeric import MM, Floats
from mrbrake.geometry.layout import Layout
from mrbrake.model.result import Result
from mrbrake.report.charts.dimensions import MOST_DIAMETERS, MOST_HEIGHTS, corners, levels, spread
from mrbrake.report.charts.section import rings_of
from mrbrake.report.plots.drawing import path_of
from mrbrake.report.plots.figure import Plot, plain
from mrbrake.report.text.labels import brake_name
from mrbrake.report.workshop import parts
from mrbrake.report.workshop.lists import table_sheets
from mrbrake.report.workshop.paper import FONT, HEIGHT, LINE, MARGIN, TITLE_HEIGHT, blank_sheet
from mrbrake.report.workshop.parts import Item, mm

CENTRE = np.array([228, (HEIGHT + TITLE_HEIGHT) / 2])
ROOM = 280, 235  # for the section, and in height for its diameters too
SCALES = (100, 50, 20, 10, 8, 5, 4, 2.5, 2, 1, 1 / 2, 1 / 2.5, 1 / 4, 1 / 5, 1 / 10, 1 / 20, 1 / 50, 1 / 100)
DETAIL = 280, 75
MOST_BALLOONS = 24
FILLS = {
    "fluid": ("#b98a4a", ""),
    "coil": ("#fbe3cb", "xxxx"),
    "nonmagnetic": ("#f1f6ec", "\\\\"),
    "shaft": ("#e8eef7", ""),
}
Placing = Callable[[Any], Floats]  # from the section's mm to the paper's
THIN: dict[str, Any] = {"color": "black", "linewidth": 0.3}


def write_pdf(result: Result, path: Path | BinaryIO) -> None:
    from matplotlib.backends.backend_pdf import PdfPages  # slow to import

    source = result.case.folder.case_file
    title = brake_name(result.case) + (f": {source.stem}" if source else "")
    with matplotlib.rc_context({"pdf.fonttype": 42}), PdfPages(path, metadata={"CreationDate": None}) as book:
        for sheet in (section_sheet(result, title), *table_sheets(result, title)):
            book.savefig(sheet)


def section_sheet(result: Result, title: str) -> Plot:
    """The whole section, hatched, with the axis upright."""
    layout = result.assembly.layout
    radius, bottom, top = np.array(layout.extent) / MM
    points, middle = corners(layout), np.array([0, (bottom + top) / 2])
    diameters = [level for level in levels(points, 0, MOST_DIAMETERS) if level[0]]
    rows = 2 * (8 + (LINE + 1) * -(-len(diameters) // 2))
    scale = next(
        each for each in SCALES if 2 * radius * each <= ROOM[0] and (top - bottom) * each <= ROOM[1] - rows
    )
    sheet, axes = blank_sheet(result, title, f"Section, at {_ratio(scale)} on A3")

    found = parts.items(layout)
    is_flat = (top - bottom) * scale < DETAIL[1] * 0.6 and rows < ROOM[1] - 2 * DETAIL[1] - 20
    centre = CENTRE + np.array([0, (DETAIL[1] + 15) / 2 * is_flat])
    if is_flat:
        _detail(axes, found, layout)

    def placed(points: Any) -> Floats:
        return np.asarray(centre + scale * (np.asarray(points) - middle))

    for item in found:
        _draw(axes, item, placed)
    half = scale * (top - bottom) / 2
    axes.plot(
        [centre[0]] * 2, centre[1] + np.array([-half - 2.5, half + 2.5]), linestyle=(0, (14, 3, 2, 3)), **THIN
    )
    for i, (r, along) in enumerate(diameters):
        side = 1 if i % 2 else -1
        y, start = (
            centre[1] + side * (half + 8 + (LINE + 1) * (i // 2)),
            placed((r, side * (side * along).max())),
        )
        for x in (start[0], 2 * centre[0] - start[0]):
            axes.plot([x, x], [start[1], y + side], alpha=0.6, **THIN)
        _arrows(axes, (2 * centre[0] - start[0], y), (start[0], y))
        axes.text(centre[0], y + 0.6, f"⌀{mm(2 * r)}", ha="center", va="bottom", fontsize=FONT)

    heights, edge = levels(points, 1, MOST_HEIGHTS), centre[0] + scale * radius
    starts = np.array([placed((radii.max(), z)) for z, radii in heights])
    for (z, _), (x, y), place in zip(heights, starts, spread(starts[:, 1], LINE - 1), strict=True):
        axes.plot([x, edge + 4, edge + 14, edge + 16], [y, y, place, place], alpha=0.6, **THIN)
        axes.text(edge + 17, place, mm(z - bottom), va="center", fontsize=FONT)
    _balloons(axes, found[:MOST_BALLOONS], placed, centre[0] - scale * radius - 12)
    return sheet


def _ratio(scale: float) -> str:
    return f"{max(scale, 1):g}:{max(1 / scale, 1):g}"


def _detail(axes: Axes, found: Sequence[Item], layout: Layout) -> None:
    """A flat brake's rim, where its small parts are."""
    radius, bottom, top = np.array(layout.extent) / MM
    scale = next(each for each in SCALES if (top - bottom) * each <= DETAIL[1])
    corner, shown = (
        np.array([CENTRE[0] + DETAIL[0] / 2, MARGIN + TITLE_HEIGHT + 12]),
        min(DETAIL[0] / scale, radius),
    )
    window = shapely.box(radius - shown, bottom, radius, top)
    for item in found:
        _draw(axes, item, lambda points: corner + scale * (points - [radius, bottom]), window)
    axes.text(
        corner[0],
        corner[1] - 6,
        f"Detail from ⌀{2 * (radius - shown):.3g} outward, at {_ratio(scale)}",
        ha="right",
        fontsize=FONT,
    )


def _draw(axes: Axes, item: Item, placed: Placing, window: shapely.Geometry = None) -> None:
    half = shapely.union_all([piece for _, piece in item.pieces])
    whole = half.union(shapely.transform(half, lambda points: points * [-1, 1]))
    if window and not (whole := whole.intersection(window).buffer(0)).area:
        return
    colour, hatch = FILLS.get(
        item.material,
        ("#dfe3f6", "++")
        if "magnet" in item.material
        else ("white", ("///", "\\\\\\\\")[item.number % 2 == 0]),
    )
    outline = path_of(rings_of(shapely.transform(whole, lambda points: MM * placed(points))))
    axes.add_patch(PathPatch(outline, facecolor=colour, edgecolor="#00000070", hatch=hatch, linewidth=0))
    axes.add_patch(PathPatch(outline, fill=False, linewidth=0 if item.material == "fluid" else 0.5))


def _balloons(axes: Axes, found: Sequence[Item], placed: Placing, x: float) -> None:
    """Each points into the left half of its item."""
    tips = []
    for item in found:
        piece = item.pieces[(item.number * len(item.pieces)) // (len(found) + 1)][1]
        tips.append(placed(np.array(shapely.maximum_inscribed_circle(piece).coords[0]) * [-1, 1]))
    order = sorted(range(len(found)), key=lambda i: (round(tips[i][1], 3), -tips[i][0]))
    for i, y in zip(order, spread([tips[i][1] for i in order], 9), strict=True):
        item, thickness = found[i], found[i].thickness
        axes.plot([x + 3.2, tips[i][0]], [y, tips[i][1]], marker=".", markevery=[1], markersize=4, **THIN)
        axes.add_patch(Circle((x, y), 3.2, fill=False, linewidth=0.5))
        axes.text(x, y - 0.2, str(item.number), ha="center", va="center", fontsize=FONT)
        words = textwrap.shorten(item.kind, 18, placeholder="…") + f" ×{len(item.pieces)}" * (
            len(item.pieces) > 1
        )
        thick = f", {mm(thickness)} thick" if thickness and item.material not in ("shaft", "fluid") else ""
        axes.text(x - 5, y, plain(words + thick), ha="right", va="center", fontsize=FONT)


def _arrows(axes: Axes, start: tuple[float, float], end: tuple[float, float]) -> None:
    style = {"arrowstyle": "<|-|>", "shrinkA": 0, "shrinkB": 0, "mutation_scale": 7, **THIN}
    axes.annotate("", end, start, arrowprops=style)
