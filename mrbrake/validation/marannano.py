"""Marannano's automotive brake: the vehicle, the first sizing and the finite-element result."""

from collections.abc import Iterator

from mrbrake.analytic.published import marannano
from mrbrake.core.numeric import MM
from mrbrake.model.case import Case
from mrbrake.model.pipeline import solve
from mrbrake.validation.exact import independent_rows
from mrbrake.validation.rows import Row

SOURCE = "Marannano"
ASSUMED = "A rectangular housing all of aisi-1010, rim gaps of 1 mm, and Carlson's model for MRF-140CG."
MISSING = "The housing's outline and the material curves are only drawn. Their housing is partly aluminium."


def rows() -> Iterator[Row]:
    front, _ = marannano.wheel_torques(marannano.Vehicle())
    gravity = "Gravity is not stated. We take 9.81 m/s², and the tolerance is that of its last digit."
    yield Row(SOURCE, "torque for each front wheel, N·m", 1035.6, front, 1035.6 * 0.005 / 9.81, gravity)
    yield Row(
        SOURCE, "yield stress needed, kPa", 35.0, marannano.required_stress(1036, 0.160, 0.055) / 1e3, 0.5
    )
    ampere_turns = marannano.ampere_turns(0.6, 1 * MM)
    yield Row(SOURCE, "ampere-turns", 382.0, ampere_turns, 0.5)
    yield Row(SOURCE, "coil window, mm²", 78.0, marannano.window_area(ampere_turns) / MM**2, 0.5)
    misprint = "Table 4's value. The text's 75 kA/m is a misprint."
    yield Row(SOURCE, "H in the fluid, kA/m", 95.0, ampere_turns / (4 * MM) / 1e3, 0.5, misprint)

    result = solve(published_case())
    yield Row(SOURCE, "torque by ANSYS, N·m", 784.53, result.yield_torque_Nm, None, ASSUMED, MISSING)
    yield Row(SOURCE, "mass, kg", 42.25, result.mass_kg, None, ASSUMED, MISSING)
    yield from independent_rows("Marannano's brake", result, 833.98, 55.1605)


def published_case() -> Case:
    geometry = {
        "family": "multi-disc",
        "discs": 2,
        "shaft_radius_mm": 30,
        "inner_radius_mm": 55,
        "disc_radius_mm": 160,
        "disc_thickness_mm": 6,
        "gap_mm": 1,
        "rim_gap_mm": 1,
        "bobbin_mm": 5,
        "coil_height_mm": 3.5,
        "yoke_mm": 19,
        "envelope": {"shape": "rectangular", "wall_mm": 22},
    }
    return Case(
        {
            "geometry": geometry,
            "materials": {"steel": "aisi-1010", "fluid": "mrf-140cg"},
            "coil": {"turns": 254, "wire_diameter_mm": 0.52},
            "operation": {"current_A": 1.504},
        }
    )
