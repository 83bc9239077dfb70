"""Error control, robustness and repeatability."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mrbrake
from mrbrake.model.working_point import WorkingPointSolver
from mrbrake.solvers import adaptive, magnetostatics
from tests.designs import random_case
from tests.support import EXPECTED, custom, example, rectangle, reference


@pytest.mark.parametrize("seed", range(60))
def test_random_designs_solve(seed):
    result = mrbrake.solve(random_case(seed))
    assert 0 < result.error_estimate <= 1e-3
    assert result.yield_torque_Nm > 0 and result.flux_linkage_Wb > 0


@pytest.mark.parametrize("seed", range(100, 118))
def test_the_true_error_is_within_the_tolerance(seed):
    case = random_case(seed)
    result, truth = mrbrake.solve(case), mrbrake.solve(case.replace({"solver.tolerance": 3e-5}))
    assert result.yield_torque_Nm == pytest.approx(truth.yield_torque_Nm, rel=1e-3)
    assert result.flux_linkage_Wb == pytest.approx(truth.flux_linkage_Wb, rel=1e-3)


def test_the_open_boundary_meets_a_tight_tolerance():
    """A thin ring leaks all of its flux, and Maxwell gives its inductance."""
    radius, side = 0.1, 0.001
    result = mrbrake.solve(
        custom([rectangle("ring", "coil", 99.5, 100.5, -0.5, 0.5)], turns=1, tolerance=1e-5)
    )
    # Lyle's series for a square section, to second order.
    log, ratio = np.log(8 * radius / side), (side / radius) ** 2
    exact = 4e-7 * np.pi * radius * ((1 + ratio / 24) * log - 1.194913 + 0.02638 * ratio)
    assert result.inductance_H == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("offset", [-1e-3, -1e-5, 1e-7, 1e-5, 1e-4, 1e-3])
def test_a_coil_a_hair_from_the_chambers_length(offset):
    flush = mrbrake.solve(example("disc", {"coil.turns": 100, "solver.tolerance": 1e-4}))
    changes = {"coil.turns": 100, "geometry.coil_width_mm": 5.6 + offset, "geometry.bobbin_mm": 0.6}
    assert mrbrake.solve(example("disc", changes)).yield_torque_Nm == pytest.approx(
        flush.yield_torque_Nm, rel=1e-3
    )


def test_a_missed_tolerance_is_a_warning(monkeypatch):
    monkeypatch.setattr(adaptive, "MAX_WORK", 450)
    result = mrbrake.solve(reference("drum", {"solver.tolerance": 1e-5}))
    assert result.error_estimate > 1e-5
    assert "could not bring it to solver.tolerance = 1e-05" in result.warnings[0]


@pytest.mark.parametrize("name", ["disc-rectangular", "t-rotor"])
def test_the_line_search_converges_by_itself(name, monkeypatch):
    monkeypatch.setattr(magnetostatics, "MAX_FULL_STEPS", 0)
    assert mrbrake.solve(reference(name)).yield_torque_Nm == pytest.approx(
        EXPECTED[name]["yield_torque_Nm"], rel=1e-3
    )


@pytest.mark.parametrize("rows", ["100,1.0\n200,1.5\n1e5,1.7", "100,0.05\n160,1.0\n600,1.4", "10,2\n1e6,3.3"])
@pytest.mark.parametrize("current", [0.05, 1, 20])
def test_harsh_curves_converge(rows, current, tmp_path, monkeypatch):
    (tmp_path / "bh.csv").write_text(f"H (A/m),B (T)\n{rows}\n", encoding="utf-8")
    case = example("drum", {"materials.steel.bh_file": tmp_path / "bh.csv", "operation.current_A": current})
    solver = WorkingPointSolver.of(case)
    result = solver.solve(current)
    truth = mrbrake.solve(case.replace({"solver.tolerance": 2e-4}))
    assert result.yield_torque_Nm == pytest.approx(truth.yield_torque_Nm, rel=1e-3)
    # The line search does not limit the Newton step, so it shows whether the true curves agree with the solution.
    monkeypatch.setattr(magnetostatics, "MAX_FULL_STEPS", 0)
    equations, state = solver.field.solver.equations, solver.field.solver.iterate
    polished = equations.newton(state, current, 1e-8)
    assert equations.linkage @ polished.psi == pytest.approx(equations.linkage @ state.psi, rel=1e-3)


def test_the_same_numbers_every_time_and_from_threads():
    cases = [example(name) for name in ("disc", "drum", "custom", "t-rotor")] * 3
    alone = [mrbrake.solve(case).to_dict() for case in cases]
    with ThreadPoolExecutor(4) as pool:
        assert [result.to_dict() for result in pool.map(mrbrake.solve, cases)] == alone


@pytest.mark.parametrize("name", ["disc", "t-rotor", "custom"])
def test_a_curve_matches_single_solves(name):
    currents = [1.0, 0, -1.0, 0.02, 20, *np.linspace(0.1, 2, 12), 1.0000001]
    case = example(name)
    curve = mrbrake.torque_curve(case, currents)
    singles = [
        mrbrake.solve(case.replace({"operation.current_A": current, "solver.tolerance": 1e-4}))
        for current in currents
    ]
    for key in ("torque_Nm", "yield_torque_Nm", "flux_linkage_Wb"):
        assert getattr(curve, key) == pytest.approx([getattr(single, key) for single in singles], rel=1e-3)
    assert curve.error_estimate.max() <= 1e-3
    assert any("saturates" in warning for warning in curve.warnings)
    assert curve.analytic_yield_torque_Nm == pytest.approx(
        [single.analytic.yield_torque_Nm for single in singles], rel=1e-4
    )


@pytest.mark.parametrize("currents", [[], [1, float("nan")], ["1"]])
def test_bad_currents_are_refused(currents):
    with pytest.raises(mrbrake.InputError, match="current"):
        mrbrake.torque_curve(example("disc"), currents)
