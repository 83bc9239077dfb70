"""A section's parameters in every study."""

import pytest

import mrbrake
from mrbrake.editor.form import fields
from mrbrake.model.examples import family_examples
from mrbrake.solvers import adaptive
from mrbrake.studies.design.estimate import estimate
from mrbrake.studies.design.specification import read_specification
from mrbrake.studies.optimisation.continuous import continuous_keys
from mrbrake.studies.optimisation.derivatives import Linearisation
from mrbrake.studies.sweeps import rows
from tests.support import CASES, ROOT, blocks, follow_guide

P, SPEC = "geometry.parameters.", CASES / "specifications" / "design-section.toml"
UNMARKED = {"geometry.gaps": []}


def family(name, changes=None):
    return mrbrake.load(family_examples()[name], changes)


def test_the_parameters_are_the_dimensions_and_a_count_is_not():
    keys = [key for key in continuous_keys(family("serpentine")) if key.startswith("geometry.")]
    assert len(keys) == 9 and all(key.startswith(P) and key.endswith("_mm") for key in keys)
    form = {field["key"]: field for field in fields(family("serpentine").tables, {})}
    assert form[P + "rings"]["whole"] and not form[P + "ring_mm"]["whole"] and "low" not in form[P + "pitch"]


@pytest.mark.parametrize(
    "changes", [{}, UNMARKED, UNMARKED | {"thermal.area_factor": 5}], ids=["marked", "unmarked", "warm"]
)
def test_derivatives_against_differences(changes):
    case = family("side-coil", changes | {"solver.tolerance": 2e-4})
    names = [
        "yield_torque_Nm",
        "viscous_torque_Nm",
        "flux_linkage_Wb",
        "rotor_inertia_kg_m2",
        "rim_acceleration_g",
    ]
    keys = {
        key: continuous_keys(case)[key] for key in (P + "gap_mm", P + "outer_pole_mm", "operation.current_A")
    }
    linearised = Linearisation(case, 1e-4)
    slopes = linearised.derivatives(keys, names)
    for key, value in keys.items():
        low, high = (mrbrake.solve(case.replace({key: value * factor})) for factor in (0.95, 1.05))
        for name in names:
            difference, scale = (getattr(high, name) - getattr(low, name)) / 0.1, linearised.value(name)
            assert slopes[name][key] * value == pytest.approx(difference, abs=0.01 * scale), (key, name)


def test_the_response_times_derivative_with_no_marked_gaps():
    marked, unmarked = (
        Linearisation(family("side-coil", changes), 1e-3).derivatives(
            {P + "gap_mm": 0.5}, ["response_time_s"]
        )
        for changes in ({}, UNMARKED)
    )
    assert unmarked["response_time_s"] == pytest.approx(marked["response_time_s"], rel=0.05)


def test_an_imported_model_is_given_a_parameter_and_optimised(tmp_path):
    imported = mrbrake.import_model(
        ROOT / "tests" / "studies" / "from_femm.fem", tmp_path / "a.toml", fluid="mrf-132dg"
    )
    tables, before = imported.case.to_dict(), mrbrake.solve(imported.case)
    housing, outer = tables["geometry"]["regions"][0], before.outer_radius_mm
    housing["polygon_mm"] = [["outer_mm" if r == outer else r, z] for r, z in housing["polygon_mm"]]
    tables["geometry"]["parameters"] = {"outer_mm": outer}
    require = {"yield_torque_Nm": {"min": 0.95 * before.yield_torque_Nm}}
    tables["optimise"] = {"minimise": "mass_kg", "vary": {P + "outer_mm": [47.2, 60]}, "require": require}
    optimum = mrbrake.optimise(mrbrake.Case(tables, tmp_path), jobs=1, progress=False)
    assert optimum.feasible and optimum.result.mass_kg < before.mass_kg
    assert optimum.result.yield_torque_Nm == pytest.approx(0.95 * before.yield_torque_Nm, rel=0.01)


def test_a_rule_constrains_an_optimum_and_a_count_is_a_choice():
    goal = {"maximise": "yield_torque_Nm", "vary": {P + "overlap_mm": [1, 9], P + "rings": [2, 3]}}
    case = family("serpentine", {"geometry.rules": ["2 * half <= 20"], P + "overlap_mm": 2, "optimise": goal})
    optimum = mrbrake.optimise(case, jobs=1, progress=False)
    assert 2 * optimum.case.geometry.scope["half"] == pytest.approx(20, abs=0.01)
    assert "geometry.rules.0: 2 * half <= 20" in optimum.active and optimum.values[P + "rings"] in (2, 3)


