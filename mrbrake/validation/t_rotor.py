"""The T-rotor's method, on inputs of our own."""

from collections.abc import Iterator

from mrbrake.analytic.published import t_rotor
from mrbrake.core.numeric import MM
from mrbrake.validation.rows import Row, claim

SOURCE = "T-rotor"
TORQUE, YIELD_STRESS, FLUID_H, IRON_H = 20.0, 36e3, 95e3, 500.0
RADII = (20 * MM, 80 * MM)
CHOICES = t_rotor.Choices(
    flange_thickness=3 * MM,
    half_web=2 * MM,
    gap=1 * MM,
    separator=2 * MM,
    coil_height=9 * MM,
    end_space=9 * MM,
    fluid_B=0.6,
    iron_B=1.4,
    leakage=1.1,
)
ASSUMED = (
    "20 N·m; MRF-140CG at 36 kPa, 0.6 T and 95 kA/m; iron at 1.4 T and 500 A/m; σ = 1.1; g = 1, l2 = 3, l3 = 2, "
    "l9 = 2 and l10 = 9 mm; a coil 9 mm high; R1 sought from 20 to 80 mm; inequality (9) read as S7 ≥ S5."
)
MISSING = (
    "Table 1, the torque and inequality (9) are missing from the excerpt, so only the method can be followed."
)


def rows() -> Iterator[Row]:
    best = t_rotor.least_volume(TORQUE, YIELD_STRESS, RADII, CHOICES)
    at_the_ends = min(t_rotor.sized(TORQUE, YIELD_STRESS, radius, CHOICES).volume for radius in RADII)
    is_inside = RADII[0] + MM < best.radius < RADII[1] - MM and best.volume < at_the_ends
    yield claim(SOURCE, "the volume falls, then rises, with R1", is_inside, ASSUMED)
    yield claim(
        SOURCE, "inequality (9) can be met at the least volume", best.pole_bore_radius is not None, ASSUMED
    )
    yield Row(SOURCE, "R1 of least volume, mm", "30 to 60", best.radius / MM, None, ASSUMED, MISSING)
    yield Row(SOURCE, "ampere-turns", 240.0, best.ampere_turns(FLUID_H, IRON_H), None, ASSUMED, MISSING)
