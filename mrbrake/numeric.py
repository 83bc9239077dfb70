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
