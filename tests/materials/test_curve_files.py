"""Curves from users' files come out with the right values, or not at all."""

import contextlib
import random

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mrbrake.core.numeric import MU0, Floats
from mrbrake.errors import InputError
from mrbrake.materials.curve_files import BHPoints, read_bh, read_yield
from mrbrake.materials.femm_library import read_femm_material

OERSTED = 1000 / (4 * np.pi)
H = np.append(0.0, np.geomspace(20, 3e5, 24))
B = 2.0 * H / (H + 600) + MU0 * H
FLUID_H = np.linspace(0, 4e5, 41)
FLUID_B = 0.55 * (1 - np.exp(-FLUID_H / 7e4)) + MU0 * FLUID_H
STRESS = 48e3 * np.tanh(FLUID_H / 1.6e5)


def csv(header: str, *columns: Floats) -> bytes:
    rows = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header, *rows]).encode()


def changed(values: Floats, index: int, value: float) -> Floats:
    return np.where(np.arange(len(values)) == index, value, values)


def test_a_clean_curve_is_unchanged() -> None:
    steel = read_bh(csv("H_A_per_m,B_T", H, B), "f", fluid=False)
    fluid = read_yield(csv("H_A_per_m,yield_Pa", FLUID_H, STRESS), "f")
    assert_array_equal([steel.H, steel.B], [H, B])
    assert_array_equal([fluid.field, fluid.stress], [FLUID_H, STRESS])
    assert steel.notes == fluid.notes == ()


STEEL_FORMS = {
    "B first": csv("# B[mT],H[kA/m]", B * 1e3, H / 1e3),
    "cgs, no origin": csv("B (kG),H (Oe)", B[1:] * 10, H[1:] / OERSTED),
    "long names": csv("Magnetic field strength (A/cm),Magnetic flux density (gauss)", H / 100, B * 1e4),
    "another language": csv("Напряжённость (kA/m),Индукция (T)", H / 1e3, B),
    "descending, repeated": csv("H (A/m),B (T)", np.repeat(H, 2)[::-1], np.repeat(B, 2)[::-1]),
    "a row out of place": csv("H (A/m),B (T)", np.roll(H, 1), np.roll(B, 1)),
    "no header": csv("", H, B),
    "no header, B first": csv("", B, H),
    "no units": csv("B,H", B, H),
    "polarisation": csv("H (A/m),J (T)", H, B - MU0 * H),
    "polarisation by name": csv("H (A/m),Magnetic polarization (T)", H, B - MU0 * H),
    "intrinsic induction": csv("H (Oe),4πM (G)", H / OERSTED, (B - MU0 * H) * 1e4),
    "magnetisation": csv("H_A_per_m,M_A_per_m", H, B / MU0 - H),
    "applied field in tesla": csv("µ0H (T),B (T)", MU0 * H, B),
    "B by its symbol": csv("Magnetizing force (A/m),Magnetization curve B (T)", H, B),
    "J beside B": csv("H (A/m),J (T),B (T),mu_r", H, B - MU0 * H, B, H),
}


@pytest.mark.parametrize("form", STEEL_FORMS)
def test_forms_of_a_steel_curve(form: str) -> None:
    curve = read_bh(STEEL_FORMS[form], "f", fluid=False)
    assert_allclose([curve.H, curve.B], [H, B], rtol=1e-12)
    assert curve.notes == ()


REFUSED_STEELS = {
    "line 12: B falls": csv("H (A/m),B (T)", H, changed(B, 10, B[10] / 10)),
    "on line 12, although": csv("H (A/m),B (T)", H, changed(B, 10, B[10] * 10)),
    "line 12: B falls to 0 ": csv("H (A/m),B (T)", H, changed(B, 10, 0)) + b"\n",
    "beyond the saturation": csv("H (A/m),B (T)", H, B * 10),
    "below that of vacuum": csv("H (kA/m),B (T)", H, B),
    "as the polarisation": csv("H (A/m),B (T)", H, B - MU0 * H),
    "line 2: B is 0.8 T at H = 0": csv("H (A/m),B (T)", H, changed(B, 0, 0.8)),
    "same range again": csv("H (A/m),B (T)", np.append(H, H[::-1] * 0.5), np.append(B, B[::-1])),
    "two different values": csv("H (A/m),B (T)", np.tile(H, 2), np.append(B, B * 1.01)),
    "several columns could be B": csv("H (A/m),B 1010 (T),B 1018 (T)", H, B, B),
    "may be B or the polarisation": csv("H (A/m),B-H (T)", H, B),
    "known unit of H": csv("H (A/ft),B (T)", H, B),
    r"10\^3.*known unit": csv("H x10^3 (A/m),B (T)", H, B),
    "units are not stated": csv("", H / OERSTED, B),
    "They could be": csv("", H[:10], B[:10] * 2),
    "mentions 'polaris'": csv("# polarisation of a bar", H[:20], B[:20]),
    "cannot tell": csv("", H, B, B),
    "too few": csv("H (A/m),B (T)", H[:2], B[:2]),
}


