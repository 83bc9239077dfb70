"""Lays a figure out again at the width of a journal's column."""

import textwrap
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

POINTS = 8  # the size of the text
LETTERS_PER_INCH = 15
# Of the new height to the original one. The text shrinks less than the width does, and needs the room.
LEAST_HEIGHT_RATIO = 0.68
LEAST_PANEL_INCHES = 0.45
MAX_COLUMNS = 6  # of a legend


def fit_to_column(figure: Figure, width: float) -> bool:
    """Sets the width in inches, and adapts the text and the legends to it. Returns whether everything then fits."""
    with warnings.catch_warnings():
        # The result says if the layout fails, and missing letters are found when the figure is saved.
        warnings.filterwarnings("ignore", "constrained_layout not applied|Glyph .* missing from font")
        return _fitted(figure, width)


def _fitted(figure: Figure, width: float) -> bool:
    figure.draw_without_rendering()
    inner = [axes for axes in figure.axes if (legend := axes.get_legend()) and _is_within(legend, axes)]
    height = figure.get_figheight() * min(max(width / figure.get_figwidth(), LEAST_HEIGHT_RATIO), 1.3)
    figure.set_size_inches(width, height)
    figure.set_layout_engine("constrained")
    _shrink_text(figure)

    # The legends are taken out first, so that the layout shows how much room there is for them.
    of_axes = {axes: _removed([legend]) for axes in figure.axes if (legend := axes.get_legend())}
    of_figure = _removed([*figure.legends])
    figure.draw_without_rendering()
    added = 0.0
    for axes, entries in of_axes.items():
        if axes in inner and _width(axes.legend(**entries)) < 0.6 * axes.bbox.width:
            continue
        above = partial(axes.legend, loc="lower center", bbox_to_anchor=(0.5, 1), **entries)
        added += _widest(above, axes.bbox.width).get_window_extent().height
    if of_figure["handles"]:
        below = partial(figure.legend, loc="outside lower center", **of_figure)
        added += _widest(below, figure.bbox.width).get_window_extent().height
    figure.set_figheight(height + added / figure.dpi)
    figure.draw_without_rendering()
    # Sections keep their scale, and leave unused what their labels do not take of their height.
    panels = [axes for axes in figure.axes if axes.get_visible()]
    unused = min(
        axes.get_position(original=True).height * figure.bbox.height
        - (axes.get_tightbbox() or axes.bbox).height
        for axes in panels
    )
    figure.set_figheight(figure.get_figheight() - max(unused, 0) / figure.dpi)
    figure.draw_without_rendering()

    box = figure.get_tightbbox()
    labels = [text.get_window_extent().expanded(0.75, 0.75) for axes in panels for text in axes.texts]
    return (
        -0.02 < box.x0 < box.x1 < width + 0.02
        and min(max(axes.bbox.size) for axes in panels) > LEAST_PANEL_INCHES * figure.dpi
        and all(label.count_overlaps(labels) <= 1 for label in labels)
    )


def _shrink_text(figure: Figure) -> None:
    for text in figure.findobj(Text):
        text.set_fontsize(min(float(text.get_fontsize()), POINTS))
    for text in figure.texts:
        if not text.get_rotation():
            text.set_text(textwrap.fill(text.get_text(), int(LETTERS_PER_INCH * figure.get_figwidth())))
    for axes in figure.axes:
        for each in (axes, *axes.child_axes):
            each.tick_params(labelsize=POINTS)
        if place := axes.get_subplotspec():
            letters = int(LETTERS_PER_INCH * figure.get_figwidth() / place.get_gridspec().ncols) - 3
            for text in (axes.title, axes.xaxis.label):
                lines = (textwrap.fill(line, max(letters, 8)) for line in text.get_text().splitlines())
                text.set_text("\n".join(lines))


def _removed(legends: list[Legend]) -> dict[str, Any]:
    """Removes the legends, and gives the arguments of one that holds all their entries."""
    for legend in legends:
        legend.remove()
    return {
        "handles": [handle for legend in legends for handle in legend.legend_handles],
        "labels": [text.get_text() for legend in legends for text in legend.get_texts()],
        "title": " ".join(legend.get_title().get_text().replace("\n", "; ") for legend in legends).strip(),
        "fontsize": POINTS,
        "title_fontsize": POINTS,
        "frameon": False,
    }


def _widest(legend_with: Callable[..., Legend], room: float) -> Legend:
    """The legend with as many columns as fit in `room` pixels."""
    for count in range(MAX_COLUMNS, 1, -1):
        if _width(legend := legend_with(ncols=count)) <= room:
            return legend
        legend.remove()
    return legend_with(ncols=1)


def _width(artist: Artist) -> float:
    return artist.get_window_extent().width


def _is_within(legend: Legend, axes: Artist) -> bool:
    box = legend.get_window_extent()
    return axes.get_window_extent().contains((box.x0 + box.x1) / 2, (box.y0 + box.y1) / 2)
