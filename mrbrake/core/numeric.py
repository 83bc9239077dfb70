"""Array types and physical constants shared by every stage."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Geometries = NDArray[np.object_]  # an array of Shapely geometries

MU0 = 4e-7 * math.pi
MM = 1e-3
RPM = 2 * math.pi / 60


def distinct_pairs(major: Ints, minor: Ints) -> tuple[Ints, Ints, Ints]:
    """The unique pairs of non-negative integers, sorted, as two arrays; and the index among them of each input pair."""
    # NumPy sorts numbers of up to 16 bits in linear time.
    smallest_type = np.min_scalar_type(max(major.max(), minor.max()))
    order = np.lexsort((minor.astype(smallest_type), major.astype(smallest_type)))
    major, minor = major.take(order), minor.take(order)
    is_first = np.ones(len(order), dtype=bool)
    is_first[1:] = (major[1:] != major[:-1]) | (minor[1:] != minor[:-1])
    inverse = np.empty_like(order)
    inverse[order] = is_first.cumsum() - 1
    return major.compress(is_first), minor.compress(is_first), inverse
