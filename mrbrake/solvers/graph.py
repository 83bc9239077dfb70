"""Connectivity among the nodes, edges or triangles of a mesh."""

import numpy as np
from scipy.sparse import coo_array

from mrbrake.core.numeric import Ints


def components(count: int, one: Ints, other: Ints) -> Ints:
    """The connected component of each of `count` vertices, numbered from 0. Each of `one` is linked to its `other`."""
    from scipy.sparse.csgraph import connected_components  # slow to import

    links = coo_array((np.ones(len(one)), (one, other)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.intp)
