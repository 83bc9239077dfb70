"""Cases that are made of polygons."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrbrake.model.case import Case


def box(r0: float, r1: float, z0: float, z1: float) -> list[tuple[float, float]]:
    return [(r0, z0), (r1, z0), (r1, z1), (r0, z1)]


def region(material: str, corners: ArrayLike, name: str = "", unit_mm: float = 1.0) -> dict[str, Any]:
    return {"name": name or material, "material": material, "polygon_mm": unit_mm * np.array(corners)}


def polygon_case(
    regions: list[dict[str, Any]], materials: dict[str, Any], turns: int, current: float, tolerance: float
) -> Case:
    """A custom case from regions. Its wire is thin enough to fit the coil window of any validation case."""
    tables = {
        "geometry": {"family": "custom", "regions": regions},
        "materials": materials,
        "coil": {"turns": turns, "wire_diameter_mm": 0.04},
        "operation": {"current_A": current},
        "solver": {"tolerance": tolerance},
    }
    return Case(tables, Path(__file__).parent)
