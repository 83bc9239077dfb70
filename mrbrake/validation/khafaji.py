"""Khafaji's sensitivities, Taguchi studies, variable gaps, comparisons with friction brakes, and speed control."""

import math
from collections.abc import Callable, Iterator, Sequence

from mrbrake.analytic.published import khafaji
from mrbrake.core.numeric import MM, RPM
from mrbrake.studies.sweeps.taguchi import analyse_taguchi, orthogonal_array
from mrbrake.validation import khafaji_control
from mrbrake.validation.khafaji_control import SOURCE
from mrbrake.validation.rows import Row

STEP = 1e-5  # the error of central differences is then about its square


def rows() -> Iterator[Row]:
    yield from _sensitivities()
    yield from _taguchi()
    yield from _closing_gaps()
    yield from _appendix()
    yield from khafaji_control.rows()


def _sensitivities() -> Iterator[Row]:
    shoe = {"a": 12.5, "b": 5.0, "c": 0.5, "angle": math.pi / 2}
    face, ring = {"radius": 1.0, "inner_radius": 0.6}, {"permeability": 1.0, "inner": 1.1, "outer": 1.3}
    yield _against_finite_differences("(3.15)", khafaji.shoe_torque, shoe, khafaji.shoe_sensitivities(**shoe))
    yield _against_finite_differences(
        "(3.65)",
        khafaji.viscous_torque,
        face | {"speed": 1.0, "viscosity": 1.0, "gap": 0.9},
        khafaji.viscous_sensitivities(**face),
    )
    yield _against_finite_differences(
        "(3.68)",
        khafaji.field_torque,
        face | {"k": 0.5, "H": 1.5, "beta": 0.5},
        khafaji.field_sensitivities(**face, H=1.5, beta=0.5),
    )
    axial, radial = khafaji.axial_sensitivities(1.1, 1.3), khafaji.radial_sensitivities(1.1, 1.3)
    yield _against_finite_differences(
        "(3.76), (3.82), (3.85)", khafaji.axial_reluctance, ring | {"length": 0.2}, axial
    )
    yield _against_finite_differences("(3.79)", khafaji.radial_reluctance, ring | {"width": 0.2}, radial)


def _against_finite_differences(
    equation: str, function: Callable[..., float], point: dict[str, float], coefficients: khafaji.Coefficients
) -> Row:
    def slope(name: str) -> float:
        more, less = (function(**point | {name: point[name] * math.exp(step)}) for step in (STEP, -STEP))
        return math.log(more / less) / (2 * STEP)

    worst = max(abs(coefficients[name] - slope(name)) for name in point)
    assumed = (
        "His coefficients less finite differences, at a point of our choosing. Sγ in (3.15) and the last "
        "coefficient of (3.85) are misprinted, and are corrected."
    )
    return Row(SOURCE, f"sensitivities {equation}: worst error", 0.0, worst, 1e-6, assumed)


def _taguchi() -> Iterator[Row]:
    bores, tenths, around_one = (0.5, 0.6, 0.7), (0.4, 0.5, 0.6), (0.9, 1, 1.1)
    yield from _study(
        "shoe brake",
        khafaji.shoe_torque,
        [(10, 12.5, 15), (4, 5, 6), (0, 0.5, 1), (math.pi / 4, math.pi / 2, 3 * math.pi / 4)],
        {"a": 31.68, "b": 47.23, "c": 12.03, "γ": 9.07},
        "3-1-1-3",
        0.05,
        "His Table 4-3 has torques and ratios that agree to three digits only, so three are compared.",
    )
    yield from _study(
        "viscous torque",
        lambda *levels: khafaji.viscous_torque(1, *levels),
        [bores, around_one, around_one, (0.8, 0.9, 1)],
        {"bore": 25.806, "speed": 22.922, "viscosity": 22.922, "gap": 28.349},
        "1-3-3-1",
    )
    yield from _study(
        "field torque",
        lambda *levels: khafaji.field_torque(1, *levels),
        [bores, tenths, (1.4, 1.5, 1.6), tenths],
        {"bore": 33.201, "k": 62.618, "H": 1.697, "β": 2.484},
        "1-3-3-3",
    )


def _study(
    name: str,
    response: Callable[..., float],
    factors: Sequence[Sequence[float]],
    contributions: dict[str, float],
    best: str,
    tolerance: float = 0.0005,
    assumed: str = "",
) -> Iterator[Row]:
    array = orthogonal_array([3] * 4)
    runs = [[values[level - 1] for values, level in zip(factors, run, strict=True)] for run in array]
    analysis = analyse_taguchi(array, [response(*run) for run in runs])
    for (factor, published), ours in zip(contributions.items(), analysis.contributions_percent, strict=True):
        yield Row(SOURCE, f"L9, {name}: share of {factor}, %", published, ours, tolerance, assumed)
    yield Row(SOURCE, f"L9, {name}: best levels", best, "-".join(map(str, analysis.best_levels)))


def _closing_gaps() -> Iterator[Row]:
    def viscous(first: float, second: float) -> float:
        return khafaji.variable_gap_torque(1, 0.5, 1, 1, (first * MM, second * MM))

    yield Row(
        SOURCE, "viscous torque factor, one gap 1 to 0.5 mm", 1.5, viscous(1, 0.5) / viscous(1, 1), 1e-9
    )
    yield Row(SOURCE, "viscous torque factor, both gaps", 2.0, viscous(0.5, 0.5) / viscous(1, 1), 1e-9)


def _appendix() -> Iterator[Row]:
    speed = 2000 * RPM
    nominal = khafaji.viscous_torque(95 * MM, 20 * MM, speed, 0.1, 50e-6)
    yield Row(SOURCE, "Appendix A.2: To, N·m", 53.0, nominal, 0.5)
    yield Row(SOURCE, "Appendix A.2: to, s", 0.25, khafaji.characteristic_time(0.064, speed, nominal), 0.005)
    fluid = khafaji.field_torque(1, 0, 50e3, 1, 1)
    for name, friction_torque, published, radii in (
        ("pressure", khafaji.friction_disc_uniform_pressure, 18.0, 2.62),
        ("wear", khafaji.friction_disc_uniform_wear, 10.39, 2.18),
    ):
        ratio = friction_torque(1, 2000e3, 0.45) / fluid
        yield Row(SOURCE, f"friction over MR torque, uniform {name}", published, ratio, 0.005)
        swapped = "The two radius ratios are printed the wrong way round, and are swapped back."
        yield Row(SOURCE, f"MR over friction radius, uniform {name}", radii, math.cbrt(ratio), 0.005, swapped)
