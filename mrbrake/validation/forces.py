"""Forces against measurements. Neither device has a fluid, so they test the field and the steel alone."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mrbrake.model.case import Case
from mrbrake.model.pipeline import solve
from mrbrake.validation.rows import Row

SOURCE = "Measured forces, with no fluid"
INCH_MM, POUND_N = 25.4, 4.448222
SHELL = [
    *((0.6875, 0), (0.8125, 0), (1.039163, 1.612788), (1.75, 1.6875), (1.75, 5.8125), (0.932177, 5.898457)),
    *((0.8125, 6.75), (0.6875, 6.75), (0.6875, 5.5), (1.5625, 5.5), (1.5625, 2), (0.6875, 2)),
]
PLUNGER = [(0, -0.5), (0.65625, -0.5), (0.65625, 5.4375), (0.46875, 6.75), (0, 6.75)]
ROTERS_LBF = [
    10.5,
    11.8,
    12.6,
    13.1,
    13.8,
    14.8,
    16.1,
    17.7,
    20.0,
    21.6,
    23.1,
    24.0,
    23.7,
    23.0,
    21.3,
    18.5,
]  # at strokes of 0, 0.1, ... inches
ROTERS_RMS_PERCENT = 10.0


def rows() -> Iterator[Row]:
    yield Row(
        SOURCE,
        "TEAM problem 23: force on the magnet, mN",
        11.28,
        1e3 * _force(team_23()),
        0.015 * 11.28,
        "Measured, and taken at second hand from the Ansys verification manual (VM270), as is the geometry. Nothing "
        "is fitted. The tolerance is 1.5%.",
    )
    provenance = (
        "Roters, Electromagnetic Devices (1941), chapter IX, as in David Meeker's FEMM example, which also gives the "
        "geometry and the steel. The forces are read from that example's plot, to about 0.1 lbf. The book was not "
        "seen, so they are called published rather than measured. Nothing is fitted. FEMM's own line is 7% rms from "
        "them, and the tolerance on the rms is a nominal 10%."
    )
    ours = np.array([_force(plunger(step / 10)) / POUND_N for step in range(len(ROTERS_LBF))])
    rms = 100 * float(np.sqrt(np.mean((ours / ROTERS_LBF - 1) ** 2)))
    quantity = f"Roters' plunger: rms difference at {len(ours)} strokes, %"
    yield Row(SOURCE, quantity, 0.0, rms, ROTERS_RMS_PERCENT, provenance)
    peak = max(ROTERS_LBF)
    yield Row(
        SOURCE,
        "Roters' plunger: greatest force, lbf",
        peak,
        float(ours.max()),
        peak * ROTERS_RMS_PERCENT / 100,
        provenance,
    )


def team_23() -> Case:
    regions = [
        _region("magnet", "magnet", _box(0, 2.9972 / 2, 0, 1.6)) | {"magnetisation_deg": 90},
        _region("coil", "coil", _box(3.048 / 2, 3.9624 / 2, 1.961, 3.485)),
    ]
    magnet = {"remanence_T": 1.02, "relative_permeability": 1.12735, "density_kg_m3": 8400}
    return _case(regions, {"magnet": magnet}, 280, 0.05, 1e-3)


def plunger(stroke_in: float) -> Case:
    regions = [
        _region("plunger", "steel", [(r, z - stroke_in) for r, z in PLUNGER], INCH_MM),
        _region("shell", "steel", SHELL, INCH_MM),
        _region("coil", "coil", _box(0.6875, 1.5625, 2, 5.5), INCH_MM),
    ]
    return _case(regions, {"steel": {"bh_file": "roters-steel.csv", "density_kg_m3": 7860}}, 2550, 1.5, 1e-2)


def _force(case: Case) -> float:
    return solve(case).axial_force_N or 0.0


def _box(r0: float, r1: float, z0: float, z1: float) -> list[tuple[float, float]]:
    return [(r0, z0), (r1, z0), (r1, z1), (r0, z1)]


def _region(name: str, material: str, corners: Any, unit_mm: float = 1.0) -> dict[str, Any]:
    return {"name": name, "material": material, "polygon_mm": unit_mm * np.array(corners)}


def _case(
    regions: list[dict[str, Any]], materials: dict[str, Any], turns: int, current: float, tolerance: float
) -> Case:
    """The force is on the first region."""
    tables = {
        "geometry": {"family": "custom", "regions": regions},
        "materials": materials,
        "coil": {"turns": turns, "wire_diameter_mm": 0.04},
        "operation": {"current_A": current, "force_on": regions[0]["name"]},
        "solver": {"tolerance": tolerance},
    }
    return Case(tables, Path(__file__).parent)
