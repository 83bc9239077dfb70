"""The surface between rotor and stator on which the fluid's yield torque, ∫ τy 2π r² ds, is least.

A minimum cut along the mesh's edges finds how it runs: round which plates, and from which wall to which. A shortest
path then straightens it, along chords of the triangles.
"""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra, maximum_flow

from mrbrake.core.numeric import Floats, Ints
from mrbrake.geometry.meshing.mesh import EDGES
from mrbrake.geometry.walls import ROTOR, STATOR
from mrbrake.materials.material import Fluid
from mrbrake.solvers.elements import element
from mrbrake.solvers.field import Field
from mrbrake.solvers.flow import Chamber

DIVISIONS = 5  # of an edge, between the ends of chords
GAUSS, WEIGHTS = (np.array(np.polynomial.legendre.leggauss(3)) + np.array([[1], [0]])) / 2
MOST_PASSES, SETTLED = 12, 1e-5
FULL_FLOW = 2**28  # SciPy's capacities are whole numbers

# A triangle's points: its corners, then those along each edge. A chord joins neighbours, or two on no one edge.
_CORNERS, _SHARES = np.array([(0, 0), (1, 0), (0, 1)]), np.arange(1, DIVISIONS)[:, None] / DIVISIONS
POINTS = np.vstack([_CORNERS, *(start + _SHARES * (end - start) for start, end in _CORNERS[EDGES])])
ON_EDGE = np.column_stack([EDGES[:, 0], 3 + np.arange(3 * DIVISIONS - 3).reshape(3, -1), EDGES[:, 1]])
CHORDS = np.array(
    [pair for edge in ON_EDGE.tolist() for pair in itertools.pairwise(edge)]
    + [
        pair
        for pair in itertools.combinations(range(len(POINTS)), 2)
        if np.isin(ON_EDGE, pair).sum(axis=1).max() < 2
    ]
)
NEAREST_CORNER = np.column_stack([1 - POINTS.sum(axis=1), POINTS]).argmax(axis=1)
SAMPLES = POINTS[CHORDS[:, :1]] + GAUSS[:, None] * np.diff(POINTS[CHORDS], axis=1)  # (chords, points, 2)


class Surface(NamedTuple):
    """Gauss points, in order along it."""

    place: Floats
    length: Floats
    B: Floats
    point: Ints  # the nearest of the field's quadrature points


def weakest_surface(fluid: Fluid, field: Field, chamber: Chamber) -> Surface:
    mesh, (gradients, nearest) = chamber.mesh, _tables(field.order)
    place = mesh.origin[:, None, None] + SAMPLES @ mesh.sides[:, None]
    gradient = mesh.inverse @ (field.psi[chamber.triangles] @ gradients).reshape(len(place), 2, -1)
    r = place[..., 0].clip(min=1e-9 * mesh.layout.size)
    B = np.hypot(gradient[:, 0], gradient[:, 1]).reshape(r.shape) / r
    length = np.linalg.norm(np.diff(POINTS[CHORDS], axis=1)[:, 0] @ mesh.sides, axis=2)
    stress = fluid.yield_stress(B)
    cost = length * (((stress + (1e-9 * stress.mean() or 1)) * r**2) @ WEIGHTS)

    steps = [_straightened(chamber, cost, chain) for chain in _least_cut(chamber, cost)]
    triangle, chord, backwards = np.vstack(steps).T[:, :, None]
    gauss = np.where(backwards, np.arange(3)[::-1], np.arange(3))
    return Surface(
        place[triangle, chord, gauss].reshape(-1, 2),
        (length[triangle, chord] * WEIGHTS).ravel(),
        B[triangle, chord, gauss].ravel(),
        (chamber.triangles[triangle] * field.B.shape[1] + nearest[chord, gauss]).ravel(),
    )


@cache
def _tables(order: int) -> tuple[Floats, Ints]:
    """At the samples: the basis functions' gradients, and the nearest quadrature point."""
    gradients = element(order).basis(SAMPLES.reshape(-1, 2))[1]
    nearest = np.linalg.norm(SAMPLES[:, :, None] - element(order).points, axis=3).argmin(axis=2)
    return gradients.reshape(len(gradients), -1), nearest


def _least_cut(chamber: Chamber, cost: Floats) -> list[Ints]:
    """Chains of nodes. The cells are the triangles, then the rotor, the stator, and nothing."""
    (ends, edge), count = chamber.mesh.edges, len(cost)
    rotor, stator, nothing = count + np.arange(3)
    price, cells = np.full(len(ends), np.inf), np.array([[count], [0]]).repeat(len(ends), axis=1)
    np.minimum.at(price, edge, cost[:, : 3 * DIVISIONS].reshape(-1, 3, DIVISIONS).sum(axis=2))
    np.minimum.at(cells[0], edge, np.arange(count)[:, None])
    np.maximum.at(cells[1], edge, np.arange(count)[:, None])
    beyond = np.select([chamber.wall == ROTOR, chamber.wall == STATOR], [rotor, stator], nothing)
    cells[1] = np.where(chamber.mesh.on_boundary, beyond, cells[1])
    real = cells[1] != nothing
    most = min(price[cells[1] == wall].sum() for wall in (rotor, stator))
    capacity = np.ceil(FULL_FLOW * np.minimum(price[real] / most, 2)).astype(np.int32)
    links = coo_array((capacity, cells[:, real].astype(np.int32)), shape=(count + 2, count + 2))
    graph = csr_array(links + links.T)
    room = csr_array((graph - maximum_flow(graph, int(rotor), int(stator)).flow) > 0)
    turns = np.isin(cells, breadth_first_order(room, rotor, return_predecessors=False))
    cut = ends[real & (turns[0] != turns[1])]
    # Shapely joins the edges into chains, with a node's number for its x.
    lines = shapely.line_merge(shapely.multilinestrings(np.stack([cut, np.zeros_like(cut)], axis=2)))
    return [shapely.get_coordinates(line)[:, 0].astype(np.intp) for line in shapely.get_parts(lines)]