@pytest.mark.parametrize("message", REFUSED_STEELS)
def test_refused_steel_curves(message: str) -> None:
    with pytest.raises(InputError, match=message):
        read_bh(REFUSED_STEELS[message], "f", fluid=False)


def test_columns_state_what_a_file_does_not() -> None:
    data = csv("", FLUID_H / 1e3, FLUID_B)
    with pytest.raises(InputError, match=r"permeability reaches \d{4},.*bh_columns"):
        read_bh(data, "f", fluid=True)
    with pytest.raises(InputError, match="one entry for each"):
        read_bh(data, "f", fluid=True, columns=["H (kA/m)"])
    with pytest.raises(InputError, match="no entry of bh_columns is B"):
        read_bh(data, "f", fluid=True, columns=["H (kA/m)", ""])
    assert_allclose(read_bh(data, "f", fluid=True, columns=["H_kA_per_m", "B_T"]).H, FLUID_H)
    picked = read_bh(csv("a,b,c", B / 2, B, H), "f", fluid=False, columns=["", "B (T)", "H (A/m)"])
    assert_array_equal(picked.B, B)


def test_the_third_quadrant_is_left_out() -> None:
    data = csv("H (A/m),B (T)", np.append(-FLUID_H[::-1], FLUID_H), np.append(-FLUID_B[::-1], FLUID_B))
    curve = read_bh(data, "f", fluid=True)
    assert_array_equal(curve.B, FLUID_B)
    assert "left out" in curve.notes[0]


def test_a_small_dip_is_averaged_and_reported() -> None:
    curve = read_bh(b"H (A/m),B (T)\n100,0.5\n1000,1.51\n1200,1.49\n9000,1.8", "f", fluid=False)
    assert_allclose(curve.H, [0, 100, 1100, 9000])
    assert_allclose(curve.B, [0, 0.5, 1.5, 1.8])
    assert "lines 3, 4" in curve.notes[0]
    assert "0.01 T" in curve.notes[0]


@pytest.mark.parametrize("seed", range(20))
def test_noisy_curves_become_monotone_and_stay_close(seed: int) -> None:
    noise = np.random.default_rng(seed).uniform(-0.005, 0.005, (2, 41))
    field = np.append(0.0, np.geomspace(20, 3e5, 40))
    flux = 2.0 * field / (field + 600) + MU0 * field
    steel = read_bh(csv("H (A/m),B (T)", field, flux + 2 * noise[0]), "f", fluid=False)
    assert steel.H[0] == steel.B[0] == 0
    assert (np.diff([steel.H, steel.B]) > 0).all()
    assert_allclose(np.interp(field, steel.H, steel.B), flux, atol=0.02)
    fluid = read_yield(csv("H (A/m),yield (Pa)", FLUID_H, STRESS + 48e3 * noise[1]), "f")
    assert (np.diff(fluid.stress, prepend=0) >= 0).all()
    assert_allclose(fluid.stress, STRESS, atol=240)
    assert bool(fluid.notes) == (fluid.stress != STRESS + 48e3 * noise[1]).any()


def test_yield_against_flux_density_is_extended_to_zero() -> None:
    curve = read_yield(b"yield_stress_kPa,model,flux_density_T\n19,Bingham,0.4\n8,Bingham,0.2", "f")
    assert curve.against == "B"
    assert_array_equal([curve.field, curve.stress], [[0, 0.2, 0.4], [0, 8e3, 19e3]])
    assert "extended" in curve.notes[0]


def test_yield_takes_H_from_a_table_with_both_fields() -> None:
    curve = read_yield(csv("B (T),H (kA/m),τy (kPa)", FLUID_B, FLUID_H / 1e3, STRESS / 1e3), "f")
    assert curve.against == "H"
    assert_allclose([curve.field, curve.stress], [FLUID_H, STRESS])


