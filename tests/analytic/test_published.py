"""Each published closed form against something independent of it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

import mrbrake
from mrbrake.analytic.published import khafaji, marannano, nguyen, rossa, t_rotor
from mrbrake.core.numeric import MM, MU0, RPM
from mrbrake.validation import brakes
from mrbrake.validation.nguyen import published_case
from mrbrake.validation.t_rotor import CHOICES

CONSTANTS = rossa.Constants()


def face_torque(stress, inner, outer):
    return quad(lambda r: stress(r) * 2 * math.pi * r**2, inner, outer)[0]


@pytest.mark.parametrize(
    ("sized", "design"),
    [
        (brakes.disc(0.2), rossa.disc(0.2, 0.04, MM, CONSTANTS)),
        (brakes.disc(0.2, gaps=8), rossa.multi_disc(0.2, 0.04, MM, 8, CONSTANTS)),
        (brakes.drum(0.4), rossa.drum(0.4, 0.2, math.sqrt(CONSTANTS.window(MM * CONSTANTS.H)), CONSTANTS)),
        (brakes.multi_drum(0.1, gaps=20), rossa.multi_drum(0.1, 0.096, MM, 20, CONSTANTS)),
    ],
    ids=["disc", "multi-disc", "drum", "multi-drum"],
)
def test_rossa_against_the_field_in_ideal_iron(sized, design):
    """The brakes are large, so that the fringes and end faces which he leaves out are small."""
    result = mrbrake.solve(sized.with_ideal_iron().case)
    assert result.yield_torque_Nm == pytest.approx(design.torque, rel=0.015)
    assert result.turns * sized.case.operation.current_A == pytest.approx(design.ampere_turns)
    assert result.efficiency_Nm_per_W == pytest.approx(design.efficiency, rel=0.025)
    assert result.reactivity_Nm_per_s == pytest.approx(design.reactivity, rel=0.03)
    assert result.outer_radius_mm * MM == pytest.approx(design.outer_radius)
    gaps = sized.case.geometry.section().gaps
    if not any("end" in gap.name or "carrier" in gap.name for gap in gaps):
        assert result.controllability_per_s == pytest.approx(design.controllability, rel=0.02)
        assert result.torque_density_Nm_per_m3 == pytest.approx(design.torque_density, rel=0.015)


def test_rossas_drum_has_his_printed_figures_of_merit():
    radius, length, permeability = 0.05, 0.02, 6 * MU0
    design = rossa.drum(radius, length, 0.005, CONSTANTS)
    coil = design.coil_radius * 17e-9 * 6e6
    assert design.efficiency == pytest.approx(0.22 / 2 * radius**2 * length / 0.5e-3 / coil)  # (15)
    assert design.controllability == pytest.approx(0.22 / permeability / 0.1 * 0.5e-3 / radius * 0.7)  # (17)
    assert design.reactivity == pytest.approx(4 * math.pi * coil * radius * 0.22 / permeability)  # (19)
    with pytest.raises(ValueError, match="shorten"):
        rossa.drum(radius, 3 * radius, 0.005, CONSTANTS)


def test_rossas_multi_drum_has_the_viscous_torque_of_couette_flow():
    inner = 0.035 + 1.5e-3 * np.arange(6)
    outer = inner + 0.5e-3
    exact = (4 * math.pi * 0.1 * 0.02 * inner**2 * outer**2 / (outer**2 - inner**2)).sum()
    assert rossa.multi_drum(0.035, 0.02, MM, 6, CONSTANTS).viscous_coefficient == pytest.approx(
        exact, rel=2e-4
    )


@pytest.mark.parametrize("sized", [brakes.disc(0.1), brakes.drum(0.1), brakes.multi_drum(0.06)])
def test_rossas_iron_works_near_its_design_flux_density(sized):
    geometry = sized.case.geometry
    result = mrbrake.solve(sized.with_ideal_iron().case)
    z_mm = getattr(geometry, "drum_length_mm", 0) + 1 if geometry.family == "multi-drum" else 0
    r_mm = result.outer_radius_mm - geometry.yoke_mm * (np.arange(400) + 0.5) / 400
    # Fringing and leakage add a little to the flux that he counts.
    assert 1.39 < abs(np.average(result.B_T(r_mm, z_mm)[:, 1], weights=r_mm)) < 1.5


def test_nguyens_torque_against_integration_and_the_field():
    disc, speed = nguyen.Disc(0.046, 0.006, 0.004, 0.8e-3, 0.8e-3, 0.006), 600 * RPM

    def stress(B):
        return lambda r: nguyen.yield_stress(B) + nguyen.viscosity(B) * speed * r / disc.gap

    added = 2 * (face_torque(stress(0.5), 0.006, 0.046) - face_torque(stress(0), 0.006, 0.046))
    assert nguyen.braking_torque(disc, 0.5, speed) - nguyen.off_torque(disc, speed) == pytest.approx(added)
    case = published_case("rectangular").replace({"operation.speed_rpm": 600})
    result = mrbrake.solve(case)
    # He takes the rim's shear at the disc's radius, and the field solution across the gap.
    assert nguyen.off_torque(disc, speed) == pytest.approx(result.off_torque_Nm, rel=0.005)
    assert 2 * nguyen.seal_torque(0.006) == pytest.approx(result.seal_torque_Nm)
    profile = result.gap_profile("face 1")
    assert [nguyen.yield_stress(B) for B in profile.B_T] == pytest.approx(profile.yield_stress_Pa)
    assert [nguyen.shaft_radius(torque) / MM for torque in (10, 11, 20, 30)] == pytest.approx([6, 8, 8, 10])


def test_marannanos_wheels_stop_the_vehicle_and_his_sizing_is_table_4():
    front, rear = marannano.wheel_torques(marannano.Vehicle())
    assert 2 * (front + rear) / 0.282 == pytest.approx(0.8 * 1300 * 9.81)
    assert front == pytest.approx(1035.6, abs=0.5)
    stress = marannano.required_stress(1036, 0.16, 0.055)
    assert 0.9 * 4 * face_torque(lambda r: stress, 0.055, 0.16) == pytest.approx(1036)
    assert round(marannano.window_area(marannano.ampere_turns(0.6, MM)) / MM**2) == 78
    assert marannano.largest_radius(16 * 0.0254) == pytest.approx(0.2, abs=5e-4)


def test_a_t_rotor_keeps_the_flux_area_rules_and_gives_its_torque():
    design = t_rotor.sized(20, 36e3, 0.045, CHOICES)
    outside, *others = design.areas
    assert outside == pytest.approx(sum(others))
    section = outside * 1.1 * 0.6 / 1.4
    assert math.pi * ((0.048 + design.yoke) ** 2 - 0.048**2) == pytest.approx(section)
    assert 2 * math.pi * 0.039 * design.wall == pytest.approx(section)
    assert math.pi * (0.039**2 - design.pole_bore_radius**2) == pytest.approx(section)
    _, end, _, web = design.area_torques(36e3)
    assert end == pytest.approx(face_torque(lambda r: 36e3, 0.042, 0.045))
    assert web == pytest.approx(face_torque(lambda r: 36e3, design.web_inner_radius, 0.041))
    assert design.torque(36e3) == pytest.approx(20)
    assert design.ampere_turns(95e3, 0) == pytest.approx(190)
    assert replace(design, half_length=0.1).pole_bore_radius is None


def test_the_t_rotors_least_volume_against_a_scan():
    best = t_rotor.least_volume(20, 36e3, (0.02, 0.08), CHOICES)
    radii = np.linspace(0.02, 0.08, 601)
    volumes = [t_rotor.sized(20, 36e3, radius, CHOICES).volume for radius in radii]
    assert best.radius == pytest.approx(radii[np.argmin(volumes)], abs=1e-4)


def test_the_t_rotor_against_the_field():
    sized = brakes.t_shaped(0.05)
    result = mrbrake.solve(sized.with_ideal_iron().case)
    assert result.volume_m3 == pytest.approx(sized.volume)
    # The housing faces more of the rotor than the four areas, so ideal iron gives more torque.
    assert 1 < result.yield_torque_Nm / sized.torque < 1.3


@pytest.mark.parametrize(
    ("function", "point", "coefficients"),
    [
        (
            khafaji.shoe_torque,
            {"a": 10, "b": 4, "c": 1, "angle": 2.2},
            khafaji.shoe_sensitivities(10, 4, 1, 2.2),
        ),
        (
            khafaji.viscous_torque,
            {"radius": 0.1, "inner_radius": 0.07, "speed": 9, "viscosity": 0.2, "gap": 1e-3},
            khafaji.viscous_sensitivities(0.1, 0.07),
        ),
        (
            khafaji.field_torque,
            {"radius": 0.1, "inner_radius": 0.07, "k": 0.3, "H": 9e4, "beta": 0.9},
            khafaji.field_sensitivities(0.1, 0.07, 9e4, 0.9),
        ),
        (
            khafaji.axial_reluctance,
            {"length": 0.01, "permeability": 1e-3, "inner": 0.02, "outer": 0.05},
            khafaji.axial_sensitivities(0.02, 0.05),
        ),
        (
            khafaji.radial_reluctance,
            {"width": 0.01, "permeability": 1e-3, "inner": 0.02, "outer": 0.05},
            khafaji.radial_sensitivities(0.02, 0.05),
        ),
    ],
)
def test_khafajis_sensitivities_against_finite_differences(function, point, coefficients):
    slopes = {
        name: (function(**point | {name: value * (1 + 1e-7)}) / function(**point) - 1) / 1e-7
        for name, value in point.items()
    }
    assert coefficients == pytest.approx(slopes, rel=1e-5)


def test_khafajis_torques_against_integration():
    assert khafaji.shoe_torque(10, 4, 0, math.pi / 4) == pytest.approx(3.447, abs=2e-3)  # Table 4-3
    faces = sum(face_torque(lambda r, gap=gap: 3e4 + 0.2 * 50 * r / gap, 0.02, 0.1) for gap in (1e-3, 4e-4))
    assert khafaji.variable_gap_torque(0.1, 0.02, 50, 0.2, (1e-3, 4e-4), 3e4) == pytest.approx(faces)
    pressed = face_torque(lambda r: 0.45 * 2e6, 0, 0.1)
    assert khafaji.friction_disc_uniform_pressure(0.1, 2e6, 0.45) == pytest.approx(pressed)
    worn = max(
        face_torque(lambda r, bore=bore: 0.45 * 2e6 * bore / r, bore, 0.1)
        for bore in np.arange(1, 400) / 4000
    )
    assert khafaji.friction_disc_uniform_wear(0.1, 2e6, 0.45) == pytest.approx(worn, rel=1e-4)


def test_khafajis_circuit_against_the_field():
    ideal = brakes.disc(0.2).with_ideal_iron().case

    def flux_over_the_fields(permeability):
        case = ideal.replace({"materials.steel.relative_permeability": permeability})
        result = mrbrake.solve(case)
        outer = result.outer_radius_mm * MM
        reluctance = khafaji.circuit_reluctance(
            disc_radii=(0.04, 0.2),
            yoke_radii=(outer - case.geometry.yoke_mm * MM, outer),
            wall=case.geometry.envelope.wall_mm * MM,
            yoke_length=2 * MM,
            disc_thickness=MM,
            gap=0.5 * MM,
            iron_permeability=permeability * MU0,
            fluid_permeability=6 * MU0,
        )
        return result.turns**2 / reluctance / result.inductance_H

    assert flux_over_the_fields(1e7) == pytest.approx(1, abs=0.015)
    assert flux_over_the_fields(2000) > 1.1  # for want of most of the walls' reluctance


def test_khafajis_power_and_efficiency():
    turns, current, wire = 200, 1.5, 2e-7
    resistance = 1.7e-8 * turns * 2 * math.pi * 0.05 / wire
    power = khafaji.coil_power(turns * current, 0.05, 1.7e-8, current / wire)
    assert power == pytest.approx(current**2 * resistance)
    assert khafaji.efficiency(10, 30, 15) == 20
    assert khafaji.characteristic_time(0.064, 2000 * RPM, 53) == pytest.approx(0.25, abs=0.005)
