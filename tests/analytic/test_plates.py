import math

import numpy as np
import pytest

import mrbrake
from mrbrake.analytic.plates import plate_deflection
from mrbrake.materials.material import Elasticity
from mrbrake.studies.design.estimate import estimate, estimated_gap_change
from tests.support import example

STEEL = Elasticity(200e9, 0.3, 2e8)
RIGIDITY = 200e9 * 0.002**3 / (12 * (1 - 0.3**2))


@pytest.mark.parametrize(
    ("pressure", "force", "exact"),
    [(5e4, 0, 5e4 * 0.05**4 / (64 * RIGIDITY)), (0, 100, 100 * 0.05**2 / (16 * math.pi * RIGIDITY))],
)
def test_a_clamped_plate(pressure, force, exact):
    r = np.linspace(1e-6, 0.05, 30)
    assert plate_deflection(r, np.full((2, 29), 0.002), STEEL, pressure, 0.05, force) == pytest.approx(
        exact, rel=0.005
    )


@pytest.mark.parametrize("changes", [{"construction": {}}, {"operation.pressure_bar": 0.5}])
def test_plates_and_finite_elements_agree_on_thin_walls(changes):
    thin = {"geometry.envelope.wall_mm": 1.5, "geometry.hub_clearance_mm": 0.5, "operation.current_A": 0.01}
    case = example("multi-disc", changes | thin)
    assert estimated_gap_change(estimate(case)) == pytest.approx(mrbrake.solve(case).gap_change, rel=0.4)
