"""Array types and physical constants shared by every stage."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Geometries = NDArray[np.object_]  # of shapely

MU0 = 4e-7 * math.pi
MM = 1e-3
RPM = 2 * math.pi / 60


def distinct(keys: Ints) -> tuple[Ints, Ints]:
    """np.unique with return_inverse, for keys ≥ 0. Sorting each key with its position is several times faster."""
    bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + bits > 63:
        return np.unique(keys, return_inverse=True)
    packed = np.sort(keys << bits | np.arange(len(keys)))
    ordered = packed >> bits
    is_first = np.concatenate([[True], ordered[1:] != ordered[:-1]])
    inverse = np.empty_like(keys)
    inverse[packed & ((1 << bits) - 1)] = is_first.cumsum() - 1
    return ordered[is_first], inverse
