"""Which walls face one another, and so which parts turn, in a section that marks no gaps."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from mrbrake.core.numeric import Bools, Floats, Ints
from mrbrake.core.wording import shown, suggestion
from mrbrake.errors import InputError
from mrbrake.geometry.layout import NONE, Layout, locate

RAYS_ACROSS = 60  # for a wall as long as the brake's size
INSET = 2e-6  # of that size
ROTOR, STATOR = 1, -1


class Rays(NamedTuple):
    """Each leaves a short piece of wall squarely, and ends on the next."""

    start: Floats
    direction: Floats
    length: Floats  # of its piece of wall
    width: Floats  # that it crosses
    faces: Ints  # (2, rays): behind that wall, and beyond its end

    def only(self, chosen: Bools) -> "Rays":
        return Rays(
            self.start[chosen],
            self.direction[chosen],
            self.length[chosen],
            self.width[chosen],
            self.faces[:, chosen],
        )

    @property
    def leverage(self) -> float:
        """Goes as the torque of a uniform stress on their walls."""
        return float(self.length @ self.start[:, 0] ** 2)


def rays(layout: Layout, body: Bools, inward: bool, reach: float) -> Rays:
    """From the outline of these faces, into them or away from them. Those that meet nothing within reach are left out."""
    outline = shapely.orient_polygons(shapely.union_all(layout.faces[body]), exterior_cw=not inward)
    rings = shapely.segmentize(shapely.get_rings(shapely.get_parts(outline)), layout.size / RAYS_ACROSS)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    ends = np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]]
    along = ends[:, 1] - ends[:, 0]
    start, length = (
        ends[:, 0] + 0.499 * along,
        np.hypot(*along.T),
    )  # off centre, so as to miss a vertex opposite
    normal = along[:, ::-1] * [-1, 1] / length[:, None]
    lines = shapely.linestrings(np.stack([start, start + reach * normal], axis=1))
    ray, wall = shapely.STRtree(shapely.linestrings(ends)).query(lines, predicate="intersects")
    facing = -(normal[ray] * normal[wall]).sum(axis=1)
    ray, wall, facing = (each[facing > 1e-9] for each in (ray, wall, facing))
    width = np.full(len(start), np.inf)
    np.minimum.at(width, ray, ((start[ray] - start[wall]) * normal[wall]).sum(axis=1) / facing)
    met = np.isfinite(width)
    start, normal, length, width, inset = (
        start[met],
        normal[met],
        length[met],
        width[met],
        INSET * layout.size,
    )
    probes = np.vstack([start - inset * normal, start + (width + inset)[:, None] * normal])
    return Rays(start, normal, length, width, locate(layout.faces, probes).reshape(2, -1))


@dataclass(frozen=True, eq=False)
class Walls:
    motion: (
        Ints  # of each face, and a last for the air outside: ROTOR, STATOR, or 0 for one that may be either
    )
    rotor: list[str]  # the names of its parts
    film: Rays  # from the rotor to the stator
    unsheared: Rays  # between walls that move together


def walls_of(layout: Layout) -> Walls:
    """The layout must not be folded."""
    regions, material = layout.section.regions, np.array([*layout.material, "air"])
    is_solid = (material != "air") & (material != "fluid")
    names = np.array([*(region.name for region in regions), ""])[np.append(layout.region[0], NONE)]
    across = rays(layout, material[:-1] == "fluid", inward=True, reach=layout.size / 2)
    across = across.only(is_solid[across.faces].all(axis=0))
    if given := layout.section.rotor:
        solids = [*dict.fromkeys(names[is_solid].tolist())]
        for name in given:
            if name not in solids:
                raise InputError(
                    f"geometry.rotor has {shown(name)}, which is no solid part.{suggestion(name, solids)} "
                    f"The parts are: {', '.join(solids[:40])}."
                )
        motion = np.where(np.isin(names, given), ROTOR, STATOR) * is_solid
        turning = motion == ROTOR
    else:
        motion, turning = _guess(layout, is_solid, across)
    film = across.only((motion[across.faces].T == [ROTOR, STATOR]).all(axis=1))
    unsheared = across.only(np.equal(*motion[across.faces]))
    return Walls(motion, [*dict.fromkeys(names[turning].tolist())], film, unsheared)


def _guess(layout: Layout, is_solid: Bools, across: Rays) -> tuple[Ints, Bools]:
    """Parts that face one another across a film move apart, and otherwise parts that touch move together.

    The strongest evidence is taken first. A part that faces none is left open, since its wall may be a seal's.
    """
    vertices, segments, sides = layout.edges()
    pieces = [
        piece
        for region in np.unique(layout.region[0, is_solid[:-1]])
        for piece in shapely.get_parts(shapely.union_all(layout.faces[layout.region[0] == region]))
    ]
    part = np.append(
        locate(np.array(pieces), shapely.get_coordinates(shapely.point_on_surface(layout.faces))), NONE
    )
    ends = vertices[segments]
    films = _by_pair(part[across.faces], across.length * across.start[:, 0] ** 2 / across.width)
    slenderness = _by_pair(part[across.faces], across.length / across.width / 2)
    contacts = _by_pair(
        part[sides].T, np.hypot(*(ends[:, 1] - ends[:, 0]).T) * ends[:, :, 0].mean(axis=1) ** 2
    )
    facing = [pair for pair, _ in films.most_common() if slenderness[pair] > 1]

    group, side = np.arange(len(pieces)), np.ones(len(pieces), dtype=np.intp)
    for pairs, relation in ((facing, -1), ([pair for pair, _ in contacts.most_common()], 1)):
        for one, other in pairs:
            if group[one] != group[other]:
                joining = group == group[other]
                side[joining] *= relation * side[one] * side[other]
                group[joining] = group[one]
    radii = shapely.bounds(pieces)[:, 2]
    coils = part[:-1][np.array(layout.material) == "coil"]
    for members in (np.flatnonzero(group == number) for number in np.unique(group)):
        still = next((coil for coil in coils if coil in members), members[radii[members].argmax()])
        side[members] *= STATOR * side[still]
    motion = side * np.isin(range(len(pieces)), facing)

    is_shaft = np.isin(range(len(pieces)), part[:-1][np.array(layout.material) == "shaft"])
    central = (is_shaft | (shapely.bounds(pieces)[:, 0] == 0)) & (motion == 0)
    carried = [
        one
        for pair in contacts
        for one, other in (pair, pair[::-1])
        if central[one] and motion[other] == ROTOR
    ]
    return np.append(motion, 0)[part], np.isin(part, carried) | (np.append(motion, 0)[part] == ROTOR)


def _by_pair(pairs: Ints, amounts: Floats) -> Counter[tuple[int, int]]:
    totals: Counter[tuple[int, int]] = Counter()
    for (one, other), amount in zip(np.sort(pairs.T).tolist(), amounts.tolist(), strict=True):
        if NONE < one < other:
            totals[one, other] += amount
    return totals
