"""A brake's section, and fields over it, as marks in mm."""

from collections.abc import Iterator

import numpy as np
import shapely

from mrbrake.core.numeric import MM, Floats, Ints
from mrbrake.geometry.layout import NONE, Layout
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.geometry.walls import walls_of
from mrbrake.postprocess.samples import SURFACE, GapSamples
from mrbrake.report.charts.marks import Area, Line, Mark, Shades, Span, Text, broken, ticks
from mrbrake.solvers.field import Field, lattice
from mrbrake.solvers.space import Space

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
VIRIDIS = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")
INFERNO = ("#000004", "#210c4a", "#57106e", "#8a226a", "#bc3754", "#e45a31", "#f98e09", "#f9cb35", "#fcffa4")
MOST_FACETS = 40_000
FLUX_LINES = ISOTHERMS = 14


def spans(layout: Layout) -> tuple[Span, Span]:
    """Of r and z, with a margin round the brake."""
    radius, bottom, top = (length / MM for length in layout.extent)
    margin = 0.04 * max(radius, top - bottom)
    return (0, radius + margin), (bottom - margin, top + margin)


def material_colours(layout: Layout) -> dict[str, str]:
    others = [name for name in dict.fromkeys(layout.material) if name not in (*COLOURS, "air")]
    return COLOURS | {name: OTHER_COLOURS[i % len(OTHER_COLOURS)] for i, name in enumerate(others)}


def parts(layout: Layout) -> Iterator[Mark]:
    """Filled by material, with the coils' and magnets' directions."""
    colours = material_colours(layout)
    rings: dict[str, list[Floats]] = {name: [] for name in colours}
    for sign, gaps in zip((1, -1), layout.gap, strict=False):
        for face, material, gap in zip(layout.faces, layout.material, gaps, strict=True):
            if material != "air":
                rings[material if gap == NONE else SHEARED] += [
                    ring[::sign] * [1, sign] for ring in rings_of(face)
                ]
    yield from (Area(found, colours[name], name) for name, found in rings.items() if found)
    if layout.has_unmarked_gaps and (rotor := walls_of(layout).rotor):
        names = np.array([*(region.name for region in layout.section.regions), ""])[layout.region[0]]
        turning = shapely.union_all(layout.faces[np.isin(names, rotor)])
        label = "rotor" if layout.section.rotor else "rotor, as guessed"
        yield Area(rings_of(turning), "#00000090", label, hatched=True)
    yield outlines(layout, "#00000060", 0.6)
    for region in layout.section.regions:
        if region.winding or region.magnetisation_deg is not None:
            r, z = shapely.get_coordinates(shapely.point_on_surface(shapely.polygons(region.polygon)))[0] / MM
            symbol = {1: "+", -1: "−", 0: "→"}[region.winding]
            yield Text(r, z, symbol, rotation=region.magnetisation_deg or 0, size=14)


def rings_of(shape: shapely.Geometry) -> list[Floats]:
    """In mm, from polygons in metres."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    return [shapely.get_coordinates(ring) / MM for ring in rings]


def outlines(layout: Layout, colour: str, width: float = 0.8) -> Line:
    vertices, segments = layout.material_edges()
    lines = vertices[segments]
    if layout.parity:
        lines = lines[lines[:, :, 1].any(axis=1)]
    return Line(broken(_unfolded(layout, lines)), colour, width=width)


def weakest_surface(samples: GapSamples) -> Iterator[Line]:
    """If the samples have one."""
    if samples.surface is not None:
        places, spacing = samples.surface / MM, samples.weight[: len(samples.surface)] / (2 * np.pi * MM)
        apart = np.flatnonzero(np.hypot(*np.diff(places, axis=0).T) > spacing[:-1] + spacing[1:])
        yield Line(np.insert(places, apart + 1, np.nan, axis=0), "#ff2020", SURFACE, 1.6)


def flux(field: Field) -> Iterator[Mark]:
    """|B| in colour, with lines between which equal flux passes."""
    mesh = field.mesh
    inside = np.flatnonzero(mesh.face != NONE)
    local, points, triangles = _facets(mesh, inside)
    _, psi, B = field.on_lattice(inside, local)
    yield Shades(points, triangles, np.resize(B, len(points)), (0, field.strongest_B), VIRIDIS, "|B|, T")
    # The levels are the same for ψ and −ψ, so a mirror image needs no change of sign.
    levels = np.abs(psi).max() * (np.arange(-FLUX_LINES, FLUX_LINES) + 0.5) / FLUX_LINES
    yield Line(
        contours(points, triangles, np.resize(psi, len(points)), levels.tolist()), "#ffffff", width=0.7
    )
    yield outlines(mesh.layout, "#ff9e80")


def heat(space: Space, temperature: Floats) -> Iterator[Mark]:
    """The temperature in colour, with isotherms."""
    local, points, triangles = _facets(space.mesh, np.arange(len(space.mesh.face)))
    values = np.resize(space.nodal(temperature) @ space.element.basis(local)[0], len(points))
    span = values.min() - 1e-3, values.max() + 1e-3
    yield Shades(points, triangles, values, span, INFERNO, "temperature, °C")
    yield Line(contours(points, triangles, values, ticks(span, ISOTHERMS)), "#ffffff80", width=0.6)
    yield outlines(space.mesh.layout, "#80deea")


def contours(points: Floats, triangles: Ints, values: Floats, levels: list[float]) -> Floats:
    """Where values that are linear in each triangle cross the levels."""
    rising = np.take_along_axis(triangles, np.argsort(values[triangles]), axis=1)
    low, middle, high = rising.T
    crossed, which = np.nonzero((values[low, None] < levels) & (levels <= values[high, None]))
    low, middle, high, level = low[crossed], middle[crossed], high[crossed], np.array(levels)[which]

    def crossing(start: Ints, end: Ints) -> Floats:
        share = (level - values[start]) / (values[end] - values[start])
        return np.asarray(points[start] + share[:, None] * (points[end] - points[start]))

    is_under = level <= values[middle]
    ends = crossing(low, high), crossing(np.where(is_under, low, middle), np.where(is_under, middle, high))
    # Rounding lets the pieces join, and whole lines need far fewer points.
    size = np.ptp(points)
    pieces = shapely.multilinestrings(shapely.linestrings((np.stack(ends, axis=1) / size).round(7) * size))
    lines = shapely.simplify(
        shapely.get_parts(shapely.line_merge(pieces)), 1e-4 * size, preserve_topology=False
    )
    return broken([shapely.get_coordinates(line) for line in lines])


def _facets(mesh: Mesh, chosen: Ints) -> tuple[Floats, Floats, Ints]:
    """The chosen triangles cut finer: the local points of each, then the points and facets of the whole section."""
    local, facets = lattice(int(np.clip(np.sqrt(MOST_FACETS / len(chosen)), 1, 8)))
    points = _unfolded(mesh.layout, mesh.origin[chosen, None] + local @ mesh.sides[chosen])
    triangles = len(local) * np.arange(len(points))[:, None, None] + facets
    return local, points.reshape(-1, 2), triangles.reshape(-1, 3)


def _unfolded(layout: Layout, points: Floats) -> Floats:
    """In mm, followed by their mirror images if the layout is only the upper half."""
    return np.concatenate([points, points * [1, -1]] if layout.parity else [points]) / MM
