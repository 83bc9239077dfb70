"""A chart as SVG."""

import base64
import html
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.report.charts import raster
from mrbrake.report.charts.marks import Area, Chart, Line, Mark, Panel, Shades, Span, Text, ticks, xy

# In pixels.
FONT, LETTER = 13, 7.8  # a letter's width is that of a wide font, since the reader's is not known
LEGEND_PITCH, LEGEND_WIDTH, BETWEEN_PANELS = 20, 440, 18
TICK, X_TICK_PITCH, Y_TICK_PITCH = 4, 60, 28
FINENESS = 2  # a raster's pixels along one of the page's
DASHES = {"-": "none", "--": "7 4", ":": "1.5 2.5", "-.": "10 3 2 3"}
HATCH = (
    '<pattern id="hatch" width="6" height="6" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">'
    '<path d="M3 0V6" stroke="#00000090"/></pattern>'
)


def svg(chart: Chart) -> str:
    scales = [mark for panel in chart.panels for mark in panel.marks if isinstance(mark, Shades)]
    has_axes = bool(chart.x_title)
    left = max(map(_left_margin, chart.panels)) if has_axes else 0
    right = left + chart.width
    width = max(right + (105 if scales else 25), LEGEND_WIDTH if chart.legend else 0)
    elements, top = _legend(chart.legend, left, width)
    for panel in chart.panels:
        across, down = _Axis(chart.x_span, (left, right)), _Axis(panel.y_span, (top + chart.height, top))
        if has_axes:
            elements += _axes(chart, panel, across, down)
        elements += [_element(_placed(mark, across, down)) for mark in panel.marks]
        for shades in scales:
            elements += _colour_scale(shades, right + 14, (top + max(chart.height, 80), top))
        top += chart.height + BETWEEN_PANELS
    height = max(top, 100 * bool(scales)) + 30 * has_axes
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
        f'viewBox="0 0 {width:.0f} {height:.0f}" font-family="system-ui, sans-serif" fill="#1d232a">'
        f"{HATCH}{''.join(elements)}</svg>"
    )


class _Axis:
    """Takes values within a span to pixels."""

    def __init__(self, span: Span, pixels: Span) -> None:
        self.span, self.pixels = span, pixels

    def __call__(self, value: float | Floats) -> Floats:
        (low, high), (start, end) = self.span, self.pixels
        return np.asarray(start + (value - low) * (end - start) / (high - low))

    def ticks(self, pitch: float) -> list[tuple[float, str]]:
        return [
            (float(self(value)), _number(value)) for value in ticks(self.span, np.ptp(self.pixels) / pitch)
        ]


def _number(value: float) -> str:
    return f"{value:z.7g}".replace("-", "−")


def _left_margin(panel: Panel) -> float:
    labels = panel.rows or [_number(value) for value in ticks(panel.y_span, 20)]
    return LETTER * max(map(len, labels)) + (36 if panel.y_title else 12)


def _legend(marks: Sequence[Line | Area], left: float, width: float) -> tuple[list[str], float]:
    """Its elements, and where the first panel starts."""
    elements, x, y = [], left, 12.0
    for mark in marks:
        room = 44 + LETTER * len(mark.label)
        if x > left and x + room - 14 > width:
            x, y = left, y + LEGEND_PITCH
        if isinstance(mark, Area):
            sample: Mark = replace(mark, rings=[_box((x, x + 22), (y - 6, y + 6))])
        else:
            sample = replace(mark, points=xy(x + 11 if mark.style == "o" else [x, x + 22], y))
        elements += [_element(sample), _label(x + 28, y, mark.label, "start")]
        x += room
    return elements, y + LEGEND_PITCH * bool(marks)


def _axes(chart: Chart, panel: Panel, across: _Axis, down: _Axis) -> Iterator[str]:
    (left, right), (bottom, top) = across.pixels, down.pixels
    has_grid, is_lowest = not (chart.to_scale or panel.rows), panel is chart.panels[-1]
    for x, text in across.ticks(X_TICK_PITCH):
        yield _rule(xy(x, [bottom, top]), "#e4e7ea") * has_grid + _rule(xy(x, [bottom, bottom + TICK]))
        yield _label(x, bottom + 15, text) * is_lowest
    for y, text in [(float(down(row)), name) for row, name in enumerate(panel.rows)] or down.ticks(
        Y_TICK_PITCH
    ):
        yield _rule(xy([left, right], y), "#e4e7ea") * has_grid + _rule(xy([left - TICK, left], y))
        yield _label(left - 2 * TICK, y, text, "end")
    yield _rule(_box(across.pixels, down.pixels))
    yield _label((left + right) / 2, bottom + 35, chart.x_title) * is_lowest
    yield _label(12, (bottom + top) / 2, panel.y_title, rotation=90)


