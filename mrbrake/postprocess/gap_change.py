"""How far the walls of each gap move apart, along rays across it."""

import numpy as np
import shapely

from mrbrake.core.numeric import Floats, Ints
from mrbrake.geometry.layout import NONE
from mrbrake.postprocess.samples import SURFACE
from mrbrake.solvers.elastic.solids import Sides
from mrbrake.solvers.elastic.structure import Equilibrium

ALONG_GAP = np.linspace(0, 1, 41)
ALONG_FACE = np.array([0.002, 0.25, 0.5, 0.75, 0.998])
END_INSET = 0.02  # of a gap's width, so that the rays at its ends do not slip past a wall's corner
PARALLEL = 0.9  # the least cosine between the two walls of an unmarked film


def gap_changes(equilibrium: Equilibrium) -> dict[str, Floats]:
    """The opening at points along each gap, as a share of its width there. It is negative where the gap narrows."""
    solids = equilibrium.solids
    bodies, gaps = solids.bodies, solids.brake.layout.section.gaps
    walls = solids.sides(*(bodies.is_solid[:, None] & ~bodies.is_bonded).nonzero())
    if not gaps:
        return {SURFACE: film} if len(film := _film_changes(equilibrium, walls)) else {}
    points, normals = [], []
    for gap in gaps:
        along = (gap.end - gap.start) / gap.length
        inset = END_INSET * min(gap.width, gap.length)
        points.append(gap.start + (inset + ALONG_GAP * (gap.length - 2 * inset))[:, None] * along)
        normals.append(along[::-1] * [1, -1])
    start, normal = np.vstack(points), np.repeat(normals, len(ALONG_GAP), axis=0)
    opening = np.add(*(_retreat(equilibrium, walls, start, sign * normal)[0] for sign in (1, -1)))
    return {gap.name: row / gap.width for gap, row in zip(gaps, opening.reshape(len(gaps), -1), strict=True)}


def _film_changes(equilibrium: Equilibrium, walls: Sides) -> Floats:
    """In a section with no marked gaps, the rays go from the rotor's wetted walls to the stator's."""
    solids = equilibrium.solids
    turns = solids.bodies.turns[walls.triangle]
    is_wetted = solids.bodies.borders(solids.bodies.is_fluid)[walls.triangle, walls.edge]
    own = (is_wetted & turns).nonzero()[0].repeat(len(ALONG_FACE))
    if not len(own):
        return np.zeros(0)
    (first, last), normal = walls.ends[own].swapaxes(0, 1), walls.normal[own]
    start = first + np.resize(ALONG_FACE, len(own))[:, None] * (last - first)
    retreat, wall, width = _retreat(equilibrium, walls, start, normal)
    advance = (solids.at(equilibrium.displacement, walls.triangle[own], start) * normal).sum(axis=1)
    is_film = (
        (wall != NONE) & (is_wetted & ~turns)[wall] & (-(walls.normal[wall] * normal).sum(axis=1) > PARALLEL)
    )
    return np.asarray((retreat - advance)[is_film] / width[is_film])


def _retreat(
    equilibrium: Equilibrium, walls: Sides, start: Floats, direction: Floats
) -> tuple[Floats, Ints, Floats]:
    """How far the first wall along each ray moves away, that wall or NONE, and its distance.

    A ray passes through a winding or a seal, which moves with the wall behind it.
    """
    solids = equilibrium.solids
    rays = shapely.linestrings(np.stack([start, start + solids.brake.layout.size * direction], axis=1))
    ray, wall = shapely.STRtree(shapely.linestrings(walls.ends)).query(rays, predicate="intersects")
    facing = (direction[ray] * walls.normal[wall]).sum(axis=1)
    ray, wall, facing = (each[facing < -1e-3] for each in (ray, wall, facing))
    distance = ((walls.ends[wall, 0] - start[ray]) * walls.normal[wall]).sum(axis=1) / facing
    order = np.lexsort((distance, ray))
    nearest = order[np.unique(ray[order], return_index=True)[1]]
    ray, wall, distance = ray[nearest], wall[nearest], distance[nearest]
    moved = solids.at(
        equilibrium.displacement, walls.triangle[wall], start[ray] + distance[:, None] * direction[ray]
    )
    retreat, hit, width = np.zeros(len(start)), np.full(len(start), NONE), np.full(len(start), np.inf)
    retreat[ray], hit[ray], width[ray] = (moved * direction[ray]).sum(axis=1), wall, distance
    return retreat, hit, width
