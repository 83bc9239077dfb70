"""Warnings of likely mistakes in a section that was typed, drawn or imported."""

from collections.abc import Iterator

import numpy as np
import shapely

from mrbrake.core.numeric import MM
from mrbrake.geometry.layout import Layout, locate
from mrbrake.geometry.walls import Rays, Walls, rays
from mrbrake.materials.material import Fluid
from mrbrake.solvers.brake import Brake

SLIVER = 20e-6  # air thinner than this is a drawing error, not a clearance
USUAL_RADIUS = 3e-3, 0.5
WIDEST_FILM = 5e-3
LARGEST_BORE = 0.7  # of the outer radius
# Air between fluid and a wall is a mistake if it is thinner than this: for any wall, and for a steel one.
AIR_BESIDE_FLUID = 1e-4, 1e-3
MIN_FILM_ASPECT = 10  # length over width, which tells a film from a groove
SIGNIFICANT_TORQUE = 0.01  # as a fraction of the torque
MAX_SEPARATION = 0.05  # of the section's size
MAX_SHOWN = 3


def doubts(brake: Brake) -> list[str]:
    layout = brake.layout
    return [
        *_painted_over(layout),
        *[*_missing_walls(layout)][:MAX_SHOWN],
        *_slivers(brake),
        *_other_fluids(brake),
        *(_fluid(brake) if "fluid" in layout.material else ()),
    ]


def _painted_over(layout: Layout) -> Iterator[str]:
    for region, area in zip(layout.section.regions, layout.region_area, strict=True):
        if area == 0 and region.material != "air":
            yield f'The region "{region.name}" is wholly painted over by later ones: list it after them, or remove it.'


def _missing_walls(layout: Layout) -> Iterator[str]:
    material = np.array([*layout.material, "air"])
    for gap in layout.section.gaps:
        along = gap.end - gap.start
        aside = along[::-1] * [1, -1] * 0.53 * gap.width / gap.length
        probes = (
            gap.start + np.linspace(0.1, 0.9, 5)[:, None] * along + np.array([aside, -aside])[:, None]
        ).reshape(-1, 2)
        beside = material[locate(layout.faces, np.abs(probes) if layout.parity else probes)].reshape(2, -1)
        if (beside == "fluid").mean(axis=1).max() > 0.5:
            yield (
                f'The gap "{gap.name}" has fluid beside it, where the rotor or the stator should be. Its mid-line must '
                "run along the walls and width_mm must reach from one to the other, or its torque is wrong."
            )
        elif (beside == "air").mean(axis=1).max() > 0.5:
            yield (
                f'The gap "{gap.name}" has air for a wall, where the rotor or the stator should be: add that part. '
                "In a drawing, an outline directly inside another on its own layer is a hole."
            )


def _slivers(brake: Brake) -> Iterator[str]:
    layout = brake.layout
    is_iron = np.isin([*layout.material, "air"], brake.iron)
    if is_iron.any():
        across = rays(layout, np.array(layout.material) != "air", inward=False, reach=SLIVER)
        across = across.only(is_iron[across.faces[0]] & is_iron[across.faces[1]])
        # An acute corner is that narrow too, but only over a length like its width.
        if across.length.sum() > 50 * SLIVER:
            yield (
                f"A sliver of air, {across.width.max() * 1e6:.2g} µm wide, parts steel from steel {_near(across)}, "
                "and takes ampere-turns. If the parts should touch, give them the same corners, or for a drawing "
                "raise geometry.dxf_snap_mm."
            )


