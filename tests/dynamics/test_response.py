"""The response to a step against exact solutions and NGSolve."""

import math

import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.optimize import brentq
from scipy.special import jn_zeros

import mrbrake
from mrbrake.core.numeric import MU0
from mrbrake.studies.optimisation.continuous import check_continuous
from mrbrake.studies.optimisation.derivatives import Linearisation
from tests.support import CASES, custom, example, rectangle, run


def linear(permeability, conductivity=0):
    return {
        "relative_permeability": permeability,
        "density_kg_m3": 7800,
        "electrical_conductivity_S_per_m": conductivity,
    }


def test_a_field_diffuses_into_a_cylinder():
    """Between ideal poles a thin coil sets H on the cylinder's side, as an endless solenoid would."""
    regions = [
        rectangle("poles", "steel", 0, 20, -6, 6),
        rectangle("core", "core", 0, 10, -2, 2),
        rectangle("coil", "coil", 10, 10.1, -2, 2),
    ]
    case = custom(regions, materials={"steel": linear(1e7), "core": linear(500, 5e6)}, turns=10)
    found = mrbrake.simulate(
        case.replace({"simulate": {"kind": "step-response", "drive": "current", "refinements": 2}})
    )
    roots, scale = jn_zeros(0, 300), 500 * MU0 * 5e6 * 0.01**2

    def filled(time):
        return 1 - (4 / roots**2 * np.exp(-np.multiply.outer(time, roots**2) / scale)).sum(axis=-1)

    flux = found.series["flux_linkage_Wb"] / found.figures["flux_linkage_Wb"]
    assert flux[5:] == pytest.approx(filled(found.series["time_s"][5:]), abs=0.003)
    for key, level in (("flux_time_63_s", 1 - 1 / math.e), ("flux_time_90_s", 0.9)):
        assert found.figures[key] == pytest.approx(
            brentq(lambda time, level=level: filled(time) - level, 1e-4, 9), rel=0.005
        )


def without_conductors_and_curves(name, current):
    fluid = {
        "base": "mrf-132dg",
        "relative_permeability": 5,
        "yield_law": {"kind": "power", "k": 0.2, "beta": 1},
    }
    materials = {"steel": linear(2000), "fluid": fluid, "nonmagnetic": linear(1), "shaft": linear(1)}
    return example(
        name, {"materials": materials, "operation.current_A": current, "simulate.kind": "step-response"}
    )


@pytest.mark.parametrize(("name", "current"), [("disc", 1), ("t-rotor", -1), ("multi-drum", 2)])
def test_without_conductors_and_curves_it_is_l_over_r(name, current):
    case = without_conductors_and_curves(name, current)
    found, tau = mrbrake.simulate(case), mrbrake.solve(case).time_constant_s
    for result in ("flux", "torque"):
        assert found.figures[f"{result}_time_63_s"] == pytest.approx(tau, rel=0.002)
        assert found.figures[f"{result}_time_90_s"] == pytest.approx(tau * math.log(10), rel=0.004)
    assert found.series["current_A"] == pytest.approx(
        -current * np.expm1(-found.series["time_s"] / tau), abs=0.003
    )


@pytest.mark.parametrize(
    ("switch", "overdrive", "in_tau"),
    [("off", None, math.log(10)), ("on", 3, -math.log(1 - 0.9 / 3)), ("off", 4, math.log(5 / 4.1))],
)
def test_switching_off_and_overdrive_in_a_plain_inductor(switch, overdrive, in_tau):
    """The overdrive is a multiple of the working voltage."""
    case = without_conductors_and_curves("disc", -1)
    static = mrbrake.solve(case)
    volts = {"simulate.overdrive_V": overdrive * -static.voltage_V} if overdrive else {}
    found = mrbrake.simulate(case.replace({"simulate.switch": switch} | volts))
    assert found.figures["torque_time_90_s"] == pytest.approx(in_tau * static.time_constant_s, rel=0.004)
    assert found.series["current_A"].min() >= -1 and found.series["current_A"].max() <= 0


def test_with_eddy_currents_the_supplys_volt_seconds_become_flux():
    case = example("step-response", {"operation.current_A": 2, "simulate.refinements": 0})
    static, times = mrbrake.solve(case), {}
    for overdrive in (None, 24):
        volts = {"simulate.overdrive_V": overdrive} if overdrive else {}
        found = mrbrake.simulate(case.replace({"simulate.switch": "off"} | volts))
        time, current, flux = (
            found.series[key][found.series["current_A"] > 0]
            for key in ("time_s", "current_A", "flux_linkage_Wb")
        )
        spent = simpson(static.resistance_ohm * current + (overdrive or 0), x=time)
        assert flux[0] - flux[-1] == pytest.approx(spent, rel=0.005)
        times[overdrive] = found.figures["torque_time_90_s"]
    opened = mrbrake.simulate(case.replace({"simulate.switch": "off", "simulate.drive": "current"}))
    assert opened.figures["torque_time_90_s"] < times[24] < times[None]


