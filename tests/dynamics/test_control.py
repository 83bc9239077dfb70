"""The torque map and speed control, against direct solves and closed forms."""

import cmath
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import mrbrake
from mrbrake.dynamics.solenoid import Solenoid
from mrbrake.dynamics.speed_control import SpeedControl
from mrbrake.dynamics.torque_map import TorqueMap
from mrbrake.errors import InputError
from tests.support import example

SOLENOID = example("speed-control").to_dict()["simulate"]["solenoid"]
GAP_OFF = {"gap_proportional": 0, "gap_integral": 0}
ALL_OFF = GAP_OFF | {"current_proportional": 0, "current_integral": 0}


def torque_map(case, **keys):
    return TorqueMap.parse({"kind": "torque-map", **keys}, "simulate").run(case)


def dimensionless(**keys):
    table = {"model": "dimensionless", "duration": 10, "initial_speed": 1, "reference": 1, "load": 1}
    return SpeedControl.parse({"kind": "speed-control", **table, **keys}, "simulate").run(example("disc"))


def controlled(changes=None, **keys):
    case = example("speed-control", changes)
    table = {key: value for key, value in (case.to_dict()["simulate"] | keys).items() if value is not None}
    return SpeedControl.parse(table, "simulate").run(case)


def solved_directly(current, gap, lower_gap, speed, changes=None):
    """The examples' brake, whose coil is 0.8 + 4 + 0.8 mm wide."""
    geometry = {"geometry.gap_mm": gap, "geometry.lower_gap_mm": lower_gap, "geometry.coil_width_mm": 5.6}
    operation = {"operation.current_A": current, "operation.speed_rpm": speed}
    return mrbrake.solve(example("torque-map", geometry | operation | (changes or {})))


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize(
    "fluid",
    [
        {},
        {
            "materials.fluid.viscosity_law": {
                "kind": "herschel-bulkley",
                "consistency_Pa_sn": 2,
                "flow_index": 0.7,
            }
        },
    ],
)
def test_the_map_equals_direct_solves(sides, fluid):
    case = example("torque-map", fluid)
    table = torque_map(
        case, currents_A=[1, 0], gaps_mm=[0.4, 0.8], speeds_rpm=[0, 900], moving_sides=sides
    ).series
    assert table["current_A"].tolist() == [0] * 4 + [1] * 4
    for row, point in enumerate(zip(table["current_A"], table["gap_mm"], table["speed_rpm"], strict=True)):
        current, gap, speed = point
        direct = solved_directly(current, gap, gap if sides == 2 else 0.8, speed, fluid)
        assert direct.turns == pytest.approx(mrbrake.solve(case).turns)
        for name in ("torque_Nm", "yield_torque_Nm", "viscous_torque_Nm"):
            assert table[name][row] == pytest.approx(getattr(direct, name), rel=2e-3)


@pytest.mark.parametrize(("sides", "factor"), [(1, 1.5), (2, 2.0)])
def test_halving_the_gap_multiplies_the_faces_viscous_torque(sides, factor):
    thin_rim = {"geometry.gap_mm": 1, "geometry.disc_thickness_mm": 0.01}
    keys = {"currents_A": [0], "gaps_mm": [0.5, 1], "speeds_rpm": [100], "moving_sides": sides}
    closed, opened = torque_map(example("torque-map", thin_rim), **keys).series["viscous_torque_Nm"]
    assert closed / opened == pytest.approx(factor, rel=1e-3)
    speeds = dimensionless(gains=ALL_OFF, moving_sides=sides).series["speed"]  # the gap rests at 0.1
    assert speeds[-1] == pytest.approx({1: 2 / 11, 2: 0.1}[sides])


def test_another_family_is_mapped_and_controlled_at_its_own_gap():
    drum = example("drum", {"operation.speed_rpm": 100})
    direct = mrbrake.solve(drum).torque_Nm
    keys = {"currents_A": [drum.operation.current_A], "speeds_rpm": [100]}
    table = torque_map(drum, **keys).series
    assert "gap_mm" not in table
    assert table["torque_Nm"] == pytest.approx([direct], rel=1e-3)
    with pytest.raises(InputError, match=r"simulate.gaps_mm .* only a single disc"):
        torque_map(drum, gaps_mm=[0.5], **keys)

    table = {"duration_s": 20, "initial_speed_rpm": 0, "reference_rpm": 50, "inertia_kg_m2": direct / 20}
    run = SpeedControl.parse({"kind": "speed-control", "load_Nm": direct / 2, **table}, "simulate").run(drum)
    assert "gap_mm" not in run.series
    held = drum.replace({"operation.current_A": run.series["current_A"][-1], "operation.speed_rpm": 50})
    assert mrbrake.solve(held).torque_Nm == pytest.approx(direct / 2, rel=5e-3)


