"""Dividing triangles, so that the finer mesh can hold every field of the coarser one.

scikit-fem's own refinement gives no parents, cuts thin triangles into flat ones, and only ever halves.
"""

import numpy as np

from mrbrake.core.numeric import Bools, Ints
from mrbrake.geometry.layout import NONE
from mrbrake.geometry.meshing.mesh import Mesh

OPPOSITE = np.array([2, 0, 1])  # the node that faces each edge
# The shortest edge over the longest.
THIN = 0.25
SLIVER = 0.08
CORNER_CUT = 0.24  # how far along its edges a singular node is cut off


def refine(mesh: Mesh, marked: Bools, corners: Bools) -> tuple[Mesh, Ints]:
    """The finer mesh, and the parent of each of its triangles.

    The `marked` triangles are halved, but a thin one only across its two long edges. The nodes marked in
    `corners` are cut off all round, which at a singularity gains as much as two halvings for a few triangles.
    """
    ends, edge = mesh.edges
    start, along = mesh.nodes[ends[:, 0]], mesh.nodes[ends[:, 1]] - mesh.nodes[ends[:, 0]]
    length = mesh.proportions
    rows = np.arange(len(edge))[:, None]
    longest, second, shortest = edge[rows, np.argsort(-length, axis=1, kind="stable")].T
    aspect = length.min(axis=1)

    # Cutting one side of a sliver would leave flat triangles, so round such a corner triangles are halved.
    corner = corners.copy()
    corner[ends[shortest[aspect < SLIVER]]] = False
    halved, thin = marked | (corners & ~corner)[mesh.triangles].any(axis=1), aspect < THIN
    cut = np.zeros(len(ends), dtype=bool)
    cut[longest[halved]] = cut[second[halved]] = cut[shortest[halved & ~thin]] = True
    count = 0
    while count != (count := int(np.count_nonzero(cut))):
        neighbour = cut[longest] | cut[second] | cut[shortest]
        cut[longest[neighbour]] = cut[second[neighbour & thin]] = True

    from_start, from_end = corner[ends].T
    share = np.where(cut | (from_start == from_end), 0.5, np.where(from_start, CORNER_CUT, 1 - CORNER_CUT))
    cut |= from_start | from_end
    nodes = np.concatenate([mesh.nodes, (start + share[:, None] * along)[cut]])
    new = np.where(cut, len(mesh.nodes) + np.cumsum(cut) - 1, NONE)

    # Each triangle is first divided through the longest of its edges that is cut, which faces node a.
    rank = np.argsort(-length - 2 * cut[edge], axis=1, kind="stable")
    a, b, c = mesh.triangles[rows, OPPOSITE[rank]].T
    on_a, on_b, on_c = new[edge[rows, rank]].T
    whole, cut_b, cut_c = on_a == NONE, on_b != NONE, on_c != NONE
    exists = np.array([whole, ~whole & ~cut_b, cut_b, cut_b, ~whole & ~cut_c, cut_c, cut_c])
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
    return Mesh(
        mesh.layout, nodes, np.sort(children[kind, :, parent], axis=1), mesh.face[parent], mesh.singular
    ), parent
