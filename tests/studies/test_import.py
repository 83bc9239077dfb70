"""FEMM models as cases. from_femm.fem was saved by FEMM 4.2, which gives it 0.17029 Wb; NGSolve gives 0.17034."""

import re
from pathlib import Path

import pytest

import mrbrake
from mrbrake.model.build import build_brake
from mrbrake.solvers.femm.writer import fem_text
from tests.support import custom, example, rectangle, reference, run

MODEL = Path(__file__).with_name("from_femm.fem")
TEXT = MODEL.read_text(encoding="ascii")
POINT_WITH_A_POTENTIAL = [
    (r"\[PointProps\] *= 0", "[PointProps] = 1\n<BeginPoint>\n<A_re> = 0.01\n<EndPoint>"),
    (r"\n41\t3\t0", "\n41\t3\t1"),
]


def imported(folder, text, **options):
    (folder / "a.fem").write_text(text, encoding="utf-8")
    found = mrbrake.import_model(folder / "a.fem", folder / "a.toml", **options)
    return mrbrake.solve(mrbrake.load(folder / "a.toml")), " ".join(found.notes)


def edited(*pairs):
    text = TEXT
    for pattern, new in pairs:
        text, count = re.subn(pattern, new, text, count=1, flags=re.DOTALL)
        assert count
    return text


def test_a_model_that_femm_saved(tmp_path, capsys):
    status, _, error = run(capsys, "solve", MODEL)
    assert status == 2 and "mrbrake import" in error
    status, out, _ = run(capsys, "import", MODEL, "--out", tmp_path / "a.toml", "--fluid", "mrf-132dg")
    assert (
        status == 0 and "outer boundary is not carried over" in out and (tmp_path / "a-section.png").exists()
    )
    result = mrbrake.solve(mrbrake.load(tmp_path / "a.toml"))
    assert result.flux_linkage_Wb == pytest.approx(0.17034, rel=1e-3) and not result.warnings
    assert result.yield_torque_Nm == pytest.approx(4.86, rel=5e-3)
    assert (result.turns, result.current_A, result.case.coil.wire_diameter_mm) == (90, 1.5, 0.5)


@pytest.mark.parametrize(
    "name", ["disc-spline", "multi-disc", "drum", "multi-drum", "t-rotor", "custom", "fail-safe"]
)
def test_every_family_comes_back(name, tmp_path):
    case = example(name, {"solver.boundary": "housing"} if name == "drum" else {})
    mrbrake.export(case, tmp_path / "b.fem")
    again, _ = imported(tmp_path, (tmp_path / "b.fem").read_text(encoding="ascii"))
    assert again.flux_linkage_Wb == pytest.approx(mrbrake.solve(case).flux_linkage_Wb, rel=3e-3)
    assert again.case.solver.boundary == case.solver.boundary
    whole = mrbrake.solve(case)
    assert again.resistance_ohm == pytest.approx(whole.resistance_ohm, rel=1e-4)
    assert again.mass_kg == pytest.approx(whole.mass_kg, rel=1e-3)


@pytest.mark.parametrize("name", ["disc-rectangular", "t-rotor", "magnets/drum-radial-magnets"])
def test_half_a_model_is_mirrored(name, tmp_path):
    case = reference(name)
    half = build_brake(case)
    again, notes = imported(tmp_path, fem_text(half, case.operation.current_A))
    whole = mrbrake.solve(case)
    assert "mirror plane" in notes and again.length_mm == pytest.approx(whole.length_mm)
    assert again.flux_linkage_Wb == pytest.approx(whole.flux_linkage_Wb, rel=3e-3)


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        ([(r"<CircuitType> = 1", "<CircuitType> = 0"), (r"= 1\.5\n", "= 135\n")], "parallel circuit"),
        (
            [
                (r"<J_re> = 0(\s+<J_im> = 0\s+<Sigma> = 58)", r"<J_re> = 5\1"),
                (r"\t1\t0\t0\t90", r"\t0\t0\t0\t1"),
            ],
            "current density",
        ),
        ([(r"\t0\t0\t90", r"\t0\t0\t-90")], ""),
        ([('"MRF-132DG"', '"Öl 7"')], "That is a guess"),
    ],
)
def test_other_ways_to_give_the_same_ampere_turns(pairs, words, tmp_path):
    result, notes = imported(tmp_path, edited(*pairs))
    assert words in notes and result.yield_torque_Nm == pytest.approx(4.86, rel=5e-3)