def test_a_step_follows_the_linear_closed_form():
    # With the gap left at 0.1 the model is linear: ω" + (10 + P) ω' + I ω = I r, and ω' jumps by P times a step.
    P, I, step = 2.0, 100.0, 0.01  # noqa: E741
    gains = GAP_OFF | {"current_proportional": P, "current_integral": I}
    run = dimensionless(gains=gains, initial_speed=0.05, reference=[[0, 0.05], [5, 0.05 + step]], duration=7)
    decay, frequency = (10 + P) / 2, math.sqrt(I - (10 + P) ** 2 / 4)

    def remaining(t):
        return np.exp(-decay * t) * (np.cos(frequency * t) + (decay - P) / frequency * np.sin(frequency * t))

    after = run.series["time"] >= 5
    expected = 0.05 + step * (1 - remaining(run.series["time"][after] - 5))
    assert run.series["speed"][after] == pytest.approx(expected, abs=1e-7)
    t = np.linspace(0, 2, 200_001)
    assert run.figures["overshoot"] == pytest.approx(-remaining(t).min(), rel=1e-3)
    assert run.figures["settling_time"] == pytest.approx(t[np.abs(remaining(t)) > 0.02][-1], rel=1e-3)


def test_small_tracking_follows_the_linearised_loop():
    run = dimensionless(initial_speed=0, reference={"mean": 1, "amplitude": 0.002, "period": 1}, duration=15)
    gap, s = run.series["gap"][-400:].mean(), 2j * math.pi
    controller = (2.33 + 4 / s) / gap**2 + 2.33 + 12 / s
    gain = controller / (s + 1 / gap + controller)
    assert run.figures["amplitude_ratio"] == pytest.approx(abs(gain), rel=1e-3)
    assert run.figures["lag_deg"] == pytest.approx(-math.degrees(cmath.phase(gain)), abs=0.1)
    assert run.warnings == []


@pytest.mark.parametrize(("start", "reference"), [(1, 2), (0, 1), (2, 1), (1, 0)])
def test_his_steps_match_a_sampled_controller_that_switches_abruptly(start, reference):
    speed, gap_sum, current_sum, dt, speeds = start, 0.0, 0.0, 1e-4, []
    for _ in range(40_001):
        speeds.append(speed)
        error = reference - speed
        gap, current = 2.33 * error + gap_sum, current_sum - 2.33 * error
        gap_sum += dt * 4 * error * (0.1 < gap < 3)
        current_sum -= dt * 12 * error * (0 < current < 1)
        speed += dt * (1 - speed / min(max(gap, 0.1), 3) - min(max(current, 0), 1))
    run = dimensionless(initial_speed=start, reference=reference, duration=4)
    assert run.series["speed"] == pytest.approx(speeds[::20], abs=2e-3)


def test_anti_windup_cuts_the_overshoot():
    limited, wound_up = (
        dimensionless(reference=2, anti_windup=on).figures["overshoot"] for on in (True, False)
    )
    assert wound_up > 4 * limited > 0


@pytest.mark.parametrize("sides", [1, 2])
def test_the_steady_state_balances_a_direct_solve(sides):
    run = controlled(duration_s=12, moving_sides=sides, solenoid=None)
    current, gap, speed = (run.series[name][-1] for name in ("current_A", "gap_mm", "speed_rpm"))
    assert speed == pytest.approx(60)
    assert 0.4 < gap < 0.8
    assert solved_directly(current, gap, gap if sides == 2 else 0.8, speed).torque_Nm == pytest.approx(
        7, rel=3e-3
    )
    assert run.warnings == []


def test_an_unbraked_flywheel_coasts_as_newton_says_and_stays_stopped():
    keys = {"inertia_kg_m2": 0.002, "load_Nm": 0, "reference_rpm": 0, "duration_s": 1}
    series = controlled(gains=ALL_OFF, solenoid=None, **keys).series
    friction = solved_directly(0, 0.8, 0.8, 0).torque_Nm
    drag = (solved_directly(0, 0.8, 0.8, 100).torque_Nm - friction) / 100  # per rpm
    rate = drag * 60 / (2 * math.pi) / 0.002
    expected = (100 + friction / drag) * np.exp(-rate * series["time_s"]) - friction / drag
    assert expected[-1] < 0
    assert series["speed_rpm"] == pytest.approx(np.maximum(expected, 0), abs=0.01)
    assert series["torque_Nm"][-1] == 0


