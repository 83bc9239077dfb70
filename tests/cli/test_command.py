"""The commands new, solve and materials, and bad input to them."""

import json
import os
import pickle
from pathlib import Path

import pytest

import mrbrake
from mrbrake.geometry.families.catalogue import FAMILIES
from tests.support import CASES, REFERENCE, example, python, reference, run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_new_case_solves_as_it_stands(family, encoding, tmp_path, capsys):
    _, text, _ = run(capsys, "new", family.upper())
    assert text.isascii()  # PowerShell recodes what it redirects
    (tmp_path / "a.toml").write_text(text, encoding=encoding, newline="\r\n")
    status, out, err = run(capsys, "solve", tmp_path / "a.toml", "--json")
    assert (status, err) == (0, "")
    assert json.loads(out) == mrbrake.solve(example(family)).to_dict()


def test_summary_shows_both_models(capsys):
    status, out, _ = run(capsys, "solve", REFERENCE / "drum.toml")
    assert status == 0
    assert "7.55" in out and "by network" in out and "from the field solution" in out


def test_set_takes_numbers_names_and_tables(capsys):
    settings = [
        "geometry.gap_mm=.6",
        "materials.steel=Telar-57",
        "materials.fluid.viscosity_Pa_s=1",
        "seals={count=1}",
    ]
    _, out, _ = run(
        capsys, "solve", CASES / "disc.toml", "--json", *(f"--set={setting}" for setting in settings)
    )
    changes = {"geometry.gap_mm": 0.6, "materials.steel": "telar-57", "seals.count": 1}
    changes["materials.fluid"] = {"base": "mrf-132dg", "viscosity_Pa_s": 1}
    assert json.loads(out) == mrbrake.solve(example("disc").replace(changes)).to_dict()


def test_replace_leaves_the_original_alone():
    case = example("disc")
    before = case.to_dict()
    assert case.replace({"geometry.envelope.wall_mm": 9}).geometry.envelope.wall_mm == 9
    assert case.to_dict() == before


def test_a_case_carries_its_curves(tmp_path):
    curve = tmp_path / "steel.csv"
    curve.write_bytes((REFERENCE / "curves" / "iron-bh.csv").read_bytes())
    stored = pickle.dumps(reference("drum", {"materials.steel.bh_file": curve}))
    curve.unlink()
    assert mrbrake.solve(pickle.loads(stored)).torque_Nm == mrbrake.solve(reference("drum")).torque_Nm


@pytest.mark.parametrize(
    ("name", "setting", "words"),
    [
        ("disc", "geometry.gap=1", ["geometry.gap = 1", "unknown key", "Did you mean gap_mm"]),
        ("disc", "operaton.current_A=1", ["operaton", "Did you mean operation"]),
        ("disc", "geometry.envelope.wall_mid_mm=1", ["geometry.envelope.wall_mid_mm = 1", "wall_mm"]),
        ("disc", "geometry.gap_mm=-1", ["geometry.gap_mm = -1", "from 0.001 to 5,000 mm"]),
        ("disc", "geometry.gap_mm=nan", ["geometry.gap_mm = nan", "from 0.001"]),
        ("disc", "geometry.gap_mm=true", ["geometry.gap_mm = true", "number"]),
        ("disc", "geometry.gap_mm=0,6", ['geometry.gap_mm = "0,6"', "number"]),
        ("disc", "geometry.gap_mm=", ["geometry.gap_mm is missing", "from 0.001"]),
        ("disc", "geometry.gap_mm.x=1", ["geometry.gap_mm.x", "not a table"]),
        ("disc", "geometry.family=disk", ['geometry.family = "disk"', "Did you mean disc"]),
        ("disc", "geometry.envelope.shape=round", ["geometry.envelope.shape", "5-segment"]),
        ("disc", "geometry.disc_radius_mm=5", ["geometry.disc_radius_mm = 5", "above 6 mm"]),
        ("disc", "geometry.inner_radius_mm=5", ["geometry.inner_radius_mm = 5", "at least 6 mm"]),
        (
            "disc",
            "geometry.coil_width_mm=25",
            ["geometry.envelope.wall_mm = 8", "above 9.7 mm", "breaks through"],
        ),
        ("disc", "operation.current_A=inf", ["operation.current_A = inf"]),
        ("disc", "coil.turn=", ["coil.turn cannot be removed"]),
        ("disc", "seals.radius_mm=500", ["seals.radius_mm = 500", "63.4 mm"]),
        ("disc", "coil=3", ["coil = 3", "must be a table"]),
        ("disc", "solver.backend=ansys", ["solver.backend", "skfem"]),
        ("disc", "solver.tolerance=0", ["solver.tolerance = 0", "1e-06"]),
        ("disc", "materials.steel=aisi-101", ["materials.steel", "not in the library", "aisi-1010"]),
        ("disc", "materials.steel=mrf-132dg", ["cannot serve as the steel"]),
        ("disc", "materials.stel=aisi-1010", ["materials.stel", "Did you mean steel"]),
        ("disc", "materials.fluid=", ["materials.fluid is missing"]),
        ("disc", "materials.steel={density_kg_m3=7800}", ["materials.steel needs one of bh_file"]),
        (
            "disc",
            'materials.steel={bh_file="a",relative_permeability=2}',
            ["both bh_file and relative_permeability"],
        ),
        (
            "disc",
            "materials.steel.bh_file=absent.csv",
            ["materials.steel.bh_file", "absent.csv", "no such file"],
        ),
        (
            "disc",
            'materials.fluid.yield_law={kind="power",k=1}',
            ["materials.fluid.yield_law.beta is missing"],
        ),
        ("disc-5-segment", "geometry.envelope.wall_coil_mm=-0.1", ["wall_coil_mm = -0.1", "breaks through"]),
        ("disc-5-segment", "geometry.envelope.mid_radius_mm=55", ["mid_radius_mm = 55", "below 50 mm"]),
        ("disc-7-segment", "geometry.envelope.yoke_radius_mm=50", ["yoke_radius_mm = 50", "above 56.4 mm"]),
        ("multi-disc", "geometry.discs=1000000000", ["geometry.discs = 1000000000", "from 1 to 200"]),
        ("multi-disc", "geometry.discs=2.5", ["geometry.discs = 2.5", "whole number"]),
        ("drum", "geometry.drum_thickness_mm=36", ["drum_thickness_mm = 36", "at most 35 mm"]),
        ("drum", "geometry.coil_width_mm=36", ["coil_width_mm = 36", "below 36 mm"]),
        ("multi-drum", "geometry.core_bore_radius_mm=33", ["core_radius_mm = 32", "above 33 mm"]),
        ("t-rotor", "geometry.coil_height_mm=20", ["coil_height_mm = 20", "breaks through"]),
        ("t-rotor", "geometry.web_thickness_mm=25", ["flange_length_mm = 26", "above 26.6 mm"]),
        ("custom", "geometry.gaps.2.width_mm=2", ["geometry.gaps.2", "width_mm = 2", "outside the fluid"]),
        ("custom", "geometry.gaps.2.to_mm=[46.5,-2]", ["geometry.gaps.2.to_mm", "differ"]),
        (
            "custom",
            'geometry.gaps.0={name="a",from_mm=[46.5,0],to_mm=[46.5,1],width_mm=1}',
            ["overlaps", "rim"],
        ),
        ("custom", "geometry.gaps.7.width_mm=2", ["from 0 to 2"]),
        (
            "custom",
            "geometry.regions.0.material=stell",
            ["geometry.regions.0.material", "Did you mean steel"],
        ),
        (
            "custom",
            "geometry.regions.0.polygon_mm=[[6,0],[9,9],[9,0],[6,9]]",
            ["regions.0.polygon_mm", "crosses"],
        ),
        (
            "custom",
            "geometry.regions.0.polygon_mm.0=[-1,0]",
            ["geometry.regions.0.polygon_mm.0.0 = -1", "from 0"],
        ),
        ("custom", "geometry.regions.0.winding=1", ["regions.0.winding = 1", "coil only"]),
        (
            "custom",
            'geometry.regions.5={name="a",material="air",polygon_mm=[[1,0],[2,0],[2,1]]}',
            ["no coil"],
        ),
    ],
)
def test_bad_input_names_the_key_and_the_remedy(name, setting, words, capsys):
    status, out, err = run(capsys, "solve", CASES / f"{name}.toml", "--set", setting)
    assert (status, out) == (2, "")
    assert [word for word in words if word not in err] == [], err


