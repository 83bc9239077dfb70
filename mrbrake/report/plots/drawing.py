"""A brake's section and its field, drawn on matplotlib axes in mm."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from mrbrake.core.numeric import MM, Floats, Ints
from mrbrake.geometry.layout import NONE, Layout
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.geometry.walls import walls_of
from mrbrake.postprocess.samples import SURFACE, GapSamples
from mrbrake.report.plots.figure import plain
from mrbrake.solvers.field import Field, lattice
from mrbrake.solvers.space import Space

COLOURS = {
    "steel": "#8d97a3",
    "fluid": "#6b4a1f",
    "coil": "#e08a3c",
    "nonmagnetic": "#dfe8d5",
    "shaft": "#c9d6e8",
    "magnet": "#7e8fd6",
    "gap": "#d62728",
}
OTHER_COLOURS = ("#b39ddb", "#80cbc4", "#f48fb1", "#fff59d", "#bcaaa4")
MOST_FACETS = 40_000


def halves(layout: Layout) -> Iterator[tuple[int, Floats]]:
    """For each side of the layout, its row of labels and the factors that take (r, z) to mm."""
    for side in range(len(layout.region)):
        yield side, np.array([1, 1 - 2 * side]) / MM


def draw_section(axes: Axes, layout: Layout) -> list[Patch]:
    """Fills the parts, and returns the entries of a legend."""
    others = [name for name in dict.fromkeys(layout.material) if name not in (*COLOURS, "air")]
    colours = COLOURS | {name: OTHER_COLOURS[i % len(OTHER_COLOURS)] for i, name in enumerate(others)}
    outlines: dict[str, list[Path]] = {name: [] for name in colours}
    for side, scale in halves(layout):
        for face, material, gap in zip(
            shapely.orient_polygons(layout.faces), layout.material, layout.gap[side], strict=True
        ):
            if material != "air":
                rings = [
                    Path(shapely.get_coordinates(ring)[:: 1 - 2 * side] * scale, closed=True)
                    for ring in shapely.get_rings(face)
                ]
                outlines[material if gap == NONE else "gap"] += rings
    legend = []
    for name, rings in outlines.items():
        if rings:
            axes.add_patch(PathPatch(Path.make_compound_path(*rings), facecolor=colours[name], linewidth=0))
            legend.append(
                Patch(facecolor=colours[name], label="sheared fluid" if name == "gap" else plain(name))
            )
    for region in layout.section.regions:
        if region.winding or region.magnetisation_deg is not None:
            r, z = shapely.get_coordinates(shapely.point_on_surface(shapely.polygons(region.polygon)))[0] / MM
            mark = {1: "+", -1: "−", 0: "→"}[region.winding]
            axes.text(r, z, mark, ha="center", va="center", rotation=region.magnetisation_deg or 0)
    if layout.is_unmarked and (rotor := walls_of(layout).rotor):
        names = np.array([*(region.name for region in layout.section.regions), ""])[layout.region[0]]
        style: dict[str, Any] = {
            "facecolor": "none",
            "edgecolor": "#00000090",
            "hatch": "///",
            "linewidth": 0,
        }
        axes.add_patch(PathPatch(path_of(shapely.union_all(layout.faces[np.isin(names, rotor)])), **style))
        legend.append(Patch(label="rotor" + ", as guessed" * (not layout.section.rotor), **style))
    draw_outlines(axes, layout, "#00000060")
    return legend


def path_of(shape: shapely.Geometry) -> Path:
    """In mm, from polygons in metres."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(ring) / MM, closed=True) for ring in rings))


def draw_surface(axes: Axes, samples: GapSamples) -> list[Line2D]:
    """The weakest surface, if the samples have one. Gives the entries of a legend."""
    if samples.surface is None:
        return []
    places, spacing = samples.surface / MM, samples.weight[: len(samples.surface)] / (2 * np.pi * MM)
    apart = np.flatnonzero(np.hypot(*np.diff(places, axis=0).T) > spacing[:-1] + spacing[1:])
    return axes.plot(
        *np.insert(places, apart + 1, np.nan, axis=0).T, color="#ff2020", linewidth=1.2, label=SURFACE
    )


def draw_outlines(axes: Axes, layout: Layout, colour: str, width: float = 0.4) -> None:
    """The parts' edges, on axes that are set to scale round the brake."""
    vertices, segments = layout.material_edges()
    lines = vertices[segments]
    if layout.parity:
        lines = lines[lines[:, :, 1].any(axis=1)]
    axes.add_collection(
        LineCollection(
            list(np.vstack([lines * scale for _, scale in halves(layout)])), colors=colour, linewidths=width
        )
    )
    radius, bottom, top = np.array(layout.extent) / MM
    margin = 0.04 * max(radius, top - bottom)
    axes.set(xlim=(0, radius + margin), ylim=(bottom - margin, top + margin), xlabel="r, mm", ylabel="z, mm")
    axes.set_aspect("equal")


def draw_field(axes: Axes, field: Field, flux_lines: int = 14) -> None:
    """|B| in colour, with lines between which equal flux passes."""
    mesh = field.mesh
    inside = np.flatnonzero(mesh.face != NONE)
    local, facets = lattice(int(np.clip(np.sqrt(MOST_FACETS / len(inside)), 1, 8)))
    (_, psi, B), strongest = field.on_lattice(inside, local), field.strongest_B
    levels = np.abs(psi).max() * (np.arange(-flux_lines, flux_lines) + 0.5) / flux_lines
    for side, grid in _grids(mesh, inside, local, facets):
        colours = axes.tripcolor(
            grid, B.ravel(), shading="gouraud", cmap="viridis", vmin=0, vmax=strongest, rasterized=True
        )
        if psi.any():
            signed = psi.ravel() * (mesh.layout.parity if side else 1)
            axes.tricontour(grid, signed, levels, colors="white", linewidths=0.5, linestyles="solid")
    draw_outlines(axes, mesh.layout, "#ff9e80", 0.6)
    axes.figure.colorbar(colours, cax=axes.inset_axes((1.03, 0, 0.03, 1)), label="|B|, T", extend="max")


def draw_temperature(axes: Axes, space: Space, temperature: Floats) -> None:
    mesh = space.mesh
    local, facets = lattice(int(np.clip(np.sqrt(MOST_FACETS / len(mesh.face)), 1, 8)))
    values = (space.nodal(temperature) @ space.element.basis(local)[0]).ravel()
    levels = MaxNLocator(14).tick_values(values.min() - 1e-3, values.max() + 1e-3)
    for _, grid in _grids(mesh, np.arange(len(mesh.face)), local, facets):
        bands = axes.tricontourf(grid, values, levels, cmap="inferno")
    draw_outlines(axes, mesh.layout, "#80deea", 0.6)
    axes.figure.colorbar(bands, cax=axes.inset_axes((1.03, 0, 0.03, 1)), label="temperature, °C")


def _grids(mesh: Mesh, chosen: Ints, local: Floats, facets: Ints) -> Iterator[tuple[int, Triangulation]]:
    """The chosen triangles cut into facets, for each side of the layout."""
    points = (mesh.origin[chosen, None] + local @ mesh.sides[chosen]).reshape(-1, 2)
    triangles = (len(local) * np.arange(len(chosen))[:, None, None] + facets).reshape(-1, 3)
    for side, scale in halves(mesh.layout):
        r, z = (points * scale).T
        yield side, Triangulation(r, z, triangles)
