"""Forces against measurements. Neither device has a fluid, so they test the field and the steel alone."""

from collections.abc import Iterator

import numpy as np

from mrbrake.model.case import Case
from mrbrake.model.pipeline import solve
from mrbrake.postprocess.force import axial_force
from mrbrake.validation.polygons import box, polygon_case, region
from mrbrake.validation.rows import Row

SOURCE = "Measured forces, with no fluid"
INCH_MM, POUND_N = 25.4, 4.448222
SHELL = [
    *((0.6875, 0), (0.8125, 0), (1.039163, 1.612788), (1.75, 1.6875), (1.75, 5.8125), (0.932177, 5.898457)),
    *((0.8125, 6.75), (0.6875, 6.75), (0.6875, 5.5), (1.5625, 5.5), (1.5625, 2), (0.6875, 2)),
]
PLUNGER = [(0, -0.5), (0.65625, -0.5), (0.65625, 5.4375), (0.46875, 6.75), (0, 6.75)]
# At strokes of 0, 0.1, ... inches.
ROTERS_LBF = [10.5, 11.8, 12.6, 13.1, 13.8, 14.8, 16.1, 17.7, 20, 21.6, 23.1, 24.0, 23.7, 23, 21.3, 18.5]
ROTERS_RMS_PERCENT = 10.0


def rows() -> Iterator[Row]:
    yield Row(
        SOURCE,
        "TEAM problem 23: force on the magnet, mN",
        11.28,
        1e3 * (solve(team_23()).axial_force_N or 0.0),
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
    ours = np.array([pull(step / 10) / POUND_N for step in range(len(ROTERS_LBF))])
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
        region("magnet", box(0, 2.9972 / 2, 0, 1.6)) | {"magnetisation_deg": 90},
        region("coil", box(3.048 / 2, 3.9624 / 2, 1.961, 3.485)),
    ]
    magnet = {"remanence_T": 1.02, "relative_permeability": 1.12735, "density_kg_m3": 8400}
    return polygon_case(regions, {"magnet": magnet}, 280, 0.05, 1e-3).replace(
        {"operation.force_on": "magnet"}
    )


def plunger(stroke_in: float) -> Case:
    regions = [
        region("steel", [(r, z - stroke_in) for r, z in PLUNGER], "plunger", INCH_MM),
        region("steel", SHELL, "shell", INCH_MM),
        region("coil", box(0.6875, 1.5625, 2, 5.5), unit_mm=INCH_MM),
    ]
    steel = {"bh_file": "roters-steel.csv", "density_kg_m3": 7860}
    return polygon_case(regions, {"steel": steel}, 2550, 1.5, 3e-4).replace({"operation.force_on": "plunger"})


def pull(stroke_in: float) -> float:
    """The force on the plunger in N. The solver's mesh is fine enough, so the refinement for point values is skipped."""
    result = solve(plunger(stroke_in))
    return axial_force(result.brake, result.solved_field, ["plunger"])
