"""The post-processor against closed forms."""

import json
import math
import pickle

import numpy as np
import pytest

import mrbrake
from tests.support import CASES, custom, example, rectangle, reference


@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_every_example_is_a_sound_design(path):
    case = mrbrake.load(path)
    result = mrbrake.solve(case)
    assert result.warnings == []
    low, high = sorted([result.yield_torque_Nm, result.off_torque_Nm])  # a magnet turns them round
    assert high > 20 * low > 0
    assert abs(result.analytic.deviation) < 0.1


def test_figures_follow_their_definitions():
    result = mrbrake.solve(reference("disc-rectangular"))
    torque, speed = result.yield_torque_Nm, 2 * math.pi
    assert result.seal_torque_Nm == pytest.approx(2 * 125 * 2 * math.pi * 0.006**2)
    assert result.torque_Nm == pytest.approx(torque + result.viscous_torque_Nm + result.seal_torque_Nm)
    assert sum(gap.yield_torque_Nm for gap in result.gaps) == pytest.approx(torque)
    assert sum(part.mass_kg for part in result.parts) == pytest.approx(result.mass_kg)
    assert (result.outer_radius_mm, result.length_mm) == pytest.approx((55, 17.6))
    assert result.torque_density_Nm_per_m3 == pytest.approx(torque / (math.pi * 0.055**2 * 0.0176))
    assert result.efficiency_Nm_per_W == pytest.approx(torque / (2.5**2 * result.resistance_ohm))
    assert result.controllability_per_s == pytest.approx(torque * speed / result.viscous_torque_Nm)
    assert result.reactivity_Nm_per_s == pytest.approx(
        torque * 2.5 * result.resistance_ohm / result.flux_linkage_Wb
    )
    assert result.current_density_A_per_mm2 == pytest.approx(2.5 / (math.pi * 0.511**2 / 4))
    assert result.analytic.deviation == pytest.approx(result.analytic.yield_torque_Nm / torque - 1)
    at_rest = mrbrake.solve(reference("disc-rectangular", {"operation.speed_rpm": 0}))
    assert at_rest.controllability_per_s == pytest.approx(result.controllability_per_s)


def test_turns_come_from_the_fill_factor():
    result = mrbrake.solve(reference("disc-rectangular", {"coil.fill_factor": 0.5}))
    assert result.turns == pytest.approx(0.5 * 6.35 * 2.2 / (math.pi * 0.511**2 / 4))
    assert mrbrake.solve(reference("disc-rectangular", {"coil.turns": None})).turns == pytest.approx(
        result.turns * 1.4
    )


def uniform_field(fluid, gap, speed=0):
    """Fluid between ideal poles 20 mm apart, where H = 100 kA/m."""
    regions = [
        rectangle("yoke", "steel", 0, 50, -20, 20),
        rectangle("fluid", "fluid", 0, 30, -10, 10),
        rectangle("coil", "coil", 30, 35, -10, 10),
    ]
    materials = {
        "steel": {"relative_permeability": 1e7, "density_kg_m3": 7800},
        "fluid": {"base": "mrf-132dg", **fluid},
    }
    case = custom(regions, [{"name": "gap", **gap}], materials, turns=2000)
    return mrbrake.solve(case.replace({"operation.speed_rpm": speed * 30 / math.pi}))


def test_torque_of_a_slanted_gap():
    law = {"yield_law": {"kind": "power", "k": 3, "beta": 0.8}}
    result = uniform_field(law, {"from_mm": [10, -7], "to_mm": [22, 9], "width_mm": 1})
    # The mean of r² over the rectangle: its centre, plus the variance along and across it.
    mean_square = (16**2 + 12**2 / 12 + 0.8**2 / 12) * 1e-6
    assert result.yield_torque_Nm == pytest.approx(2 * math.pi * mean_square * 0.02 * 3 * 1e5**0.8, rel=1e-4)


def test_flow_laws():
    gap, speed = {"from_mm": [10, 0], "to_mm": [25, 0], "width_mm": 1}, 40

    def moment(power):
        return 2 * math.pi * (0.025 ** (power + 3) - 0.01 ** (power + 3)) / (power + 3)

    law = {"kind": "herschel-bulkley", "consistency_Pa_sn": 2, "flow_index": 0.7}
    result = uniform_field({"viscosity_law": law}, gap, speed)
    assert result.viscous_torque_Nm == pytest.approx(2 * (speed / 0.001) ** 0.7 * moment(0.7), rel=1e-6)
    assert uniform_field({"viscosity_law": law}, gap).controllability_per_s is None

    law = {"kind": "saturation", "zero_field_Pa_s": 0.1, "saturated_Pa_s": 3.8, "alpha_per_T": 4.5}
    result = uniform_field({"viscosity_law": law}, gap, speed)
    B = result.gaps[0].mean_B_T
    viscosity = 3.8 + (0.1 - 3.8) * (2 * math.exp(-4.5 * B) - math.exp(-9 * B))
    assert result.viscous_torque_Nm == pytest.approx(viscosity * speed / 0.001 * moment(1), rel=1e-5)
    assert result.off_torque_Nm == pytest.approx(0.1 * speed / 0.001 * moment(1), rel=1e-9)


def test_gap_profile_integrates_to_the_gaps_torque():
    result = mrbrake.solve(example("disc"))
    profile = result.gap_profile("face 1", points=401)
    assert (profile.r_mm[0], profile.r_mm[-1], profile.z_mm[0]) == pytest.approx((6, 50, -2.4))
    torque = np.trapezoid(2 * np.pi * profile.r_mm**2 * profile.yield_stress_Pa, profile.position_mm) * 1e-9
    assert torque == pytest.approx(result.gaps[0].yield_torque_Nm, rel=2e-3)
    assert profile.H_A_per_m[200] == pytest.approx(np.hypot(*result.H_A_per_m(28, -2.4)))