REFUSED_YIELDS = {
    "highest yield stress is 47": csv("H (A/m),yield (Pa)", FLUID_H, STRESS / 1e3),
    "highest yield stress is 4.7": csv("H (A/m),yield (kPa)", FLUID_H, STRESS),
    "field of only 400": csv("H (A/m),yield (Pa)", FLUID_H / 1e3, STRESS),
    "far beyond": csv("B (T),yield (Pa)", FLUID_B * 1e3, STRESS),
    "not stated.*yield_columns": csv("", FLUID_H / 1e3, STRESS / 1e3),
    "line 22: yield stress falls": csv("H (A/m),yield (Pa)", FLUID_H, changed(STRESS, 20, 4e3)),
    "line 2: .*negative": csv("H (A/m),yield (Pa)", FLUID_H, changed(STRESS, 0, -4e3)),
    "line 3: two different": b"B (T),model,yield (kPa)\n0.2,a,8\n0.2,b,6\n0.4,a,19\n0.4,b,15",
    "where to find yield stress": csv("H (A/m),B (T)", FLUID_H, FLUID_B),
}


@pytest.mark.parametrize("message", REFUSED_YIELDS)
def test_refused_yield_curves(message: str) -> None:
    with pytest.raises(InputError, match=message):
        read_yield(REFUSED_YIELDS[message], "f")


def test_damaged_files_are_read_or_refused_but_never_crash() -> None:
    rng = random.Random(2)
    for _ in range(400):
        data = bytearray(rng.choice([*STEEL_FORMS.values(), *REFUSED_YIELDS.values()]))
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 1, 30, 900])] = rng.choices(b',;.\t\n "#-e09(', k=rng.randint(0, 2))
        with contextlib.suppress(InputError):
            steel = read_bh(bytes(data), "f", fluid=False)
            assert (np.diff([steel.H, steel.B]) > 0).all()
        with contextlib.suppress(InputError):
            assert (np.diff(read_yield(bytes(data), "f").field) > 0).all()


def femm_block(name: str, *, rows: int = 0, **properties: object) -> str:
    keys = {"BlockName": f'"{name}"', "Mu_x": 500, "Mu_y": 500, "LamFill": 1, "BHPoints": rows} | properties
    lines = [f"  <{key}> = {value}" for key, value in keys.items()]
    lines += [f"    {b}\t{h}" for b, h in zip(B[:rows], H[:rows], strict=True)]
    return "\r\n".join(["<BeginBlock>", *lines, "<EndBlock>", ""])


def test_femm_materials() -> None:
    blocks = [femm_block('Bar 1"', rows=25), femm_block("Stack", rows=25, LamFill=0.9), femm_block("Linear")]
    data = f'<BeginFolder>\n<FolderName> = "Steels"\n{"".join(blocks)}<EndFolder>'.encode()
    bar, stack = (read_femm_material(data, "matlib.dat", name) for name in ('BAR 1"', "stack"))
    assert isinstance(bar, BHPoints) and isinstance(stack, BHPoints)
    assert_array_equal([bar.H, bar.B], [H, B])
    assert_allclose(stack.B, 0.9 * B + 0.1 * MU0 * H)
    assert read_femm_material(data, "matlib.dat", "Linear") == 500
    with pytest.raises(InputError, match="such as 'Stack'"):
        read_femm_material(data, "matlib.dat", "Stak")


REFUSED_BLOCKS = {
    "permanent magnet": femm_block("M", H_c=9e5),
    "Mu_x differs": femm_block("M", Mu_y=2),
    "laminated": femm_block("M", LamType=1, LamFill=0.9),
    "no valid <Mu_x>": femm_block("M", Mu_x="2,9"),
    "differs from its <BHPoints>": femm_block("M", rows=5, BHPoints=6),
    "cut short": femm_block("M").replace("<EndBlock>", ""),
    "also named": femm_block("M") + femm_block("M", rows=5),
    "no FEMM materials": "0,0\n1,2",
}


@pytest.mark.parametrize("message", REFUSED_BLOCKS)
def test_refused_femm_materials(message: str) -> None:
    with pytest.raises(InputError, match=message):
        read_femm_material(REFUSED_BLOCKS[message].encode(), "a.fem", "M")
