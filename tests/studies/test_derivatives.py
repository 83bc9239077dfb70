"""Derivatives against Taylor's theorem, central differences and exact laws."""

import json

import numpy as np
import pytest

import mrbrake
from mrbrake.studies.optimisation.continuous import continuous_keys
from mrbrake.studies.optimisation.derivatives import Linearisation
from tests.support import CASES, example, reference, run

RESULTS = ("yield_torque_Nm", "viscous_torque_Nm", "flux_linkage_Wb", "mass_kg", "reactivity_Nm_per_s")
# Dimensions apart from one another, since a result has a kink where two edges meet.
APART = {"geometry.inner_radius_mm": 9, "geometry.coil_width_mm": 6.5}
DESIGNS = {
    "disc-7-segment": APART,
    "disc-spline": APART,
    "multi-disc": {"geometry.coil_width_mm": 9, "materials.fluid": "mrf-132dg-nguyen"},
    "drum": {"solver.boundary": "housing"},
    "multi-drum": {},
    "t-rotor": {},
}


@pytest.mark.parametrize("name", DESIGNS)
def test_taylor_remainder_is_of_second_order(name):
    case = example(name, DESIGNS[name])
    keys = continuous_keys(case)
    direction = np.random.default_rng(1).uniform(-1, 1, len(keys)) * list(keys.values())
    base = Linearisation(case, 1e-4)
    slopes, remainders = base.derivatives(keys), []
    for size in (2e-3, 1e-3, 5e-4):
        moved = Linearisation(
            case.replace({key: keys[key] + size * step for key, step in zip(keys, direction, strict=True)}),
            1e-4,
            base,
        )
        assert not moved.model.remeshed
        linear = [base.value(result) + size * direction @ list(slopes[result].values()) for result in RESULTS]
        remainders.append(np.abs([moved.value(result) for result in RESULTS] - np.array(linear)))
    assert (np.log2(np.divide(remainders[:-1], remainders[1:])) > 1.9).all()


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("disc-7-segment", ["gap_mm", "coil_width_mm", "envelope.wall_disc_mm", "envelope.extra_radius_mm"]),
        ("multi-disc", ["inner_radius_mm", "disc_thickness_mm"]),
        ("drum", ["drum_thickness_mm", "drum_length_mm"]),
        ("multi-drum", ["core_bore_radius_mm", "gap_mm"]),
        ("t-rotor", ["shoe_mm", "coil_height_mm"]),
        ("custom", ["regions.0.polygon_mm.2.1", "regions.5.polygon_mm.2.0"]),
    ],
)
def test_against_central_differences_of_converged_solves(name, keys):
    case = example(name, {**DESIGNS.get(name, {}), "solver.tolerance": 1e-5})
    values = {f"geometry.{key}": continuous_keys(case)[f"geometry.{key}"] for key in keys}
    derivatives = Linearisation(case, 1e-5).derivatives(values)
    for key in values:
        step = 0.01 * values[key]
        more, less = (mrbrake.solve(case.replace({key: values[key] + sign * step})) for sign in (1, -1))
        for result in ("yield_torque_Nm", "flux_linkage_Wb", "mass_kg"):
            expected = (getattr(more, result) - getattr(less, result)) / (2 * step)
            assert derivatives[result][key] == pytest.approx(expected, rel=0.01), (key, result)


@pytest.mark.parametrize("key", ["geometry.inner_radius_mm", "geometry.coil_width_mm"])
def test_a_key_that_opens_a_step_or_a_layer(key):
    """The mesh has no such feature, and the derivative is one-sided: its coefficient is good to 0.0003."""
    case = example("disc", {"solver.tolerance": 1e-6})
    value = continuous_keys(case)[key]
    derivatives = Linearisation(case, 1e-6).derivatives({key: value})
    here, near, far = (mrbrake.solve(case.replace({key: value + n * 0.2})) for n in range(3))
    for result in ("yield_torque_Nm", "viscous_torque_Nm", "mass_kg", "power_W"):
        expected = (4 * getattr(near, result) - 3 * getattr(here, result) - getattr(far, result)) / 0.4
        assert derivatives[result][key] == pytest.approx(
            expected, rel=0.01, abs=3e-4 * getattr(here, result) / value
        ), result


