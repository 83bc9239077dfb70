"""Sweeps, derivatives, tolerances and searches of whole machines."""

import pytest

import mrbrake
from mrbrake.model.quantity import value_of
from mrbrake.studies.optimisation.derivatives import Linearisation
from mrbrake.studies.optimisation.tolerances import off_nominal
from mrbrake.studies.sweeps.sharing import SharedMesh
from tests.support import example

RESULTS = "yield_torque_Nm", "mass_kg", "rotor_inertia_kg_m2", "length_mm"


def machine(name, changes=None):
    return example(name, {"construction": {}, **(changes or {})})


def test_a_row_that_shares_a_mesh_has_its_own_machine():
    case = machine("drum")
    loaded = case.replace({"operation.axial_load_N": 900})
    assert loaded.machine.hardware.bearing != case.machine.hardware.bearing
    assert SharedMesh(case).solve(loaded).mass_kg == mrbrake.solve(loaded).mass_kg


def test_derivatives_match_wide_differences():
    case = machine("drum", {"solver.tolerance": 2e-5})
    keys = {"geometry.drum_length_mm": case.geometry.drum_length_mm, "construction.joint_mm": 0.02}
    slopes = Linearisation(case, 2e-5).derivatives(keys, RESULTS)
    for (key, value), step in zip(keys.items(), (0.2, 0.004), strict=True):
        pinned = {f"construction.{name}": each for name, each in case.machine.table().items()}
        less, more = (mrbrake.solve(case.replace(pinned | {key: value + each})) for each in (-step, step))
        for name in RESULTS:
            wide = (value_of(more, name) - value_of(less, name)) / (2 * step)
            assert slopes[name][key] == pytest.approx(wide, rel=0.01, abs=1e-9), (key, name)


def test_a_key_that_would_add_a_hub_has_no_derivative_and_no_tolerance():
    case, key = machine("disc"), "geometry.inner_radius_mm"
    slopes = Linearisation(case, 1e-3).derivatives({key: case.geometry.inner_radius}, ["mass_kg"])
    assert slopes == {"mass_kg": {key: None}}
    with pytest.raises(mrbrake.InputError, match="other parts"):
        off_nominal(case, {key: 0.05})


def test_a_tolerance_keeps_the_parts_and_is_flagged_if_the_hardware_sets_its_key():
    case = machine("drum", {"sensitivity.tolerances": {"geometry.bobbin_mm": 0.1}})
    wider = {"geometry.shaft_radius_mm": 0.05}
    assert off_nominal(case, wider).machine.hardware.bearing == case.machine.hardware.bearing
    assert "has no effect" in mrbrake.torque_band(case, [1]).warnings[0]


def test_the_optimum_is_strong_enough_and_its_length_is_the_machines():
    vary = {"geometry.disc_radius_mm": [30, 70], "geometry.disc_thickness_mm": [1, 6]}
    table = {"maximise": "torque_Nm", "vary": vary | {"operation.current_A": [1, 3]}}
    case = machine("disc-5-segment", {"optimise": table | {"require": {"length_mm": {"max": 92}}}})
    optimum = mrbrake.optimise(case, jobs=1, progress=False)
    assert optimum.feasible and not optimum.result.cannot_be_built
    assert "machine.safety_factor >= 1.5" in optimum.active and optimum.result.length_mm <= 92


def test_a_search_does_not_stall_where_the_screws_and_o_rings_change_size():
    def sizes(radius):
        table = machine("disc", {"geometry.disc_radius_mm": radius}).machine.table()
        return table["screw"], table["o_ring"]

    assert sizes(35) != sizes(70)
    table = {
        "minimise": "mass_kg",
        "vary": {"geometry.disc_radius_mm": [30, 75], "geometry.envelope.wall_mm": [3, 12]},
        "require": {"yield_torque_Nm": {"min": 4}},
    }
    optimum = mrbrake.optimise(
        machine("disc", {"optimise": table, "geometry.disc_radius_mm": 70}), jobs=1, progress=False
    )
    assert optimum.runs[0].converged and optimum.result.yield_torque_Nm == pytest.approx(4, rel=0.003)
    assert optimum.values["construction.screw"] == sizes(optimum.values["geometry.disc_radius_mm"])[0]


@pytest.mark.parametrize("name", ["torque-map", "speed-control"])
def test_a_bolted_housing_has_no_variable_gap(name):
    with pytest.raises(mrbrake.InputError, match="its gap cannot vary: remove"):
        mrbrake.simulate(machine(name))


def test_the_heat_capacity_is_that_of_the_pieces():
    result = mrbrake.solve(machine("thermal"))
    materials = result.case.materials
    by_parts = sum(part.mass_kg * materials[part.material].service.specific_heat for part in result.parts)
    # The section has neither holes nor screws.
    assert result.state.temperatures.balance.capacity.sum() == pytest.approx(by_parts, rel=0.005)
