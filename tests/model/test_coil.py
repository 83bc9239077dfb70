"""Stock wire and a voltage supply, against hand calculations."""

import math

import numpy as np
import pytest

import mrbrake
from mrbrake.errors import InputError
from tests.support import custom, example, rectangle

LAYERED = {"coil.fill_factor": None, "solver.backend": "analytic"}


def test_whole_layers_on_a_voltage():
    """The window is 5 by 5.6 mm, at a mean radius of 53.9 mm. The wire is 0.544 mm over its enamel."""
    result = mrbrake.solve(example("disc", LAYERED | {"coil.wire": "0.5 mm", "operation.voltage_V": -3}))
    length = 9 * 10 * 2 * math.pi * 0.0539
    resistance = 1.724e-8 * length / (math.pi * 0.25e-3**2)
    found = [result.turns, result.wire_length_m, result.resistance_ohm, result.current_A, result.power_W]
    assert found == pytest.approx([90, length, resistance, -3 / resistance, 9 / resistance])
    same = mrbrake.solve(
        example("disc", LAYERED | {"coil.turns": 90, "operation.current_A": -3 / resistance})
    )
    assert (same.torque_Nm, same.voltage_V) == pytest.approx((result.torque_Nm, -3))
    heavy = example("disc", LAYERED | {"coil.wire": "0.5 mm", "coil.enamel_grade": 2})
    assert mrbrake.solve(heavy).turns == 8 * 9  # of 0.566 mm


@pytest.mark.parametrize("spelling", ["AWG 32", "awg32", "32 AWG", "#32", "0,2mm", "0.200 mm"])
def test_spellings_of_a_wire(spelling):
    gauge = 0.127e-3 * 92 ** ((36 - 32) / 39)
    bare = example("disc", {"coil.wire": spelling}).coil.conductor.bare
    assert bare == pytest.approx(0.2e-3 if "mm" in spelling else gauge, rel=0.006)


def test_layers_in_a_window_that_is_no_rectangle_and_in_unlike_coils():
    regions = [
        rectangle("stepped", "coil", 10, 15.5, 0, 5.5),
        rectangle("corner", "air", 12.75, 15.5, 2.75, 5.5),
        rectangle("just fits", "coil", 20, 20 + 3 * 0.544, 0, 4 * 0.544),
    ]
    result = mrbrake.solve(custom(regions).replace({"coil": {"wire": "0.5 mm"}, "solver.tolerance": 0.1}))
    assert result.brake.winding.of_each_coil == [5 * 10 + 5 * 5, 3 * 4]
    stated = mrbrake.solve(result.case.replace({"coil.turns": [75, 12]}))
    assert stated.flux_linkage_Wb == pytest.approx(result.flux_linkage_Wb) and not stated.cannot_be_built


def test_the_layers_never_overfill_and_never_leave_room_for_another():
    rng = np.random.default_rng(0)
    for gauge, height, width in zip(rng.integers(18, 45, 30), *rng.uniform(1.3, 9, (2, 30)), strict=True):
        window = {
            "coil.wire": f"AWG {gauge}",
            "geometry.coil_height_mm": height,
            "geometry.coil_width_mm": width,
        }
        result = mrbrake.solve(example("disc", LAYERED | window | {"operation.current_A": 1e-3}))
        pitch = 1e3 * result.case.coil.conductor.outer
        assert (height - pitch) * (width - pitch) < result.turns * pitch**2 <= height * width * 1.001
        assert result.turns % 1 == 0 and not result.cannot_be_built


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"coil.wire": "0.52 mm"}, r'nearest are "0\.5 mm" and "0\.56 mm"'),
        ({"coil.wire": 32}, "stock wire"),
        ({"coil.wire": "AWG 10", "geometry.coil_height_mm": 2}, "not one turn fits"),
        ({"coil.turns": [10, 20]}, "one for each"),
        ({"operation": {"current_A": 1, "voltage_V": 5}}, "alternatives"),
        ({"operation": {}}, "current_A is missing: add it, or voltage_V"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        mrbrake.solve(example("disc", LAYERED | changes))


def test_every_job_takes_the_current_from_the_voltage(tmp_path):
    case = example("thermal", {"operation.voltage_V": 4})
    result = mrbrake.solve(case)
    for name, each in (("a", case), ("b", case.replace({"operation.current_A": result.current_A}))):
        mrbrake.export(each, tmp_path / f"{name}.fem")
    assert (tmp_path / "a.fem").read_bytes() == (tmp_path / "b.fem").read_bytes()
    assert mrbrake.torque_curve(case, [result.current_A]).torque_Nm == pytest.approx(
        [result.torque_Nm], rel=1e-3
    )


@pytest.mark.parametrize(
    ("supply", "is_layered"), [({"operation.voltage_V": 5}, True), ({"operation.current_A": 0.35}, False)]
)
def test_an_optimum_is_in_whole_layers_unless_that_fails_it(supply, is_layered):
    """Under a voltage the torque hardly depends on the turns. Under a current, a lost layer is lost torque."""
    limit = {"current_density_A_per_mm2": {"max": 30}} if is_layered else {"yield_torque_Nm": {"min": 0.2}}
    goal = {"minimise": "mass_kg", "vary": {"geometry.coil_height_mm": [2, 4]}, "require": limit}
    optimum = mrbrake.optimise(example("knob", supply | {"optimise": goal}))
    assert optimum.feasible and optimum.case.coil.is_layered == is_layered == (optimum.result.turns % 1 == 0)
    assert ("fails in whole layers" in " ".join(optimum.warnings)) != is_layered
