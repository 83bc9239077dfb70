"""Each export read back, and sections read from drawings."""

import math

import ezdxf
import gmsh
import meshio
import numpy as np
import pandas
import pytest

import mrbrake
from mrbrake.core.numeric import MU0
from tests.support import CASES, example, run

FAMILIES = ("disc-spline", "multi-disc", "drum", "multi-drum", "t-rotor", "custom")


def revolved(mesh):
    """Each triangle's volume, and its centre."""
    corners = mesh.points[mesh.cells_dict["triangle"]]
    area = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] / 2
    return 2 * np.pi * area * corners[:, :, 0].mean(axis=1), corners.mean(axis=1)


def test_vtu_holds_the_field_and_the_materials(tmp_path, capsys):
    assert run(capsys, "export", CASES / "t-rotor.toml", tmp_path / "a.vtu") == (0, "", "")
    mesh, result = meshio.read(tmp_path / "a.vtu"), mrbrake.solve(example("t-rotor"))
    (volume, centre), material, cells = (
        revolved(mesh),
        mesh.cell_data["material"][0],
        mesh.cells_dict["triangle"],
    )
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


def drawn(path, **keys):
    return example("disc", {"geometry": {"family": "custom", "dxf_file": path, **keys}, "seals.radius_mm": 6})


@pytest.mark.parametrize("name", FAMILIES)
def test_a_dxf_reads_back_as_the_same_brake(name, tmp_path):
    case = example(name)
    mrbrake.export(case, tmp_path / "a.dxf")
    assert not ezdxf.readfile(tmp_path / "a.dxf").audit().has_errors
    original = mrbrake.solve(case)
    again = mrbrake.solve(case.replace({"geometry": {"family": "custom", "dxf_file": tmp_path / "a.dxf"}}))
    assert again.yield_torque_Nm == pytest.approx(original.yield_torque_Nm, rel=1e-3)
    for key in ("mass_kg", "resistance_ohm", "viscous_torque_Nm"):
        assert getattr(again, key) == pytest.approx(getattr(original, key), rel=1e-5)


def cad_drawing(units=ezdxf.units.CM):
    """cases/disc.toml as a draughtsman might draw it: in cm, with loose lines, and a hole round the coil."""
    drawing = ezdxf.new(units=units)
    space = drawing.modelspace()

    def box(layer, r0, r1, z0, z1, loose=False):
        corners = (np.array([(r0, z0), (r1, z0), (r1, z1), (r0, z1)]) / 10).tolist()
        if not loose:
            space.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})
        for i in range(4 * loose):
            space.add_line(corners[i], corners[i - 1], dxfattribs={"layer": layer})

    box("Coil", 51.4, 56.4, -2.8, 2.8)
    box("STEEL", 6, 50, -2, 2)
    box("STEEL", 51.4, 56.4, -2.8, 2.8)
    box("STEEL", 6, 63.4, -10.8, 10.8, loose=True)
    box("fluid", 6, 50.8, -2.8, 2.8)
    box("shaft", 0, 6, -10.8, 10.8)
    box("nonmagnetic", 50.8, 51.4, -2.8, 2.8)
    for gap in ((6, 50, 2, 2.8), (6, 50, -2.8, -2), (50, 50.8, -2, 2)):
        box("gap", *gap)
    space.add_text("Section A-A")
    return drawing, box


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_a_drawing_from_cad(form, tmp_path):
    drawing, _ = cad_drawing()
    drawing.modelspace().add_circle((3, 0.95), 0.05, dxfattribs={"layer": "steel"})
    drawing.modelspace().add_line((0, -2), (0, 2), dxfattribs={"layer": "Centre"})
    drawing.saveas(tmp_path / "a.dxf", fmt=form)
    case = drawn(tmp_path / "a.dxf", dxf_ignored_layers=["centre"])
    result, plain = mrbrake.solve(case), mrbrake.solve(example("disc"))
    assert plain.mass_kg - result.mass_kg == pytest.approx(
        7860 * 2 * math.pi * 30 * math.pi * 0.25e-9, rel=0.01
    )
    assert result.viscous_torque_Nm == pytest.approx(plain.viscous_torque_Nm)
    assert result.yield_torque_Nm == pytest.approx(plain.yield_torque_Nm, rel=0.003)
    [row] = mrbrake.sweep(case.replace({"sweep.vary": {"operation.current_A": [1.2]}}), jobs=1)
    assert row["torque_Nm"] == pytest.approx(result.torque_Nm)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda drawing, box: box("stel", 70, 80, 0, 1), "Did you mean steel"),
        (lambda drawing, box: box("steel", 60, 80, 0, 1), "overlap at r = 61.7"),
        (lambda drawing, box: box("shaft", 6, 50, -2, 2), "drawn on both"),
        (lambda drawing, box: box("gap", 50, 50.8, 2, 2.8), "no slender rectangle"),
        (lambda drawing, box: box("steel", -9, -1, 0, 1), "right of x = 0"),
        (
            lambda drawing, box: drawing.modelspace().add_line((7, 0), (8, 0), dxfattribs={"layer": "steel"}),
            "is open",
        ),
        (lambda drawing, box: setattr(drawing, "units", 0), "add geometry.dxf_unit"),
        (lambda drawing, box: setattr(drawing, "units", 6), "read in m"),
    ],
)
def test_a_doubtful_drawing_is_refused(spoil, words, tmp_path):
    drawing, box = cad_drawing()
    spoil(drawing, box)
    drawing.saveas(tmp_path / "a.dxf")
    with pytest.raises(mrbrake.InputError, match=words):
        drawn(tmp_path / "a.dxf")


def test_bad_files(tmp_path, capsys):
    cad_drawing()[0].saveas(tmp_path / "a.dxf")
    (tmp_path / "a.dxf").write_bytes((tmp_path / "a.dxf").read_bytes()[:-900])
    with pytest.raises(mrbrake.InputError, match="not a whole DXF"):
        drawn(tmp_path / "a.dxf")
    status, _, err = run(capsys, "export", CASES / "disc.toml", tmp_path / "a.step")
    assert status == 2 and ".vtu or .msh" in err
