"""Nested mesh refinement: the finer mesh can represent every field of the coarser one exactly.

scikit-fem's own refinement does not return parent elements, cuts thin triangles into flat ones, and only ever bisects
edges.
"""

import numpy as np

from mrbrake.core.numeric import Bools, Ints
from mrbrake.geometry.layout import NONE
from mrbrake.geometry.meshing.mesh import Mesh

OPPOSITE = np.array([2, 0, 1])  # the node opposite each edge
# Limits on a triangle's ratio of shortest to longest edge.
THIN = 0.25
SLIVER = 0.08
CORNER_SPLIT = 0.24  # the edges from a singular node are split at this fraction of their length


def refine(mesh: Mesh, marked: Bools, corners: Bools) -> tuple[Mesh, Ints]:
    """The finer mesh, and the parent of each of its triangles.

    The edges of the `marked` triangles are bisected, except the short edge of a thin triangle. Every edge from a node
    marked in `corners` is split close to that node, which at a singularity gains as much as two bisections and adds
    only a few triangles.
    """
    ends, edge = mesh.edges
    start, along = mesh.nodes[ends[:, 0]], mesh.nodes[ends[:, 1]] - mesh.nodes[ends[:, 0]]
    length = mesh.proportions
    rows = np.arange(len(edge))[:, None]
    longest, second, shortest = edge[rows, np.argsort(-length, axis=1, kind="stable")].T
    aspect = length.min(axis=1)

    # Splitting one side of a sliver near its end would leave flat triangles, so round such a corner edges are
    # bisected.
    corner = corners.copy()
    corner[ends[shortest[aspect < SLIVER]]] = False
    bisected, thin = marked | (corners & ~corner)[mesh.triangles].any(axis=1), aspect < THIN
    cut = np.zeros(len(ends), dtype=bool)
    cut[longest[bisected]] = cut[second[bisected]] = cut[shortest[bisected & ~thin]] = True
    # A triangle with any split edge must also split its longest, and a thin one both long edges. Repeat until stable.
    count = 0
    while count != (count := int(np.count_nonzero(cut))):
        neighbour = cut[longest] | cut[second] | cut[shortest]
        cut[longest[neighbour]] = cut[second[neighbour & thin]] = True

    from_start, from_end = corner[ends].T
    fraction = np.where(
        cut | (from_start == from_end), 0.5, np.where(from_start, CORNER_SPLIT, 1 - CORNER_SPLIT)
    )
    cut |= from_start | from_end
    nodes = np.concatenate([mesh.nodes, (start + fraction[:, None] * along)[cut]])
    new = np.where(cut, len(mesh.nodes) + np.cumsum(cut) - 1, NONE)

    # Each triangle is first divided through the longest of its split edges, which is opposite node a.
    rank = np.argsort(-length - 2 * cut[edge], axis=1, kind="stable")
    a, b, c = mesh.triangles[rows, OPPOSITE[rank]].T
    on_a, on_b, on_c = new[edge[rows, rank]].T
    unsplit, cut_b, cut_c = on_a == NONE, on_b != NONE, on_c != NONE
    exists = np.array([unsplit, ~unsplit & ~cut_b, cut_b, cut_b, ~unsplit & ~cut_c, cut_c, cut_c])
    children = np.array(
        [
            (a, b, c),
            (a, on_a, c),
            (on_b, on_a, c),
            (a, on_a, on_b),
            (a, b, on_a),
            (on_c, b, on_a),
            (a, on_c, on_a),
        ]
    )
    kind, parent = exists.nonzero()
    triangles = np.sort(children[kind, :, parent], axis=1)
    return Mesh(mesh.layout, nodes, triangles, mesh.face[parent], mesh.singular), parent
