"""Draws a brake's parts on axes whose units are mm."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from mrbrake.core.numeric import MM, Floats, Geometries
from mrbrake.geometry.layout import NONE, Layout
from mrbrake.geometry.walls import walls_of
from mrbrake.postprocess.samples import SURFACE, GapSamples
from mrbrake.report.plots.figure import plain

SHEARED = "sheared fluid"
COLOURS = {
    "steel": "#8d97a3",
    "fluid": "#6b4a1f",
    "coil": "#e08a3c",
    "nonmagnetic": "#dfe8d5",
    "shaft": "#c9d6e8",
    "magnet": "#7e8fd6",
    SHEARED: "#d62728",
}
OTHER_COLOURS = ("#b39ddb", "#80cbc4", "#f48fb1", "#fff59d", "#bcaaa4")


def limits(layout: Layout) -> tuple[tuple[float, float], tuple[float, float]]:
    """The ranges of r and z, with a margin round the brake."""
    radius, bottom, top = (length / MM for length in layout.extent)
    margin = 0.04 * max(radius, top - bottom)
    return (0, radius + margin), (bottom - margin, top + margin)


def set_to_scale(axes: Axes, layout: Layout) -> None:
    r, z = limits(layout)
    axes.set(xlim=r, ylim=z, xlabel="r, mm", ylabel="z, mm", aspect="equal")


def material_colours(layout: Layout) -> dict[str, str]:
    others = [name for name in dict.fromkeys(layout.material) if name not in (*COLOURS, "air")]
    return COLOURS | {name: OTHER_COLOURS[i % len(OTHER_COLOURS)] for i, name in enumerate(others)}


def draw_parts(axes: Axes, layout: Layout, colours: Mapping[str, str] | None = None) -> list[Artist]:
    """Fills the parts by material, and marks the directions of coils and magnets. Returns the legend's entries."""
    colours = colours or material_colours(layout)
    rings: dict[str, list[Floats]] = {name: [] for name in colours}
    for sign, gaps in zip((1, -1), layout.gap, strict=False):
        for face, material, gap in zip(layout.faces, layout.material, gaps, strict=True):
            if material != "air":
                mirrored = [ring[::sign] * [1, sign] for ring in rings_of(face)]
                rings[material if gap == NONE else SHEARED] += mirrored
    patches = [
        PathPatch(path_of(found), color=colours[name], linewidth=0, label=plain(name))
        for name, found in rings.items()
        if found
    ]
    if layout.has_unmarked_gaps and (rotor := walls_of(layout).rotor):
        turning = path_of(rings_of(shapely.union_all(faces_of(layout, rotor))))
        label = "rotor" if layout.section.rotor else "rotor, as guessed"
        patches.append(
            PathPatch(turning, color="#00000090", fill=False, hatch="///", linewidth=0, label=label)
        )
    draw_outlines(axes, layout, "#00000060", 0.45)
    for region in layout.section.regions:
        if region.winding or region.magnetisation_deg is not None:
            r, z = shapely.get_coordinates(shapely.point_on_surface(shapely.polygons(region.polygon)))[0] / MM
            symbol, angle = {1: "+", -1: "−", 0: "→"}[region.winding], region.magnetisation_deg or 0
            axes.text(r, z, symbol, ha="center", va="center", rotation=angle, clip_on=True)
    return [axes.add_artist(patch) for patch in patches]


def draw_outlines(axes: Axes, layout: Layout, colour: str, width: float = 0.6) -> None:
    """Draws the edges between unlike materials."""
    vertices, segments = layout.material_edges()
    lines = vertices[segments]
    if layout.parity:  # the plane of symmetry is not an edge
        lines = lines[lines[:, :, 1].any(axis=1)]
    draw_segments(axes, unfolded(layout, lines), colour, width)


def draw_segments(axes: Axes, segments: Floats, colour: str, width: float) -> None:
    # One line with NaN between its segments is quicker to draw than many lines, and shorter in an SVG.
    points = np.insert(segments, 2, np.nan, axis=1).reshape(-1, 2)
    axes.plot(*points.T, color=colour, linewidth=width)


def draw_weakest_surface(axes: Axes, samples: GapSamples) -> Sequence[Artist]:
    """Draws where the fluid shears in a section without marked gaps. Returns the legend's entries."""
    if samples.surface is None:
        return []
    places, spacing = samples.surface / MM, samples.weight[: len(samples.surface)] / (2 * np.pi * MM)
    breaks = np.flatnonzero(np.hypot(*np.diff(places, axis=0).T) > spacing[:-1] + spacing[1:])
    points = np.insert(places, breaks + 1, np.nan, axis=0)
    return axes.plot(*points.T, color="#ff2020", linewidth=1.2, label=SURFACE)


def faces_of(layout: Layout, names: Iterable[str]) -> Geometries:
    """The layout's faces that belong to the regions with these names."""
    name_of_face = np.array([*(region.name for region in layout.section.regions), ""])[layout.region[0]]
    return layout.faces[np.isin(name_of_face, [*names])]


def unfolded(layout: Layout, points: Floats) -> Floats:
    """The points in mm, followed by their mirror images if the layout is only the upper half."""
    return np.concatenate([points, points * [1, -1]] if layout.parity else [points]) / MM


def rings_of(shape: shapely.Geometry) -> list[Floats]:
    """The closed outlines in mm of polygons in metres. A hole runs clockwise, so that it is left unfilled."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    return [shapely.get_coordinates(ring) / MM for ring in rings]


def path_of(rings: Sequence[Floats]) -> Path:
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