@pytest.mark.parametrize("name", ["disc-5-segment", "multi-disc-automotive", "drum", "multi-drum", "t-rotor"])
def test_coefficients_obey_the_scaling_law(name):
    """Scaling every length and the current alike leaves B as it was."""
    case = reference(name)
    coefficients = mrbrake.sensitivity(case).coefficients
    given = {f"geometry.{key}" for key in case.geometry.implied()} - {
        f"geometry.{key}" for key in case.to_dict()["geometry"]
    }
    for result, power in (
        ("yield_torque_Nm", 3),
        ("flux_linkage_Wb", 2),
        ("mass_kg", 3),
        ("resistance_ohm", -1),
    ):
        scaled = [
            value
            for key, value in coefficients[result].items()
            if key.endswith(("_mm", "_A")) and key not in given
        ]
        assert sum(scaled) == pytest.approx(power, abs=2e-3)
    assert coefficients["power_W"]["operation.current_A"] == pytest.approx(2, abs=1e-5)
    assert coefficients["yield_torque_Nm"]["materials.fluid.yield_scale"] == pytest.approx(1, abs=1e-5)


def test_the_spread_of_torque(tmp_path, capsys):
    case = example("sensitivity")
    spread = mrbrake.sensitivity(case).spread
    assert spread.by_key_Nm["materials.fluid.yield_scale"] == pytest.approx(
        0.2 * mrbrake.solve(case).yield_torque_Nm, rel=1e-3
    )
    assert spread.root_sum_square_Nm == pytest.approx(np.linalg.norm(list(spread.by_key_Nm.values())))
    status, out, _ = run(capsys, "sensitivity", CASES / "sensitivity.toml", "--plot", tmp_path / "a.svg")
    assert status == 0 and out.splitlines()[1].startswith("geometry.disc_radius_mm") and "at worst" in out
    assert "<svg" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert (
        json.loads(run(capsys, "sensitivity", CASES / "disc.toml", "--json")[1])["mass_kg"][
            "operation.current_A"
        ]
        == 0
    )


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("sensitivity.tolerances.geometry.gap=1", "Did you mean geometry.gap_mm"),
        ("operation.current_A=0", "working current"),
    ],
)
def test_bad_input(setting, words, capsys):
    status, _, err = run(capsys, "sensitivity", CASES / "disc.toml", "--set", setting)
    assert status == 2 and words in err


@pytest.mark.parametrize(
    ("name", "key"), [("drum", "bobbin_mm"), ("disc", "bobbin_mm"), ("t-rotor", "shoe_mm")]
)
def test_a_length_that_is_zero(name, key):
    case = example(name, {f"geometry.{key}": 0, "solver.tolerance": 1e-5})
    slope = Linearisation(case, 1e-5).derivatives({f"geometry.{key}": 0.0})["torque_Nm"][f"geometry.{key}"]
    near, far = (mrbrake.solve(case.replace({f"geometry.{key}": value})).torque_Nm for value in (0, 0.02))
    assert slope == pytest.approx((far - near) / 0.02, rel=0.1, abs=0.005)


def test_a_rule_that_is_met_only_within_rounding_turns_no_other_key_back():
    """The drum is solid, and 30.4 − 6.3 is a little under 24.1."""
    solid = {"drum_radius_mm": 30.4, "shaft_radius_mm": 6.3, "drum_thickness_mm": 24.1, "cover_mm": 0}
    case = example("drum", {f"geometry.{key}": value for key, value in solid.items()})
    keys = {"operation.speed_rpm": 0.0, "geometry.cover_mm": 0.0}
    slopes = Linearisation(case.replace(keys), 1e-3).derivatives(keys, ["torque_Nm", "length_mm"])
    drag = mrbrake.solve(case.replace({"operation.speed_rpm": 1})).viscous_torque_Nm
    assert slopes["torque_Nm"]["operation.speed_rpm"] == pytest.approx(drag, rel=1e-3)
    assert slopes["length_mm"]["geometry.cover_mm"] == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize(
    "job",
    [
        mrbrake.solve,
        mrbrake.sensitivity,
        lambda case: mrbrake.torque_curve(case, [1]),
        lambda case: mrbrake.torque_band(case.replace({"sensitivity.tolerances": {"geometry.gap_mm": 0.1}})),
    ],
    ids=["solve", "sensitivity", "curve", "band"],
)
def test_every_job_refuses_seals_outside_the_brake(job):
    with pytest.raises(mrbrake.InputError, match="at most the brake's radius"):
        job(example("disc", {"seals.radius_mm": 500}))
