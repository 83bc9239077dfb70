"""The FEMM back end. docs/femm.md says how to run the tests that need FEMM itself."""

import gzip
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from dataclasses import replace

import numpy as np
import psutil
import pytest
import shapely
from scipy.interpolate import CubicSpline

import mrbrake
from benchmarks.femm import solve_exported
from mrbrake.core.numeric import MM, MU0
from mrbrake.errors import InputError, SolveError
from mrbrake.geometry.meshing.outline import outline_of
from mrbrake.materials.curves import BHCurve
from mrbrake.materials.femm_library import read_femm_material
from mrbrake.model.build import build_brake
from mrbrake.solvers.femm import installation, is_available, runner, solver
from mrbrake.solvers.femm.grading import graded
from mrbrake.solvers.femm.reader import read_field
from mrbrake.solvers.femm.tables import TABLE_ERROR, bh_table
from mrbrake.solvers.femm.writer import fem_text, model_text
from tests.support import EXPECTED, ROOT, custom, rectangle, reference, result_of, until

needs_femm = pytest.mark.skipif(not is_available(), reason="FEMM is not installed: see docs/femm.md")
under_wine = pytest.mark.skipif(installation.WINDOWS, reason="Windows needs no Wine")

DISC = "disc-rectangular"
# What FEMM 4.2 (15 Nov 2013) wrote for stored_model(), under Wine.
SOLUTION = ROOT / "tests" / "solvers" / f"{DISC}.ans.gz"


def stored_model():
    case = reference(DISC)
    brake = build_brake(case)
    outline = graded(brake.layout, outline_of(brake.layout, 40), 0.25)
    return model_text(brake, case.operation.current_A, outline)


def stored_solution():
    return gzip.decompress(SOLUTION.read_bytes()).decode("ascii")


def table(text, name):
    count, *rows = text.split(f"[{name}] = ")[1].splitlines()
    return np.array([row.split() for row in rows[: int(count)]], dtype=float)


def values(text, key):
    return re.findall(rf"<{key}> = (.*?)\s*$", text, re.MULTILINE)


def awkward(**solver):
    """Opposed coils of fractional turns, a negative current and slanted gaps."""
    regions = [
        rectangle("housing", "steel", 0, 30, -15, 15),
        rectangle("chamber", "fluid", 0, 21, -7, 7),
        {"name": "cone", "material": "steel", "polygon_mm": [[0, -6], [16, -6], [20, 0], [16, 6], [0, 6]]},
        rectangle("upper", "coil", 22, 26, 3, 9, winding=1),
        rectangle("lower", "coil", 22, 26, -9, -3, winding=-1),
    ]
    gaps = [
        {"name": name, "from_mm": [19.9, 0.9 * side], "to_mm": [16.7, 5.7 * side], "width_mm": 0.6}
        for name, side in (("upper", 1), ("lower", -1))
    ]
    return custom(regions, gaps, {"steel": "aisi-1010", "fluid": "mrf-132dg"}, 100.4, -1.0, **solver)


@pytest.fixture
def scratch(monkeypatch, tmp_path):
    monkeypatch.setattr(runner, "_scratch", lambda: str(tmp_path))
    return tmp_path


def left_in(folder):
    """Files, and processes that name the folder or work in it."""
    psutil.process_iter.cache_clear()
    commands = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            commands.append(" ".join([*process.cmdline(), process.cwd()]))
    return [*folder.iterdir(), *(command for command in commands if folder.name in command)]


CURVES = {
    "sharp knee": BHCurve.from_table(
        np.array([0, 100, 220, 1e3, 3e4, 3e5]), np.array([0, 0.5, 1, 1.5, 1.9, 2.3])
    ),
    "stops short": BHCurve.from_table(np.array([0, 200, 900.0]), np.array([0, 0.8, 1.3])),
    "two rows": BHCurve.from_table(np.array([0, 10.0]), np.array([0, 1.0])),
    **{name: item.bh for name, item in awkward().materials.items() if not item.bh.linear},
}


