"""What every view is drawn with: scales, hatching, balloons and arrows. Everything is in millimetres of paper."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import Circle, PathPatch
from matplotlib.patheffects import withStroke

from mrbrake.core.numeric import MM, Floats
from mrbrake.report.plots.figure import plain
from mrbrake.report.plots.parts import path_of, rings_of
from mrbrake.report.workshop.paper import FONT
from mrbrake.report.workshop.parts import Item

SCALES = (100, 50, 20, 10, 8, 5, 4, 2.5, 2, 1, 1 / 2, 1 / 2.5, 1 / 4, 1 / 5, 1 / 10, 1 / 20, 1 / 50, 1 / 100)
FILLS = {
    "fluid": ("#b98a4a", ""),
    "coil": ("#fbe3cb", "xxxx"),
    "nonmagnetic": ("#f1f6ec", "\\\\"),
    "shaft": ("#e8eef7", ""),
    "former": ("#fff3a8", ""),
    "bearing": ("#c9c9c9", "xx"),
    "seal": ("#777777", ""),
    "rubber": ("#444444", ""),
    "fastener": ("#b07cc6", ""),
}
BALLOON = 3.2  # its radius
Transform = Callable[[Any], Floats]  # from the section's coordinates to the paper's
THIN: dict[str, Any] = {"color": "black", "linewidth": 0.3}
CENTRE_LINE: dict[str, Any] = {"linestyle": (0, (14, 3, 2, 3)), **THIN}
HIDDEN: dict[str, Any] = {"edgecolor": "#1565c0", "linewidth": 0.6, "linestyle": (0, (4, 1.5)), "fill": False}


class Balloon(NamedTuple):
    number: int
    words: str
    tip: Floats


def ratio(scale: float) -> str:
    return f"{max(scale, 1):g}:{max(1 / scale, 1):g}"


def scale_for(sizes: Sequence[float], room: Sequence[float], most: float = SCALES[0]) -> float:
    """The largest standard scale at which these sizes fit."""
    limit = min(most, *np.divide(room, sizes))
    return next((each for each in SCALES if each <= limit), SCALES[-1])


def draw_shape(axes: Axes, shape: shapely.Geometry, to_paper: Transform, **style: Any) -> None:
    outline = path_of(rings_of(shapely.transform(shape, lambda points: MM * to_paper(points))))
    axes.add_artist(PathPatch(outline, **style))


def draw_section(axes: Axes, item: Item, shape: shapely.Geometry, to_paper: Transform) -> None:
    """Hatches a shape as that item."""
    colour, hatch = FILLS.get(
        item.material,
        ("#dfe3f6", "++")
        if "magnet" in item.material
        else ("white", "///" if item.number % 2 else "\\\\\\\\"),
    )
    draw_shape(axes, shape, to_paper, facecolor=colour, edgecolor="#00000070", hatch=hatch, linewidth=0)
    # A thin plate would be lost between two heavy lines.
    thinnest = min(
        np.ptp(to_paper(np.reshape(piece.bounds, (2, 2))), axis=0).min() for _, piece in item.pieces
    )
    width = 0 if item.material == "fluid" else min(0.5, 0.3 * thinnest)
    draw_shape(axes, shape, to_paper, fill=False, linewidth=width)


def inner_point(piece: shapely.Geometry) -> Floats:
    """A point well inside a piece, near its outer end."""
    circle = shapely.maximum_inscribed_circle(piece)
    outside = shapely.Point(100 * piece.bounds[2], circle.coords[0][1])
    return np.array(shapely.shortest_line(piece.buffer(-0.7 * circle.length), outside).coords[0])


def draw_balloons(
    axes: Axes, balloons: Sequence[Balloon], x: float, heights: Sequence[float], side: int = -1
) -> None:
    """Draws a column of balloons to the left of their parts, or to the right if `side` is 1.

    They are given their heights so that the leaders' total length is least, which keeps those from crossing.
    """
    from scipy.optimize import linear_sum_assignment  # slow to import

    r, z = np.reshape([each.tip for each in balloons], (-1, 2)).T
    start = x - side * BALLOON
    order = linear_sum_assignment(np.hypot(r[:, None] - start, z[:, None] - np.array(heights)))[1]
    halo = [withStroke(linewidth=2, foreground="white")]
    for (number, words, tip), y in zip(balloons, np.array(heights)[order], strict=True):
        axes.plot(
            [start, tip[0]],
            [y, tip[1]],
            marker=".",
            markevery=[1],
            markersize=5,
            path_effects=halo,
            color="black",
            linewidth=0.6,
        )
        axes.add_patch(Circle((x, y), BALLOON, fill=False, linewidth=0.5))
        axes.text(x, y - 0.2, str(number), ha="center", va="center", fontsize=FONT)
        axes.text(
            x + 5 * side, y, plain(words), ha="right" if side < 0 else "left", va="center", fontsize=FONT
        )


def arrows(axes: Axes, start: tuple[float, float], end: tuple[float, float]) -> None:
    style = {"arrowstyle": "<|-|>", "shrinkA": 0, "shrinkB": 0, "mutation_scale": 7, **THIN}
    axes.annotate("", end, start, arrowprops=style)
