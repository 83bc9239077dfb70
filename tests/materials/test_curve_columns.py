"""A column is used only if no other could be meant, and the user is told which it was."""

import random

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mrbrake.core.numeric import MU0
from mrbrake.errors import InputError
from mrbrake.materials.curve_files import read_bh, read_yield
from mrbrake.materials.femm_library import material_names, read_femm_material
from tests.materials.test_curve_files import FLUID_B, FLUID_H, OERSTED, STRESS, B, H, csv, femm_block
from tests.support import run, workbook

MU_R = B[1:] / (MU0 * H[1:])
M = FLUID_B / MU0 - FLUID_H
DECOYS = {
    "Yield stress SD (kPa)": STRESS / 2e4,
    "Std. dev. of yield stress (kPa)": STRESS / 2e4,
    "Yield stress ± (kPa)": STRESS / 2e4,
    "Yield stress, sample B (kPa)": STRESS / 2e3,
    "Storage modulus (kPa)": STRESS / 5e2,
    "Schubspannung (kPa)": STRESS / 2e3,
    "Field uncertainty (kA/m)": FLUID_H / 2e4,
    "Applied field (kA/m)": FLUID_H / 8e2,
    "Temperature (°C)": 20 + FLUID_H / 1e5,
}


def test_whatever_else_a_table_holds_the_curve_is_right_or_the_user_is_asked():
    rng, read = random.Random(3), 0
    for _ in range(200):
        decoys = rng.sample(sorted(DECOYS), rng.randint(1, 3))
        stress = rng.choice(["Yield stress (kPa)", "tau_y [kPa]", "Mean (kPa)", "Fließgrenze (kPa)"])
        columns = {"H (kA/m)": FLUID_H / 1e3, stress: STRESS / 1e3} | {name: DECOYS[name] for name in decoys}
        order = rng.sample(sorted(columns), len(columns))
        data = csv(",".join(f'"{name}"' for name in order), *(columns[name] for name in order))
        try:
            points = read_yield(data, "f.csv")
        except InputError as error:
            assert "yield_columns" in str(error) and any(name in str(error) for name in decoys)
            continue
        assert_allclose([points.field, points.stress], [FLUID_H, STRESS])
        assert all(name in points.account.partition("Passed over")[2] for name in decoys)
        read += 1
    assert read > 40


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("B (T),mu_r", B[1:], MU_R),
        ("μr,B [mT]", MU_R, 1e3 * B[1:]),
        ("H (A/m),Relative permeability", H[1:], MU_R),
        ("B (T),μ (H/m)", B[1:], MU0 * MU_R),
    ],
)
def test_permeability_against_b_or_h(header, first, second):
    points = read_bh(csv(header, first, second), "f.csv", fluid=False)
    assert_allclose([points.H, points.B], [H, B])


def test_a_magnetometers_units():
    by_volume = read_bh(csv("Field (Oe),M (emu/cm³)", FLUID_H / OERSTED, M / 1e3), "f.csv", fluid=True)
    data = csv("Field (Oe),Moment (emu/g)", FLUID_H / OERSTED, M / 3000)
    by_mass = read_bh(data, "f.csv", fluid=True, density=3000)
    assert_allclose([by_volume.B, by_mass.B], [FLUID_B, FLUID_B])
    assert "density_kg_m3 = 3000" in by_mass.notes[0]
    with pytest.raises(InputError, match="needs a density"):
        read_bh(data, "f.csv", fluid=True)


def test_a_narrow_loop_gives_its_mean_and_a_wide_one_is_refused():
    def loop(width):
        half = width / 2 * (1 - FLUID_H / FLUID_H[-1])
        return csv(
            "H (A/m),B (T)", np.r_[FLUID_H, FLUID_H[-2::-1]], np.r_[FLUID_B - half, (FLUID_B + half)[-2::-1]]
        )

    points = read_bh(loop(0.004), "f.csv", fluid=True)
    assert_allclose(points.B, FLUID_B, atol=1e-12)
    assert "loop" in points.notes[0]
    with pytest.raises(InputError, match="loop"):
        read_bh(loop(0.2), "f.csv", fluid=True)


def test_an_unnamed_column_that_could_be_polarisation_is_remarked_on():
    points = read_bh(csv("H (A/m),y", H[:16], B[:16]), "f.csv", fluid=False, columns=None)
    assert "assumed to be B" in points.notes[0] and "(assumed)" in points.account


def test_the_sheet_is_the_only_one_with_the_curve_or_else_is_named():
    curve, weaker = (
        [["H (A/m)", "B (T)"], *zip(H, scale * (B - MU0 * H) + MU0 * H, strict=True)] for scale in (1, 0.9)
    )
    alloy = [["C (%)", "Mn (%)"], [0.1, 0.4], [0.2, 0.5]]
    points = read_bh(workbook(alloy, curve), "f.xlsx", fluid=False)
    assert_allclose(points.B, B)
    assert "Sheet2" in points.account and "Passed over: sheet 'Sheet1'" in points.account
    with pytest.raises(InputError, match=r"Sheet1.*Sheet2.*bh_sheet"):
        read_bh(workbook(weaker, curve), "f.xlsx", fluid=False)
    assert_allclose(read_bh(workbook(weaker, curve), "f.xlsx", fluid=False, sheet="sheet2").B, B)
    with pytest.raises(InputError, match="no sheet 'Curve'"):
        read_bh(workbook(curve), "f.xlsx", fluid=False, sheet="Curve")


def test_femm_materials_of_one_name_are_told_apart_by_folder(tmp_path, capsys):
    data = "".join(
        f'<BeginFolder>\n<FolderName> = "{folder}"\n{femm_block("Alloy", Mu_x=mu, Mu_y=mu)}<EndFolder>\n'
        for folder, mu in (("Cast", 300), ("Rolled", 900))
    ).encode()
    assert material_names(data, "f.dat") == ["Cast/Alloy", "Rolled/Alloy"]
    assert read_femm_material(data, "f.dat", "rolled/alloy") == 900
    with pytest.raises(InputError, match='"Cast/Alloy" or "Rolled/Alloy"'):
        read_femm_material(data, "f.dat", "Alloy")
    (tmp_path / "f.dat").write_bytes(data)
    assert "Rolled/Alloy" in run(capsys, "materials", tmp_path / "f.dat")[1]


def test_json_is_named_as_such():
    with pytest.raises(InputError, match="JSON"):
        read_bh(b'{"H": [0, 100, 200],\n "B": [0, 0.5, 0.9]}', "f.json", fluid=False)