def _near(across: Rays) -> str:
    r, z = across.start[across.width.round(9).argsort(kind="stable")[len(across.width) // 2]] / MM
    return f"near r = {r:.4g}, z = {z:.4g} mm"


def _other_fluids(brake: Brake) -> Iterator[str]:
    for name in dict.fromkeys(brake.layout.material):
        if name != "fluid" and isinstance(brake.materials[name], Fluid) and not brake.layout.section.gaps:
            yield (
                f'materials.{name} is an MR fluid, but is taken as a solid, since only regions of material = "fluid" '
                "are sheared. Give them that material, and define it as materials.fluid."
            )


def _air_beside_fluid(brake: Brake, walls: Walls) -> Iterator[str]:
    material = np.array([*brake.layout.material, "air"])
    across = rays(brake.layout, material[:-1] != "air", inward=False, reach=max(AIR_BESIDE_FLUID))
    behind, beyond = material[across.faces]
    widest = np.take(AIR_BESIDE_FLUID, np.isin(beyond, brake.iron))
    across = across.only((behind == "fluid") & (across.width < widest))
    if across.torque_weight > SIGNIFICANT_TORQUE * walls.film.torque_weight:
        yield (
            f"Air, up to {across.width.max() / MM:.2g} mm wide, lies between the fluid and its wall {_near(across)}, so "
            "that wall gives no torque. Draw the fluid up to the wall, or for a drawing raise geometry.dxf_snap_mm."
        )


def _unsheared_films(layout: Layout, walls: Walls) -> Iterator[str]:
    across, fluid = walls.unsheared, layout.shape_of("fluid")
    middle = across.start + across.direction * across.width[:, None] / 2
    reach = across.direction[:, ::-1] * [1, -1] * across.width[:, None] * MIN_FILM_ASPECT / 2
    across = across.only(
        shapely.contains(fluid, shapely.linestrings(np.stack([middle - reach, middle + reach], 1)))
    )
    # Each film is crossed from both sides.
    if across.torque_weight / 2 > SIGNIFICANT_TORQUE * walls.film.torque_weight:
        yield (
            f"The film of fluid {_near(across)} is not sheared, since its two walls are taken to move together. Draw "
            "the rotor and the stator as separate parts, and name all the rotor's in geometry.rotor."
        )


def _pieces(layout: Layout) -> Iterator[str]:
    solid = layout.shape_of(*{*layout.material} - {"air"})
    bodies = shapely.get_parts(solid)
    if (
        len(bodies) > 1
        and (count := shapely.get_num_geometries(solid.buffer(MAX_SEPARATION * layout.size / 2))) > 1
    ):
        yield (
            f"The section is in {count} pieces that lie well apart, and all count as one brake. If one is another view, "
            "or a mirror image that was not meant, delete it."
        )


def _fluid(brake: Brake) -> Iterator[str]:
    layout = brake.layout
    if brake.walls and not brake.has_torque:
        yield (
            "The section has no gaps, and no rotor faces a stator across its fluid, so it gives no torque: "
            "name the rotor's parts in geometry.rotor, or add [[geometry.gaps]]."
        )
    if brake.walls:
        yield from _air_beside_fluid(brake, brake.walls)
        yield from _unsheared_films(layout, brake.walls)
    yield from _pieces(layout)
    inner, outer = layout.solid_points[:, 0].min(), layout.extent[0]
    if inner > LARGEST_BORE * outer:
        yield (
            f"The section lies far from its axis, from r = {inner / MM:.4g} to {outer / MM:.4g} mm. Unless it is "
            "meant as a ring, move it, or for a drawing give geometry.dxf_axis."
        )
    yield from wrong_unit(layout, float(np.median(brake.films[2])) if brake.has_torque else 0)


def wrong_unit(layout: Layout, film: float = 0.0) -> Iterator[str]:
    outer = layout.extent[0]
    if not USUAL_RADIUS[0] <= outer <= USUAL_RADIUS[1] or film > WIDEST_FILM:
        yield (
            f"The brake is {2 * outer / MM:,.4g} mm across{f', with gaps of {film / MM:.3g} mm' if film else ''}, which "
            "suggests the wrong unit: check its lengths, or for a drawing set geometry.dxf_unit."
        )