def case_of(folder, *pairs):
    (folder / "a.fem").write_text(edited(*pairs), encoding="ascii")
    return mrbrake.import_model(folder / "a.fem", folder / "a.toml").case


@pytest.mark.parametrize(
    "pair",
    [("Mild steel", "Vacuum annealed iron"), ("Mild steel", "u2000"), ("MRF-132DG", "Fluid in air gap")],
)
def test_a_magnetic_material_is_not_air_whatever_its_name(pair, tmp_path):
    assert case_of(tmp_path, pair).geometry == case_of(tmp_path).geometry


@pytest.mark.parametrize(
    "pair", [("Mild steel", "MR brake steel"), ("Stainless shaft", "Fluid seal, 304 shaft")]
)
@pytest.mark.parametrize("fluid", ["MRF-132DG", "Basonetic"])
def test_a_name_does_not_make_a_fluid_of_a_solid(pair, fluid, tmp_path):
    assert case_of(tmp_path, pair, ("MRF-132DG", fluid)).geometry == case_of(tmp_path).geometry


def test_a_magnet_of_low_coercivity_keeps_it_as_its_knee(tmp_path):
    alnico = (r'Stainless shaft".*?<H_c> = 0', 'Alnico"\n<Mu_x> = 19\n<Mu_y> = 19\n<H_c> = 51000')
    assert case_of(tmp_path, alnico).materials["magnet"].knee == 51000


def test_half_a_model_that_is_cut_through_air(tmp_path):
    poles = [rectangle("pole", "steel", 0, 10, sign * 0.25, sign * 12) for sign in (1, -1)]
    coils = [rectangle("coil", "coil", 10, 14, sign * 2, sign * 10) for sign in (1, -1)]
    case = custom(poles + coils, materials={"steel": "aisi-1010"})
    again, _ = imported(tmp_path, fem_text(build_brake(case), 1))
    assert again.flux_linkage_Wb == pytest.approx(mrbrake.solve(case).flux_linkage_Wb, rel=3e-3)


def test_units_and_arcs(tmp_path):
    """The disc's rim as a half circle of 18 chords, in a model read in inches."""
    text = edited(
        ("millimeters", "inches"),
        (r"\[NumSegments\] = 29", "[NumSegments] = 28"),
        (r"20\t21\t-1\t0\t0\t0\n", ""),
        (r"\[NumArcSegments\] = 1\n", "[NumArcSegments] = 2\n21 20 60 5 0 0 0\n"),
    )
    (tmp_path / "a.fem").write_text(text, encoding="ascii")
    layout = mrbrake.import_model(tmp_path / "a.fem", tmp_path / "a.toml").layout
    segment = 4**2 / 2 * (12 * 0.0871557 - 0.8660254)  # twelve chords of 5°, on a radius of 4
    disc = [region.name for region in layout.section.regions].index("steel 2")
    assert layout.region_area[disc] == pytest.approx((35 * 4 + segment) * 0.0254**2, rel=1e-6)


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        ([("axisymmetric", "planar")], "planar problem"),
        ([(r"\[Frequency\] *= *0", "[Frequency] = 50")], "harmonic problem, at 50 Hz"),
        ([(r"\[NumBlockLabels\].*", "")], "cut short"),
        ([(r"\[NumBlockLabels\] = 7", "[NumBlockLabels] = 6")], "has no block label"),
        ([(r"\n44\t0\t5", r"\n44\t0\t3")], "is magnetic and carries a current"),
        ([(r"\n44\t0\t5", r"\n44\t0\t9")], "does not define"),
        ([("<A_1> = 0", "<A_1> = 0.1")], "applies a field"),
        ([("<BdryType> = 0", "<BdryType> = 2"), ("<c1> = 0", "<c1> = 1e5")], "applies a field"),
        (POINT_WITH_A_POTENTIAL, "a point applies a field"),
        (
            [(r'(shaft".*?<Mu_y> =) 1(\s+<H_c> =) 0', r"\1 1.2\2 9e5")],
            "magnet 'Stainless shaft' is anisotropic",
        ),
        (
            [(r'Stainless shaft".*?<Mu_y> = 1', 'Other fluid"\n<Mu_x> = 4\n<Mu_y> = 4')],
            "more than one material may be the fluid",
        ),
        ([(".*", "hello")], "not a FEMM magnetics model"),
    ],
)
def test_refusals_write_nothing(pairs, words, tmp_path):
    with pytest.raises(mrbrake.InputError, match=words):
        imported(tmp_path, edited(*pairs))
    assert not (tmp_path / "a.toml").exists()