@pytest.mark.parametrize("changes", [{}, UNMARKED], ids=["marked", "unmarked"])
def test_a_sweep_shares_its_mesh(changes, monkeypatch):
    case, meshes, make_mesh = family("side-coil", changes), [], adaptive.make_mesh
    designs = [
        {P + "gap_mm": gap, "operation.current_A": current} for gap in (0.47, 0.54) for current in (0.5, 1.5)
    ]
    expected = [mrbrake.solve(case.replace(design)).yield_torque_Nm for design in designs]
    monkeypatch.setattr(adaptive, "make_mesh", lambda *arguments: meshes.append(1) or make_mesh(*arguments))
    found = rows.solve_rows(rows.Study.of(case, {}, [], is_sampled=False), designs)
    assert [row["yield_torque_Nm"] for row in found] == pytest.approx(expected, rel=2e-3) and len(meshes) == 1


def test_a_sampled_sweep_keeps_a_count_whole():
    vary = {P + "rings": {"from": 1, "to": 4}, P + "gap_mm": {"from": 0.3, "to": 0.8}}
    case = family(
        "serpentine", {"sweep": {"design": "sobol", "samples": 8, "vary": vary}, "solver.backend": "analytic"}
    )
    table = mrbrake.sweep(case, jobs=1, progress=False)
    assert {row["status"] for row in table} == {"ok"} and {row[P + "rings"] for row in table} == {1, 2, 3, 4}


def test_a_tolerance_on_a_parameter():
    case = family("side-coil", {"sensitivity.tolerances": {P + "gap_mm": 0.05}, "coil.turns": 100})
    low, high = (mrbrake.solve(case.replace({P + "gap_mm": gap})).torque_Nm for gap in (0.55, 0.45))
    assert mrbrake.sensitivity(case).spread.worst_case_Nm == pytest.approx((high - low) / 2, rel=0.02)


@pytest.mark.parametrize("name", ["side-coil", "two-coil-drum"])
def test_an_estimate_with_heat(name):
    case = family(name, {"thermal.area_factor": 4, "geometry.shaft_bore_radius_mm": 2})
    guess, true = estimate(case), mrbrake.solve(case)
    assert guess.thermal.max_fluid_C == pytest.approx(true.thermal.max_fluid_C, rel=0.05)


@pytest.mark.parametrize(("name", "mass"), [("side-coil", 0.53), ("serpentine", 0.87)])
def test_a_design_of_an_example_family(name, mass, tmp_path):
    found = mrbrake.design(SPEC, tmp_path / "a.toml", changes={"design.families": name}, jobs=1)
    result = mrbrake.solve(mrbrake.load(tmp_path / "a.toml"))
    assert found.feasible and result.mass_kg <= mass and result.yield_torque_Nm >= 6 and not result.warnings
    assert 30 < result.shaft_stress_MPa <= 40 and result.seal_torque_Nm > 0.03
    assert all(
        value == round(value, 1)
        for value in result.case.geometry.parameters.values()
        if not isinstance(value, str)
    )


def test_the_guide(tmp_path, monkeypatch, capsys):
    """Its file and its commands as they stand."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cone.toml").write_text("".join(blocks("families.md", "toml")), encoding="utf-8")
    assert "warning" not in follow_guide(capsys, "families.md")
    result = mrbrake.solve(mrbrake.load("brake.toml"))
    assert result.yield_torque_Nm >= 6 and result.case.geometry.shaft_bore_radius_mm == 3


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("[geometry.design]", "[simulate]"), r"no \[geometry.design\]"),
        (
            ('coil_height_mm = "free"\nouter_pole_mm = "wall"\ncoil_width_mm = "free"', ""),
            "radial height or the axial width",
        ),
        (('"custom"', '"disc"'), 'family = "custom"'),
    ],
)
def test_a_file_that_design_cannot_search(edit, words, tmp_path):
    (tmp_path / "own.toml").write_text(
        family_examples()["side-coil"].read_text(encoding="utf-8").replace(*edit), encoding="utf-8"
    )
    with pytest.raises(mrbrake.InputError, match=words):
        read_specification(SPEC, {"design.families": str(tmp_path / "own.toml")})
    with pytest.raises(mrbrake.InputError, match="Did you mean side-coil"):
        read_specification(SPEC, {"design.families": "sidecoil"})
