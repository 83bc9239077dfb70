"""A part seen along its axis, with its holes, notches and keyways."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from shapely.affinity import rotate

from mrbrake.core.numeric import Floats
from mrbrake.geometry.construction.features import Feature, Pattern
from mrbrake.geometry.pieces import TOUCHING, Piece
from mrbrake.postprocess.fits.surfaces import RADIAL, stretches
from mrbrake.report.workshop.machine.columns import SMALL
from mrbrake.report.workshop.machine.part_notes import is_through
from mrbrake.report.workshop.paper import FONT
from mrbrake.report.workshop.views import CENTRE_LINE, HIDDEN, THIN, draw_shape, ratio, scale_for

LETTERS_APART = 9.0  # degrees


def draw_end_view(
    axes: Axes,
    piece: Piece,
    cuts: Sequence[tuple[str, Feature, shapely.Geometry]],
    centre: tuple[float, float],
    room: float,
) -> None:
    """`cuts` are the features, each with its letter and with what it takes from the outline. `room` is a radius."""
    bore, _, radius, top = piece.shape.bounds
    scale, (x, y) = scale_for([radius], [room], 10), centre

    def to_paper(points: Any) -> Floats:
        return np.asarray(centre + scale * np.asarray(points))

    whole = face = _disc(radius) - _disc(bore)
    reach, used = scale * radius + 3, [0.0]
    for letter, feature, cut in cuts:
        pattern = feature.shape
        angles = pattern.angle + 360 / pattern.number * np.arange(pattern.number)
        holes = shapely.union_all([rotate(_plan(pattern), each, (0, 0)) for each in angles]) & whole
        if is_through(piece.shape, feature, cut):
            face -= holes
        else:
            draw_shape(axes, holes, to_paper, **HIDDEN, zorder=2)
        if pattern.form == "axial":
            axes.add_artist(Circle(centre, scale * pattern.radius, fill=False, **CENTRE_LINE, zorder=2))
        angle = place = max(angles.tolist(), key=lambda each: min(_apart(each, used), 30))
        while _apart(place, used) < LETTERS_APART and place < angle + 360:
            place += 1
        used.append(place)
        tip = to_paper((cut.bounds[0] + cut.bounds[2]) / 2 * _towards(angle))
        axes.plot(*np.transpose([tip, centre + reach * _towards(place)]), **THIN)
        across, up = (reach + 2.5) * _towards(place)
        axes.text(x + across, y + up, letter, ha="center", va="center", fontsize=FONT)
    draw_shape(axes, face, to_paper, facecolor="#f3f3f3", edgecolor="black", linewidth=0.6)
    for surface, _, high in stretches(piece):
        r = surface.level + surface.normal * 10 * TOUCHING
        is_seen = not piece.shape.intersects(shapely.LineString([(r, high - TOUCHING), (r, top)]))
        if surface.axis == RADIAL and is_seen and bore < surface.level < radius:
            edge = _disc(surface.level).exterior & face
            for line in shapely.get_parts(shapely.line_merge(edge)):
                axes.plot(*to_paper(line.coords).T, **THIN)
    axes.plot([x - reach, x + reach, np.nan, x, x], [y, y, np.nan, y - reach, y + reach], **CENTRE_LINE)
    axes.text(x + reach + 1, y, "0°", va="center", fontsize=SMALL)
    caption = f"From the right, {ratio(scale)}. Angles run anticlockwise."
    axes.text(x, y - reach - 8.5, caption, ha="center", fontsize=SMALL, fontweight="bold")


def _disc(radius: float) -> shapely.Polygon:
    return shapely.Point(0, 0).buffer(radius, 32)


def _plan(pattern: Pattern) -> shapely.Polygon:
    """One hole or keyway at 0°."""
    if pattern.form == "axial":
        return shapely.Point(pattern.radius, 0).buffer(pattern.width / 2, 8)
    return shapely.box(pattern.bounds[0], -pattern.width / 2, pattern.bounds[1], pattern.width / 2)


def _towards(degrees: float) -> Floats:
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def _apart(angle: float, others: Sequence[float]) -> float:
    return min(abs((angle - each + 180) % 360 - 180) for each in others)
