"""Each export read back."""

import math

import gmsh
import meshio
import numpy as np
import pandas
import pytest

import mrbrake
from mrbrake.core.numeric import MU0
from tests.support import CASES, example, run


def revolved(mesh):
    """Each triangle's volume, and its centre."""
    corners = mesh.points[mesh.cells_dict["triangle"]]
    area = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] / 2
    return 2 * np.pi * area * corners[:, :, 0].mean(axis=1), corners.mean(axis=1)


def test_vtu_holds_the_field_and_the_materials(tmp_path, capsys):
    assert run(capsys, "export", CASES / "t-rotor.toml", tmp_path / "a.vtu") == (0, "", "")
    mesh, result = meshio.read(tmp_path / "a.vtu"), mrbrake.solve(example("t-rotor"))
    volume, centre = revolved(mesh)
    material = mesh.cell_data["material"][0]
    cells = mesh.cells_dict["triangle"]
    steel = sum(part.mass_kg for part in result.parts if part.material == "steel")
    assert 7860 * np.abs(volume[material == 2]).sum() == pytest.approx(steel)
    B, H = (mesh.point_data[name][cells].mean(axis=1)[:, :2] for name in ("B_T", "H_A_per_m"))
    assert (
        np.average(np.abs(B - result.B_T(*(1e3 * centre[:, :2].T))).max(axis=1), weights=np.abs(volume))
        < 0.005
    )
    assert B[material >= 4] == pytest.approx(MU0 * H[material >= 4])
    assert np.isfinite(mesh.point_data["B_T"]).all()


def test_msh_opens_in_meshio_and_gmsh(tmp_path):
    mrbrake.export(example("drum"), tmp_path / "a.msh")
    mesh = meshio.read(tmp_path / "a.msh")
    volume, _ = revolved(mesh)
    assert volume.min() > 0
    assert volume[mesh.cell_data["gmsh:physical"][0] == mesh.field_data["shaft"][0]].sum() == pytest.approx(
        math.pi * 25 * 43e-9
    )
    gmsh.initialize([], readConfigFiles=False, interruptible=False)
    gmsh.open(str(tmp_path / "a.msh"))
    names = {gmsh.model.getPhysicalName(*group) for group in gmsh.model.getPhysicalGroups()}
    gmsh.finalize()
    assert names == {"air", "steel", "fluid", "coil", "nonmagnetic", "shaft"}


def test_fem_holds_the_whole_brake_and_its_steel(tmp_path):
    mrbrake.export(example("disc"), tmp_path / "a.fem")
    assert "axisymmetric" in (tmp_path / "a.fem").read_text(encoding="ascii")
    borrowed = example(
        "disc",
        {"materials.steel": {"bh_file": tmp_path / "a.fem", "bh_material": "steel", "density_kg_m3": 7860}},
    )
    assert mrbrake.solve(borrowed).torque_Nm == pytest.approx(
        mrbrake.solve(example("disc")).torque_Nm, rel=1e-3
    )


def test_csv_holds_every_gap(tmp_path):
    mrbrake.export(example("drum"), tmp_path / "a.csv")
    table, result = pandas.read_csv(tmp_path / "a.csv"), mrbrake.solve(example("drum"))
    assert list(table.gap.unique()) == [gap.name for gap in result.gaps]
    annulus = table[table.gap == "annulus"]
    torque = np.trapezoid(2 * np.pi * annulus.r_mm**2 * annulus.yield_stress_Pa, annulus.position_mm) * 1e-9
    assert torque == pytest.approx(result.gaps[0].yield_torque_Nm, rel=0.01)


def test_an_unknown_ending(tmp_path, capsys):
    status, _, err = run(capsys, "export", CASES / "disc.toml", tmp_path / "a.stl")
    assert status == 2 and ".vtu or .msh" in err
