"""Nguyen's three optima, and the mass that a shaped envelope saves."""

from collections.abc import Iterator

from mrbrake.model.pipeline import solve
from mrbrake.validation.envelopes import TORQUES, LeastMasses
from mrbrake.validation.exact import independent_rows
from mrbrake.validation.nguyen_designs import DESIGNS, published_case
from mrbrake.validation.rows import Row, claim, rising

SOURCE = "Nguyen"
# The mass that the 5-segment envelope saves, in per cent of the rectangular one's, keyed by torque in N·m.
PUBLISHED_SAVINGS = {5: 10.0, 30: 14.0}
ASSUMED = (
    "A disc 4 mm thick, a rim gap of 0.8 mm, a 0.6 mm bobbin, aisi-1010, Carlson's B-H curve for the fluid, and "
    "square-packed wire. The torque is the yield torque."
)
OPTIMISED = (
    "Our own optima on the assumptions for his designs. The disc's radius, the coil, the yoke and the walls vary, "
    "with 2 mm as the least wall over the chamber."
)
MISSING = (
    "The disc's thickness, the speed, the turns and both B-H curves are not published. On our assumptions his "
    "designs have about the masses that he gives, and not the torque."
)
SAVES_MORE = (
    "We find about twice his saving. His inputs are incomplete, and his search's bounds are not published."
)


def rows(masses: LeastMasses) -> Iterator[Row]:
    for shape, design in DESIGNS.items():
        result = solve(published_case(shape))
        yield Row(
            SOURCE, f"his {shape} design: mass, kg", design.mass, result.mass_kg, None, ASSUMED, MISSING
        )
        yield Row(
            SOURCE, f"his {shape} design: torque, N·m", 10.0, result.yield_torque_Nm, None, ASSUMED, MISSING
        )
        yield from independent_rows(f"Nguyen's {shape}", result, *design.independent)
    for shape, design in DESIGNS.items():
        least = float(masses.mass_kg[shape][TORQUES.index(10)])
        yield Row(SOURCE, f"{shape}: least mass for 10 N·m, kg", design.mass, least, None, OPTIMISED, MISSING)
    five, seven = masses.saving_percent("5-segment"), masses.saving_percent("7-segment")
    for torque, published in PUBLISHED_SAVINGS.items():
        quantity = f"5-segment: mass saved at {torque} N·m, %"
        yield Row(
            SOURCE, quantity, published, float(five[TORQUES.index(torque)]), None, OPTIMISED, SAVES_MORE
        )
    grows = all(rising(values) for values in masses.mass_kg.values())
    yield claim(SOURCE, "the least mass grows from 5 to 30 N·m", grows, OPTIMISED)
    yield claim(SOURCE, "the 5-segment saves mass at every torque", bool((five > 0).all()), OPTIMISED)
    yield claim(SOURCE, "the 5-segment saves more at 30 N·m than at 5", five[-1] > five[0], OPTIMISED)
    further = float((seven - five).max())
    yield Row(
        SOURCE, "7-segment: greatest further saving, points", 2.4, further, 0.05, OPTIMISED, at_most=True
    )