def _colour_scale(shades: Shades, x: float, pixels: Span) -> Iterator[str]:
    bottom, top = pixels
    yield _image(np.linspace(1, 0, raster.SHADES)[:, None], shades.colours, x, top, 14, bottom - top)
    if shades.is_clipped:
        yield _element(Area([xy([x, x + 14, x + 7, x], [top, top, top - 10, top])], shades.colours[-1]))
    labels = _Axis(shades.span, pixels).ticks(Y_TICK_PITCH)
    for y, text in labels:
        yield _rule(xy([x + 14, x + 14 + TICK], y)) + _label(x + 21, y, text, "start")
    longest = max((len(text) for _, text in labels), default=0)
    yield _label(x + min(35 + LETTER * longest, 82), (bottom + top) / 2, shades.title, rotation=90)


def _placed(mark: Mark, across: _Axis, down: _Axis) -> Mark:
    def in_pixels(points: Floats) -> Floats:
        return xy(across(points[:, 0]), down(points[:, 1]))

    if isinstance(mark, Text):
        return replace(mark, x=float(across(mark.x)), y=float(down(mark.y)))
    if isinstance(mark, Area):
        return replace(mark, rings=[in_pixels(ring) for ring in mark.rings])
    return replace(mark, points=in_pixels(mark.points))


def _element(mark: Mark) -> str:
    """Of a mark that is in pixels."""
    if isinstance(mark, Text):
        return _label(mark.x, mark.y, mark.text, mark.anchor, mark.rotation, mark.size)
    if isinstance(mark, Area):
        fill = "url(#hatch)" if mark.hatched else mark.colour
        return f'<path d="{"".join(map(_path, mark.rings))}" fill="{fill}"/>'
    if isinstance(mark, Shades):
        corner, (low, high) = mark.points.min(axis=0), mark.span
        size = np.ceil(FINENESS * np.ptp(mark.points, axis=0)).astype(int)
        values = raster.sampled(FINENESS * (mark.points - corner), mark.triangles, mark.values, *size)
        return _image((values - low) / (high - low), mark.colours, *corner, *size / FINENESS)
    if mark.style == "o":
        return "".join(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4.5" fill="{mark.colour}"/>' for x, y in mark.points
        )
    return (
        f'<path d="{_path(mark.points)}" fill="none" stroke="{mark.colour}" stroke-width="{mark.width}" '
        f'stroke-dasharray="{DASHES[mark.style]}" stroke-linejoin="round"/>'
    )


def _path(points: Floats) -> str:
    is_drawn = ~np.isnan(points).any(axis=1)
    is_joined = np.append(False, is_drawn)[:-1][is_drawn].tolist()
    return "".join(
        f"{'L' if joined else 'M'}{x:.2f} {y:.2f}"
        for (x, y), joined in zip(points[is_drawn].tolist(), is_joined, strict=True)
    )


def _box(x: Span, y: Span) -> Floats:
    return xy(np.take(x, [0, 1, 1, 0, 0]), np.take(y, [0, 0, 1, 1, 0]))


def _rule(points: Floats, colour: str = "#5c6670") -> str:
    return _element(Line(points, colour, width=1))


def _label(
    x: float, y: float, text: str, anchor: str = "middle", rotation: float = 0, size: float = FONT
) -> str:
    legible = re.sub("[\0-\x1f\ufffe\uffff]", " ", text)  # XML forbids these, even escaped
    return (
        f'<text transform="translate({x:.1f} {y:.1f}) rotate({-rotation:zg})" dy="0.35em" font-size="{size}" '
        f'text-anchor="{anchor}">{html.escape(legible)}</text>'
    )


def _image(shares: Floats, colours: Sequence[str], x: float, y: float, width: float, height: float) -> str:
    data = base64.b64encode(raster.png(shares, colours)).decode()
    return (
        f'<image x="{x:.2f}" y="{y:.2f}" width="{width:.2f}" height="{height:.2f}" preserveAspectRatio="none" '
        f'href="data:image/png;base64,{data}"/>'
    )