def test_the_response_time_is_swept_and_bounded():
    case = example("step-response", {"operation.voltage_V": 4})
    [row] = mrbrake.sweep(
        case.replace({"sweep": {"response": "response_time_s", "vary": {"geometry.gap_mm": [0.8]}}}), jobs=1
    )
    assert row["response_time_s"] == pytest.approx(
        mrbrake.simulate(case).figures["torque_time_90_s"], rel=1e-9
    )
    assert "response_time_s" not in mrbrake.solve(case).to_dict()
    goal = {
        "maximise": "yield_torque_Nm",
        "vary": {"geometry.gap_mm": [0.5, 2]},
        "require": {"response_time_s": {"max": 0.3}},
    }
    optimum = mrbrake.optimise(case.replace({"optimise": goal}))
    assert 0.298 < optimum.to_dict()["response_time_s"] <= 0.3 and "response_time_s <= 0.3" in optimum.active


def test_the_response_times_derivatives():
    case = example("drum", {"operation.voltage_V": 3})
    keys = check_continuous(["geometry.yoke_mm", "coil.fill_factor"], case, "")
    base = Linearisation(case, 1e-3)
    for key, slope in base.derivatives(keys, ["response_time_s"])["response_time_s"].items():
        more, less = (
            Linearisation(case.replace({key: keys[key] * factor}), 1e-3, base).value("response_time_s")
            for factor in (1.03, 0.97)
        )
        assert slope == pytest.approx((more - less) / (0.06 * keys[key]), rel=0.02)


@pytest.mark.parametrize("changes", [{}, {"thermal": {"ambient_C": 90}, "operation.voltage_V": 3}])
def test_a_plain_inductor_is_released_by_l_over_its_warm_r(changes):
    result = mrbrake.solve(without_conductors_and_curves("disc", 1).replace(changes))
    resistance = result.voltage_V / result.current_A
    assert (resistance > 1.25 * result.resistance_ohm) == bool(changes)
    assert result.release_time_s == pytest.approx(math.log(10) * result.inductance_H / resistance, rel=0.004)


@pytest.mark.parametrize("name", ["disc", "fail-safe", "machine"])
def test_the_release_time_is_that_of_the_step_response(name):
    case = example(name, {"solver.tolerance": 0.02, "simulate": {"kind": "step-response", "switch": "off"}})
    result = mrbrake.solve(case)
    assert result.release_time_s == pytest.approx(
        mrbrake.simulate(case).figures["torque_time_90_s"], rel=1e-9
    )


def test_with_no_change_of_torque_there_is_no_release_time():
    for volts in (0, 1e-3):
        case = example("fail-safe", {"operation.voltage_V": volts, "solver.tolerance": 0.02})
        assert mrbrake.solve(case).release_time_s is None


@pytest.mark.parametrize(
    ("name", "changes", "keys"),
    [
        (
            "thermal",
            {"operation.voltage_V": 6},
            ["operation.voltage_V", "thermal.ambient_C"],
        ),
        (
            "disc",
            {"geometry.magnet_mm": 3, "geometry.yoke_break_mm": 0.5, "materials.magnet": "n42"},
            ["geometry.gap_mm"],
        ),
    ],
)
def test_the_release_times_derivatives(name, changes, keys):
    case = example(name, changes)
    values, base = check_continuous(keys, case, ""), Linearisation(case, 1e-3)
    for key, slope in base.derivatives(values, ["release_time_s"])["release_time_s"].items():
        more, less = (mrbrake.solve(case.replace({key: values[key] * factor})) for factor in (1.1, 0.9))
        assert slope == pytest.approx(
            (more.release_time_s - less.release_time_s) / (0.2 * values[key]), rel=0.02
        )


def test_the_release_time_is_bounded():
    goal = {"maximise": "torque_Nm", "vary": {"geometry.gap_mm": [1.1, 2]}}
    goal["require"] = {"release_time_s": {"max": 0.35}}
    optimum = mrbrake.optimise(example("disc", {"optimise": goal}))
    assert 0.347 < optimum.to_dict()["release_time_s"] <= 0.35
    assert "release_time_s" not in optimum.result.to_dict()


def test_a_saturating_brake_against_ngsolve_and_with_half_the_step():
    """The figures are those of benchmarks/ngsolve_step.py."""
    expected = {
        "flux_time_63_s": 0.07434,
        "flux_time_90_s": 0.15906,
        "torque_time_63_s": 0.07637,
        "torque_time_90_s": 0.15597,
    }
    case = example("step-response", {"operation.current_A": 3})
    usual, halved = (
        mrbrake.simulate(case.replace({"simulate.step_scale": scale})).figures for scale in (1, 0.5)
    )
    for key, value in expected.items():
        assert usual[key] == pytest.approx(value, rel=0.02)
        assert usual[key] == pytest.approx(halved[key], rel=0.005)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("simulate=", "no [simulate] table"),
        ("simulate.kind=step", "step-response"),
        ("simulate.drive=pwm", "voltage, current"),
        ("operation.current_A=0", "working one"),
        ("simulate.overdrive_V=1", "never reach"),
    ],
)
def test_bad_input(setting, words, capsys):
    status, _, err = run(capsys, "simulate", CASES / "step-response.toml", "--set", setting)
    assert status == 2 and words in err