def test_missing_and_broken_files(tmp_path, capsys):
    assert run(capsys, "solve", tmp_path / "absent.toml")[0::2] == (
        2,
        f"mrbrake: {tmp_path / 'absent.toml'}: there is no such file. Check the spelling and the folder.\n",
    )
    (tmp_path / "a.toml").write_text("[geometry]\ngap_mm = 0,5\n", encoding="utf-8")
    status, _, err = run(capsys, "solve", tmp_path / "a.toml")
    assert status == 2
    assert "line 2" in err and "gap_mm = 0,5" in err


def test_materials_lists_shows_and_checks(capsys):
    assert "Meeker" in run(capsys, "materials")[1]
    assert "26,807" in run(capsys, "materials", "MRF-132DG")[1]
    assert "47,861 Pa" in run(capsys, "materials", REFERENCE / "curves" / "fluid32-yield.csv")[1]
    assert run(capsys, "materials", REFERENCE / "curves" / "steel-bh.csv", "--as", "fluid")[0] == 2
    assert "Did you mean telar-57" in run(capsys, "materials", "telar")[2]


def without_gmsh_libraries(tmp_path, *arguments):
    (tmp_path / "gmsh.py").write_text(
        'raise OSError("libGLU.so.1: cannot open shared object file")', encoding="utf-8"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    return python("-m", "mrbrake", "solve", CASES / "disc.toml", *arguments, env=environment)


def test_missing_system_libraries_are_named(tmp_path):
    process = without_gmsh_libraries(tmp_path)
    assert process.returncode == 1
    assert "libglu1-mesa" in process.stderr and "Traceback" not in process.stderr


def test_the_analytic_backend_needs_no_gmsh(tmp_path):
    result = json.loads(without_gmsh_libraries(tmp_path, "--set", "solver.backend=analytic", "--json").stdout)
    assert result["yield_torque_Nm"] == pytest.approx(mrbrake.solve(example("disc")).analytic.yield_torque_Nm)
    assert result["error_estimate"] is result["analytic"]["deviation"] is None


def test_a_reader_that_has_gone_costs_neither_the_files_nor_the_warnings(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    settings = ["--set", "coil.turns=140", "--plot", tmp_path / "a.svg"]
    process = python("-m", "mrbrake", "solve", CASES / "disc.toml", *settings, stdout=writing)
    os.close(writing)
    assert process.returncode == 0 and (tmp_path / "a.svg").exists()
    assert [line[:17] for line in process.stderr.splitlines() if "font cache" not in line] == [
        "warning: This bra"
    ]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_lost_to_a_full_disk_is_a_failure():
    with Path("/dev/full").open("wb") as full:
        process = python("-m", "mrbrake", "new", "disc", stdout=full)
    assert process.returncode == 1 and "Free some disk space" in process.stderr