def test_a_stopped_flywheel_holds_until_the_load_exceeds_the_brake():
    run = dimensionless(reference=0, load=[[0, 0.1], [5, 1.5]])
    time, speed = run.series["time"], run.series["speed"]
    assert speed[(time > 2) & (time < 5)] == pytest.approx(0, abs=1e-9)
    assert speed[-1] == pytest.approx(0.1 * (1.5 - 1))
    assert run.figures["settling_time"] is None
    assert "has not settled" in run.warnings[0]


def test_the_solenoid_obeys_its_linearised_equations():
    coil, travel, nudge = Solenoid.parse(SOLENOID | {"friction_N": 0}, ""), 4e-4, 1e-7
    current = math.sqrt(2 * 50000 * travel / 20)
    A = [[0, 1, 0], [-50000 / 0.3, -170 / 0.3, 20 * current / 0.3], [0, -20 * current / 0.08, -8 / 0.08]]
    start = [travel + nudge, 0, current]
    end = solve_ivp(lambda _, y: coil.rates(y, travel, 1e-3), (0, 0.005), start, rtol=1e-11, atol=1e-15).y[
        0, -1
    ]
    assert (end - travel) / nudge == pytest.approx(expm(0.005 * np.array(A))[0, 0], rel=1e-3)


def test_a_quick_solenoid_is_ideal_and_a_seized_one_does_not_move():
    quick = SOLENOID | {"inductance_H": 1e-4, "resistance_ohm": 100, "friction_N": 0, "mass_kg": 1e-3}
    ideal = dimensionless(reference=2).series["speed"]
    fast = dimensionless(reference=2, solenoid=quick | {"damping_Ns_per_m": 10}).series["speed"]
    assert fast == pytest.approx(ideal, abs=0.01)
    seized = dimensionless(reference=2, solenoid=SOLENOID | {"friction_N": 1000})
    assert seized.series["gap"] == pytest.approx(0.1, abs=1e-4)  # 5 nm


def test_the_example_settles_within_its_limits():
    run = controlled()
    assert run.warnings == []
    assert run.figures["interpolation_error"] < 2e-3
    assert 0.4 <= run.series["gap_mm"].min() < run.series["gap_mm"].max() <= 0.8
    assert 0 <= run.series["current_A"].min() < run.series["current_A"].max() <= 1.2


@pytest.mark.parametrize(
    ("changes", "keys", "message"),
    [
        ({}, {"min_gap_mm": 0.8}, "min_gap_mm = 0.8: must be below geometry.gap_mm"),
        ({}, {"min_gap_mm": None}, "solenoid is given, but the gap is fixed"),
        ({}, {"inertia_kg_m2": None}, "simulate.inertia_kg_m2 is missing"),
        ({}, {"load": 1}, "simulate.load is not a key of model"),
        ({}, {"duration_s": 2}, "duration_s = 2: must be above 2"),
        ({}, {"load_Nm": -1}, "load_Nm = -1: must be"),
        ({}, {"load_Nm": []}, "load_Nm = .*: must be"),
        ({}, {"load_Nm": [[1, 2]]}, "load_Nm = .*: must be"),
        ({}, {"load_Nm": {"mean": 1, "amplitude": 1, "period": 1}}, "period_s"),
        ({}, {"load_Nm": {"mean": 1, "amplitude": 1, "period_s": 3}}, "must hold 2 periods of load_Nm"),
        ({}, {"gains": {"gap_proportional": 0}}, "simulate.gains.gap_proportional = 0"),
        ({"operation.speed_rpm": 0}, {}, "operation.speed_rpm = 0"),
        ({"operation.current_A": 0}, {}, "operation.current_A = 0 adds no torque"),
        ({"geometry.lower_gap_mm": 1}, {}, "simulate.moving_sides = 1"),
        ({"geometry.coil_width_mm": 21.5}, {}, "min_gap_mm takes the gap to 0.4 mm"),
    ],
)
def test_bad_control_input_is_named(changes, keys, message):
    with pytest.raises(InputError, match=message):
        controlled(changes, **keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"currents_A": []},
        {"currents_A": [1, 1]},
        {"currents_A": [-1e6]},
        {"currents_A": list(range(101))},
        {"currents_A": list(range(100)), "gaps_mm": [k / 20 for k in range(1, 12)]},
    ],
)
def test_a_bad_axis_is_named(keys):
    with pytest.raises(InputError, match=r"simulate\.currents_A"):
        torque_map(example("torque-map"), speeds_rpm=[0], **keys)


def test_a_loop_faster_than_the_coil_is_pointed_out():
    changes = {
        "simulate.inertia_kg_m2": 0.1,
        "simulate.solenoid": None,
        "simulate.min_gap_mm": None,
        "simulate.moving_sides": None,
    }
    assert "L/R of 0.083 s is left out" in " ".join(
        mrbrake.simulate(example("speed-control", changes)).warnings
    )
