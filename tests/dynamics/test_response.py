"""The response to a step against exact solutions and NGSolve."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import jn_zeros

import mrbrake
from mrbrake.core.numeric import MU0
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


@pytest.mark.parametrize(("name", "current"), [("disc", 1), ("t-rotor", -1), ("multi-drum", 2)])
def test_without_conductors_and_curves_it_is_l_over_r(name, current):
    fluid = {
        "base": "mrf-132dg",
        "relative_permeability": 5,
        "yield_law": {"kind": "power", "k": 0.2, "beta": 1},
    }
    materials = {"steel": linear(2000), "fluid": fluid, "nonmagnetic": linear(1), "shaft": linear(1)}
    case = example(
        name, {"materials": materials, "operation.current_A": current, "simulate.kind": "step-response"}
    )
    found, tau = mrbrake.simulate(case), mrbrake.solve(case).time_constant_s
    for result in ("flux", "torque"):
        assert found.figures[f"{result}_time_63_s"] == pytest.approx(tau, rel=0.002)
        assert found.figures[f"{result}_time_90_s"] == pytest.approx(tau * math.log(10), rel=0.004)
    assert found.series["current_A"] == pytest.approx(
        -current * np.expm1(-found.series["time_s"] / tau), abs=0.003
    )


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
    ],
)
def test_bad_input(setting, words, capsys):
    status, _, err = run(capsys, "simulate", CASES / "step-response.toml", "--set", setting)
    assert status == 2 and words in err