def _straightened(chamber: Chamber, cost: Floats, chain: Ints) -> Ints:
    """Rows of triangle, chord and whether it runs backwards."""
    least = np.inf
    for _ in range(MOST_PASSES):
        steps = _shortest_near(chamber, cost, chain)
        triangle, chord, backwards = steps.T
        if (total := cost[triangle, chord].sum()) > (1 - SETTLED) * least or not len(steps):
            break
        # The next chain has the corner nearest to each point of this path.
        points = np.where(backwards[:, None], CHORDS[chord, ::-1], CHORDS[chord])
        nodes = chamber.mesh.triangles[triangle[:, None], NEAREST_CORNER[points]].ravel()
        if chain[0] == chain[-1] and len(on_path := np.flatnonzero(points[:, 0] < 3)):
            nodes = np.roll(
                nodes, -2 * on_path[len(on_path) // 2]
            )  # a loop is held at another place each time
        if not chamber.has_islands and (nodes[[0, -1]] == chain[[0, -1]]).all():
            break
        least, chain = total, nodes[np.append(True, nodes[1:] != nodes[:-1])]
    return steps


def _shortest_near(chamber: Chamber, cost: Floats, chain: Ints) -> Ints:
    """From the chain's first node to its last.

    A short cut could leave an island, such as a plate that floats, on the wrong side. So where there is one, each node
    has its own copy of the triangles round it, joined only to the next node's, and the path can move only so far.
    """
    mesh, (ends, edge) = chamber.mesh, chamber.mesh.edges
    along = len(mesh.nodes) + (DIVISIONS - 1) * edge[:, :, None] + np.arange(DIVISIONS - 1)
    number, per_copy = np.hstack([mesh.triangles, along.reshape(len(edge), -1)]), along.max() + 1
    touching = coo_array((np.ones(edge.size), (mesh.triangles.ravel(), np.arange(edge.size) // 3))).tocsr()[
        chain
    ]
    if not chamber.has_islands:
        touching = csr_array(np.ones((1, len(edge))))
    copy, triangle = touching.nonzero()
    chords = (copy * per_copy)[:, None, None] + number[triangle][:, CHORDS]
    before, shared = touching[:-1].multiply(touching[1:]).nonzero()
    joins = ((before * per_copy)[:, None] + number[shared])[..., None] + [0, per_copy]
    pairs = np.vstack([chords.reshape(-1, 2), joins.reshape(-1, 2)])
    prices = np.append(cost[triangle].ravel(), np.zeros(joins.size // 2)) + 1e-12 * cost.mean()

    def tip(index: int, copy: int) -> Ints:
        """An end may slide along a free surface."""
        free = (
            mesh.on_boundary
            & (chamber.wall == 0)
            & (ends == chain[index]).any(axis=1)
            & (chain[0] != chain[-1])
        )
        triangles, sides = free[edge].nonzero()
        return np.asarray(
            copy * per_copy + np.append(number[triangles[:, None], ON_EDGE[sides]], chain[index])
        )

    used, pairs = np.unique(pairs, return_inverse=True)
    pairs = pairs.reshape(-1, 2)
    # Two triangles have each piece of an edge, and the cheaper counts.
    order = np.argsort(prices, kind="stable")
    keys, first = np.unique(np.sort(pairs[order]) @ [len(used), 1], return_index=True)
    graph = csr_array(
        (prices[order[first]], np.array(np.divmod(keys, len(used)), np.int32)), shape=(len(used),) * 2
    )
    starts, finishes = (used.searchsorted(tip(*end)) for end in ((0, 0), (-1, copy[-1])))
    distance, previous, _ = dijkstra(
        graph, directed=False, indices=starts, min_only=True, return_predecessors=True
    )
    path = [finishes[distance[finishes].argmin()]]
    while previous[path[-1]] >= 0:
        path.append(previous[path[-1]])
    steps = np.column_stack([path[:0:-1], path[-2::-1]]).astype(np.intp)
    link = order[first[keys.searchsorted(np.sort(steps) @ [len(used), 1])]]
    forwards, link = steps[link < chords.size // 2, 0], link[link < chords.size // 2]
    return np.column_stack([triangle[link // len(CHORDS)], link % len(CHORDS), pairs[link, 0] != forwards])