@pytest.mark.parametrize("name", CURVES)
def test_femms_spline_through_a_table_rises_and_is_the_curve(name):
    curve = CURVES[name]
    B, H = bh_table(curve, name).T
    spline, probes = CubicSpline(B, H, bc_type="natural"), np.linspace(0, B[-1], 200_001)[1:]
    assert (B[0], H[0]) == (0, 0)
    assert len(B) < 800
    assert not len(spline.derivative().roots(extrapolate=False))
    assert spline(B[-1], 1) == pytest.approx(1 / MU0, rel=1e-6)
    wanted, slope = curve.evaluate(probes)
    assert (np.abs(spline(probes) - wanted) < 1.5 * TABLE_ERROR * (wanted + probes * slope)).all()


@pytest.mark.parametrize("fold", [True, False])
@pytest.mark.parametrize("name", [*EXPECTED, "awkward"])
def test_a_model_has_one_label_in_each_cell_and_the_right_ampere_turns(name, fold):
    brake = build_brake(awkward() if name == "awkward" else reference(name), fold)
    text = fem_text(brake, -1.5)
    assert text.isascii()
    points, labels = table(text, "NumPoints")[:, :2], table(text, "NumBlockLabels")
    lines = shapely.linestrings(points[table(text, "NumSegments")[:, :2].astype(int)])
    assert shapely.is_simple(shapely.multilinestrings(lines))
    assert len(np.unique(points, axis=0)) == len(points)
    cells = shapely.get_parts(shapely.polygonize(lines))
    holds = shapely.contains(cells[:, None], shapely.points(labels[:, :2]))
    assert (holds.sum(axis=0) == 1).all() and (holds.sum(axis=1) == 1).all()

    circuit, group, turns = labels[:, [4, 6, 7]].astype(int).T
    amperes = np.array([0, *map(float, values(text, "TotalAmps_re"))])[circuit] * turns
    area = MM**2 * shapely.area(cells) @ holds
    assert amperes / area == pytest.approx(-1.5 * brake.turn_density[group - 1], rel=1e-9)
    names = np.array([name.strip('"') for name in values(text, "BlockName")])
    drawn = np.array(["air", *(region.material for region in brake.layout.section.regions)])
    assert (names[labels[:, 2].astype(int) - 1] == drawn[group]).all()


def test_whole_turns_give_one_circuit_with_the_cases_current():
    text = fem_text(build_brake(reference(DISC, {"coil.turns": 120}), fold=False), 2.5)
    assert values(text, "TotalAmps_re") == ["2.5"]
    assert table(text, "NumBlockLabels")[:, 7].max() == 120


@pytest.mark.parametrize(("case", "barred"), [(reference(DISC), False), (awkward(), True)])
def test_flux_crosses_the_mirror_plane_only_between_like_coils(case, barred):
    outline = outline_of(build_brake(case).layout, 10)
    on_plane = (outline.points[outline.segments, 1] == 0).all(axis=1)
    assert set(outline.fixed[on_plane]) == {barred}


def test_a_housing_in_two_pieces_is_refused():
    regions = [rectangle("core", "steel", 0, 5, 0, 5), rectangle("coil", "coil", 8, 9, 10, 12, winding=1)]
    with pytest.raises(InputError, match="one piece"):
        fem_text(build_brake(custom(regions, materials={"steel": "aisi-1010"}, boundary="housing")), 1.0)


def test_an_exported_material_reads_back():
    brake = build_brake(reference(DISC))
    points = read_femm_material(fem_text(brake, 1.0).encode(), "brake.fem", "steel")
    assert np.column_stack([points.B, points.H]) == pytest.approx(
        bh_table(brake.materials["steel"].bh, "steel")
    )


def test_the_writer_still_writes_the_model_that_femm_solved():
    written, solved = stored_model(), stored_solution()
    for name in ("NumPoints", "NumSegments", "NumBlockLabels"):
        assert table(written, name) == pytest.approx(table(solved, name), rel=1e-9, abs=1e-9)
    for key in ("Mu_x", "Mu_y", "BHPoints", "TotalAmps_re", "CircuitType", "BdryType", "Sigma", "LamFill"):
        assert np.array(values(written, key), float) == pytest.approx(np.array(values(solved, key), float))


def test_a_real_solution_gives_the_reference_answer():
    case = reference(DISC)
    brake = build_brake(case)
    field = read_field(stored_solution(), brake.layout)
    result = result_of(case, brake, field)
    assert result.error_estimate is None
    for key, value in EXPECTED[DISC].items():
        assert getattr(result, key) == pytest.approx(value, rel=5e-3)


