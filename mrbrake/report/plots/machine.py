"""Draws a whole machine on axes whose units are mm."""

from collections.abc import Iterable

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from mrbrake.core.numeric import MM, Floats
from mrbrake.geometry.construction.machine import Machine
from mrbrake.geometry.layout import Layout, lay_out
from mrbrake.geometry.section import box
from mrbrake.report.plots.parts import COLOURS, draw_parts, draw_segments, faces_of, path_of, rings_of

MACHINE_COLOURS = COLOURS | {
    "former": "#fff3a0",
    "fastener": "#b784d6",
    "bearing": "#4f6d8f",
    "rubber": "#111111",
    "seal": "#2e8b73",
}
LEGEND = {"former": "coil former", "fastener": "fasteners", "rubber": "O-ring", "seal": "lip seal"}
DIMENSIONED = "steel", "magnet", "coil", "bearing"

Bounds = tuple[float, float, float, float]  # r0, r1, z0, z1


def draw_brake(axes: Axes, layout: Layout, machine: Machine | None) -> list[Artist]:
    """Draws the layout's parts, or else the machine as it is made. Returns the legend's entries."""
    if not machine:
        return draw_parts(axes, layout)
    layout = lay_out(machine.nominal, fold=False)
    handles = draw_parts(axes, layout, MACHINE_COLOURS)
    for handle in handles:
        handle.set_label(LEGEND.get(str(handle.get_label()), handle.get_label()))
    vertices, segments = layout.part_edges()
    draw_segments(axes, vertices[segments] / MM, "k", 0.35)
    turning = [region.name for region in layout.section.regions if machine.turns(region.name)]
    rotor = path_of(rings_of(shapely.union_all(faces_of(layout, turning))))
    # These lie at various angles, and are all turned into the plane of the section.
    loose = _outlines([solid.bounds for each in machine.loose for solid in each.solids])
    holes = _outlines([_bounds(machine, each.rings, each.shape.bounds) for each in machine.features])
    axes.add_artist(PathPatch(loose, color=MACHINE_COLOURS["fastener"], alpha=0.6, linewidth=0, zorder=2))
    marks = [
        PathPatch(rotor, color="#00000070", fill=False, hatch="///", linewidth=0, label="rotor"),
        PathPatch(
            holes,
            color="#4a148c",
            fill=False,
            linestyle="--",
            linewidth=0.6,
            label="holes and keyways",
            zorder=2,
        ),
    ]
    return [*handles, *map(axes.add_artist, marks)]


def main_corners(machine: Machine) -> Floats:
    """The points to dimension: the extremes, the housing's walls, the bearings and the magnetic circuit."""
    radius, bottom, top = (length / MM for length in machine.extent)
    shown = [name for name, ring in machine.rings.items() if ring.material in DIMENSIONED]
    corners = [_bounds(machine, [name], (0, radius, bottom, top)) for name in shown]
    joint = machine.joint_radius
    _, _, low, high = _bounds(machine, machine.rings, (joint / 2, joint, bottom, top))
    r = [0, joint, radius, *(r for bounds in corners for r in bounds[:2])]
    z = [bottom, low, high, top, *(face for face, _ in machine.walls.values())]
    z += [z for bounds in corners for z in bounds[2:]]
    return np.asarray(np.array([*((each, top) for each in r), *((0, each) for each in z)]).round(3) + 0.0)


def _bounds(machine: Machine, rings: Iterable[str], within: Bounds) -> Bounds:
    """The bounds of what these rings fill of a rectangle."""
    layout = lay_out(machine.nominal, fold=False)
    inside = shapely.intersection(faces_of(layout, rings), shapely.polygons(box(*within)))
    r0, z0, r1, z1 = (shapely.total_bounds(inside) / MM).tolist()
    return r0, r1, z0, z1


def _outlines(rectangles: list[Bounds]) -> Path:
    return path_of([box(*each)[[0, 1, 2, 3, 0]] / MM for each in rectangles])