def test_peak_flux_density_is_exceeded_in_a_hundredth_of_the_part():
    result = mrbrake.solve(reference("drum"))
    r, z = np.meshgrid(np.linspace(27.02, 34.98, 80), np.linspace(0.02, 16.98, 170))
    expected = np.quantile(np.linalg.norm(result.B_T(r, z), axis=-1), 0.99)
    assert {part.name: part.peak_B_T for part in result.parts}["drum"] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"geometry.envelope.wall_mm": 2, "operation.current_A": 3},
            ['"housing" saturates', "walls or yoke_mm"],
        ),
        (
            {"materials.steel": "m270-35a", "geometry.yoke_mm": 2, "operation.current_A": 5},
            ["ends at 1.77 T"],
        ),
        ({"coil.turns": 140}, ["does not fit", "98%", "at most 114 turns"]),
        ({"materials.steel.relative_permeability": 5000, "geometry.yoke_mm": 1}, ["no steel carries"]),
    ],
)
def test_warnings_say_what_to_change(changes, words):
    text = " ".join(mrbrake.solve(example("disc", changes)).warnings)
    assert [word for word in words if word not in text] == []


def test_a_yield_curve_used_past_its_data(tmp_path):
    (tmp_path / "yield.csv").write_text("B (T),yield stress (kPa)\n0,0\n0.1,4\n0.2,9\n", encoding="utf-8")
    result = mrbrake.solve(example("disc", {"materials.fluid.yield_file": tmp_path / "yield.csv"}))
    assert "The yield curve ends at 0.2 T" in result.warnings[0]
    assert result.gaps[0].yield_torque_Nm == pytest.approx(
        9000 * 2 * math.pi / 3 * (0.05**3 - 0.006**3), rel=1e-6
    )


def test_a_result_survives_json_and_pickle():
    result = mrbrake.solve(example("t-rotor"))
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
    assert pickle.loads(pickle.dumps(result)).B_T(40, 3) == pytest.approx(result.B_T(40, 3))


@pytest.mark.parametrize(("r", "words"), [(-1, "negative"), (math.nan, "finite"), (1e6, "beyond the air")])
def test_points_without_a_field_are_refused(r, words):
    with pytest.raises(mrbrake.InputError, match=words):
        mrbrake.solve(example("disc")).B_T(r, 0)


@pytest.mark.parametrize(
    "changes", [{"geometry.yoke_mm": 0.5}, {"geometry.coil_width_mm": 21, "coil.turns": 100}]
)
def test_a_thin_wall_that_chokes_the_flux_is_found(changes):
    result = mrbrake.solve(example("disc", changes | {"operation.current_A": 2}))
    assert result.parts[0].peak_B_T > 1.9
    assert '"housing" saturates' in result.warnings[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"geometry.gaps.0.width_mm": 0.08}, '"upper face" has fluid beside it'),
        (
            {"geometry.gaps.2": {"name": "rim", "from_mm": [46, 0], "to_mm": [47, 0], "width_mm": 4}},
            '"rim" has fluid',
        ),
        ({"geometry.regions.1.polygon_mm": [[10, 0], [11, 0], [11, 1]]}, '"shaft" is wholly painted over'),
        ({"materials.steel.density_kg_m3": 7.85}, "check that it is in kg/m³"),
        ({"materials.fluid.yield_law": {"kind": "power", "k": 0.269, "beta": 3}}, "unlike any MR fluid"),
    ],
)
def test_likely_slips_are_pointed_out(changes, words):
    assert words in " ".join(mrbrake.solve(example("custom", changes)).warnings)


def test_the_gaps_ampere_turns_are_h_times_their_width():
    """Thin gaps in real steel, near saturation, so that the steel takes a fair share."""
    changes = {"geometry.gap_mm": 0.05, "geometry.rim_gap_mm": 0.05, "geometry.envelope.wall_mm": 5}
    result = mrbrake.solve(example("disc", changes))
    drops = {drop.name: drop for drop in result.ampere_turns()}
    face = result.gap_profile("face 1")
    across = 2 * 0.05e-3 * np.average(face.H_A_per_m, weights=face.B_T * face.r_mm)
    gaps, total = drops["sheared gaps"], result.turns * 1.2
    assert gaps.field_A == pytest.approx(across, rel=0.05) and gaps.field_A < 0.5 * total
    assert gaps.network_A == pytest.approx(gaps.field_A, rel=0.1)
    assert np.sum([(drop.field_A, drop.network_A) for drop in drops.values()], axis=0) == pytest.approx(
        [total, total]
    )


def test_ideal_iron_takes_no_ampere_turns():
    ideal = {"materials.steel": {"relative_permeability": 1e6, "density_kg_m3": 7860}}
    result = mrbrake.solve(example("drum", ideal))
    iron = {part.name for part in result.parts if part.material == "steel"}
    taken = [(drop.field_A, drop.network_A) for drop in result.ampere_turns() if drop.name in iron]
    assert taken and np.sum(taken) < 2e-3 * result.turns * result.case.operation.current_A


@pytest.mark.parametrize("yoke", [6.1, 6.3, 6.7, 7.2, 7.9, 8.4])
def test_a_shaped_brake_is_no_larger_than_its_dimensions_add_up_to(yoke):
    case = example("disc-7-segment", {"geometry.yoke_mm": yoke, "solver.backend": "analytic"})
    assert 0 <= round(56.4 + yoke, 1) - mrbrake.solve(case).outer_radius_mm < 1e-8