def test_a_uniform_field_is_read_exactly():
    head, tail = stored_solution().split("[Solution]")
    count, *rows = tail.strip().splitlines()
    for i, (r, z, *_) in enumerate(map(str.split, rows[: int(count)])):
        rows[i] = f"{r} {z} {0.7 * np.pi * (MM * float(r)) ** 2}"
    field = read_field("\n".join([head, "[Solution]", count, *rows]), build_brake(reference(DISC)).layout)
    assert field.B == pytest.approx(0.7)


@pytest.mark.parametrize("share", [0, 0.1, 0.5, 0.9, 0.995])
def test_a_solution_cut_short_is_refused(share):
    text = stored_solution()
    with pytest.raises(SolveError, match="cut short"):
        read_field(text[: int(share * len(text))], build_brake(reference(DISC)).layout)


@pytest.mark.parametrize("word", ["nan", "-1.#IND"])
def test_a_solution_that_diverged_is_refused(word):
    text = re.sub(r"(\[Solution\]\s+\d+\s+\S+\s+\S+\s+)\S+", rf"\g<1>{word}", stored_solution())
    with pytest.raises(SolveError, match="other than numbers"):
        read_field(text, build_brake(reference(DISC)).layout)


def test_the_solution_of_another_brake_is_refused():
    with pytest.raises(SolveError, match="does not match"):
        read_field(stored_solution(), build_brake(reference("drum")).layout)


def solved_with_stored_fields(monkeypatch, *factors):
    scales = iter(factors)

    def read(text, layout):
        field = read_field(text, layout)
        return replace(field, psi=next(scales) * field.psi)

    monkeypatch.setattr(solver, "find_installation", lambda: None)
    monkeypatch.setattr(solver, "running_femm", lambda: nullcontext(lambda _: stored_solution()))
    monkeypatch.setattr(solver, "read_field", read)
    monkeypatch.setattr(solver, "MAX_POINTS", 1)
    return mrbrake.solve(reference(DISC, {"solver.backend": "femm", "solver.tolerance": 0.01}))


def test_a_field_that_does_not_satisfy_the_equations_is_refused(monkeypatch):
    with pytest.raises(SolveError, match="does not satisfy the equations"):
        solved_with_stored_fields(monkeypatch, 0.7, 0.7)


def test_meshes_that_never_agree_give_a_warning(monkeypatch):
    result = solved_with_stored_fields(monkeypatch, 1.1, 1.0)
    assert result.error_estimate > 0.05
    assert any("could not bring it to solver.tolerance" in warning for warning in result.warnings)


def test_no_current_needs_no_run(monkeypatch):
    monkeypatch.setattr(solver, "find_installation", lambda: None)
    monkeypatch.setattr(solver, "running_femm", None)
    case = reference(DISC, {"operation.current_A": 0})
    assert mrbrake.solve(case.replace({"solver.backend": "femm"})).torque_Nm == mrbrake.solve(case).torque_Nm


@under_wine
@pytest.mark.parametrize(
    ("absent", "remedy"),
    [
        ("pyfemm", r"pip install .*\[femm\]"),
        ("wine", "apt install wine"),
        ("femm", r"femm\.info.*MRBRAKE_FEMM"),
    ],
)
def test_what_is_missing_is_named(monkeypatch, tmp_path, absent, remedy):
    monkeypatch.setattr(installation, "find_spec", lambda _: absent != "pyfemm")
    monkeypatch.setenv("MRBRAKE_WINE", str(tmp_path / "wine") if absent == "wine" else sys.executable)
    monkeypatch.setenv("MRBRAKE_FEMM", str(tmp_path))
    assert not is_available()
    with pytest.raises(SolveError, match=remedy):
        mrbrake.solve(reference(DISC, {"solver.backend": "femm"}))


@needs_femm
def test_femm_solves_three_models_at_once(scratch):
    femm = {"solver.backend": "femm", "solver.tolerance": 0.01}
    housed = awkward(boundary="housing")
    with ThreadPoolExecutor() as pool:
        exported = pool.submit(solve_exported, housed)
        disc, odd = pool.map(mrbrake.solve, [reference(DISC, femm), housed.replace(femm)])
    truth = mrbrake.solve(housed.replace({"solver.tolerance": 1e-4}))
    assert max(disc.error_estimate, odd.error_estimate) <= 0.01
    for key in ("yield_torque_Nm", "flux_linkage_Wb"):
        assert getattr(disc, key) == pytest.approx(EXPECTED[DISC][key], rel=disc.error_estimate)
        assert getattr(odd, key) == pytest.approx(getattr(truth, key), rel=odd.error_estimate)
        assert getattr(exported.result(), key) == pytest.approx(getattr(truth, key), rel=0.01)
    assert not left_in(scratch)


@needs_femm
@pytest.mark.parametrize("name", ["magnets/disc-fail-safe", "magnets/drum-radial-magnets"])
def test_femm_solves_magnets(name):
    case = reference(name, {"operation.current_A": 0})
    truth = mrbrake.solve(case)
    for result in (
        mrbrake.solve(case.replace({"solver.backend": "femm", "solver.tolerance": 0.01})),
        solve_exported(case),
    ):
        assert result.yield_torque_Nm == pytest.approx(truth.yield_torque_Nm, rel=0.01)
        assert result.flux_linkage_Wb == pytest.approx(truth.flux_linkage_Wb, rel=0.01)


@needs_femm
def test_the_time_limit_closes_femm(monkeypatch, scratch):
    monkeypatch.setenv("MRBRAKE_FEMM_TIME_LIMIT", "2")
    with pytest.raises(SolveError, match="time limit of 2 s"):
        mrbrake.solve(reference("disc-thin-gap", {"solver.backend": "femm"}))
    assert not left_in(scratch)


@needs_femm
def test_killing_the_parent_closes_femm(monkeypatch, tmp_path):
    monkeypatch.setenv("SCRATCH", str(tmp_path))
    code = (
        "import os, tempfile; from tests.support import *; tempfile.tempdir = os.environ['SCRATCH'];"
        "mrbrake.solve(reference('disc-thin-gap', {'solver.backend': 'femm'}))"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT) as parent:
        while not any("fkn.exe" in str(item) for item in left_in(tmp_path)):
            assert parent.poll() is None
            time.sleep(0.1)
        parent.kill()
    until(lambda: not left_in(tmp_path))


FAKE_PYFEMM = """
import os, pathlib, sys

def openfemm(*_, **__): print("noise", end=""); sys.stdin.read()
def opendocument(name): pathlib.Path(name.removeprefix("Z:")).with_suffix(".ans").write_text("solved")
def mi_analyze(_): {analyse}
def mi_close(): pass
"""


@pytest.fixture
def fake_femm(tmp_path, monkeypatch, scratch):
    """Replaces pyfemm in the driver. Its `mi_analyze` runs the given statement."""
    home = tmp_path / "fake"
    home.mkdir()
    monkeypatch.syspath_prepend(home)
    monkeypatch.setattr(runner, "find_installation", lambda: installation.WineInstallation(home, home))
    return lambda analyse: (home / "femm.py").write_text(
        FAKE_PYFEMM.format(analyse=analyse), encoding="utf-8"
    )


def test_the_driver_ignores_noise_and_pythons_variables(fake_femm, tmp_path, monkeypatch):
    fake_femm("pass")
    (tmp_path / "fake" / "sitecustomize.py").write_text("print('hello', flush=True)", encoding="utf-8")
    monkeypatch.setenv("PYTHONHOME", "nowhere")
    with runner.running_femm() as solve:
        assert solve("") == solve("") == "solved"


@pytest.mark.parametrize(
    ("analyse", "message"),
    [
        ("raise Exception('no mesh')", "FEMM failed: no mesh. Check"),
        ("print('last words'); os._exit(3)", "(?s)died with status 3. Check.*last words"),
    ],
)
def test_the_drivers_own_error_is_shown(fake_femm, analyse, message):
    fake_femm(analyse)
    with runner.running_femm() as solve, pytest.raises(SolveError, match=message):
        solve("")


def test_a_driver_that_cannot_start_says_why(fake_femm, tmp_path):
    (tmp_path / "fake" / "psutil.py").write_text("raise ImportError('a broken wheel')", encoding="utf-8")
    with (
        runner.running_femm() as solve,
        pytest.raises(SolveError, match=r"(?s)could not start.*a broken wheel"),
    ):
        solve("")
