"""No output replaces an input, whatever it is called, and a file that is held for a moment is still written."""

import os
from pathlib import Path

import pytest

import mrbrake
from mrbrake.files import writing
from tests.support import CASES, run

CURVE = "H (A/m),B (T)\n500,1.0\n2000,1.5\n1e5,2.1\n"
STUDIES = {
    "solver": {"backend": "analytic"},
    "sweep.vary": {"geometry.gap_mm": [0.5]},
    "simulate": {"kind": "torque-map", "currents_A": [1], "speeds_rpm": [0]},
    "optimise": {
        "maximise": "torque_Nm",
        "vary": {"operation.current_A": [0.5, 1]},
        "front": {"result": "power_W", "values": [80]},
    },
}
WRITERS = {
    "sweep": (".csv", lambda case, out: mrbrake.sweep(case, out, jobs=1)),
    "a sweep's table": (".xlsx", lambda case, out: mrbrake.sweep(case, jobs=1).write(out)),
    "a simulation's series": (".csv", lambda case, out: mrbrake.simulate(case).write(out)),
    "optimise": (".toml", lambda case, out: mrbrake.optimise(case, out, jobs=1)),
    "a front's table": (".csv", lambda case, out: mrbrake.trade_off(case, jobs=1).write(out)),
    "export": (".fem", mrbrake.export),
    "save": (".toml", mrbrake.Case.save),
    "report": (".html", lambda case, out: mrbrake.write_report(mrbrake.solve(case), out)),
}


@pytest.fixture
def curve(tmp_path):
    (tmp_path / "bh.csv").write_text(CURVE, encoding="utf-8")
    return tmp_path / "bh.csv"


@pytest.mark.parametrize("name", WRITERS)
def test_an_input_under_another_name_is_not_replaced(name, curve):
    ending, write = WRITERS[name]
    alias = curve.with_name(f"alias{ending}")
    os.link(curve, alias)
    with pytest.raises(mrbrake.InputError, match=r"a file that the case reads \(bh.csv\)"):
        write(mrbrake.load(CASES / "disc.toml", STUDIES | {"materials.steel.bh_file": curve}), alias)
    assert alias.read_text(encoding="utf-8") == CURVE


def test_a_curve_that_only_a_study_names_is_not_replaced(curve):
    designs = curve.with_name("designs.csv")
    designs.write_text(f"materials.steel.bh_file,geometry.gap_mm\n{curve.as_posix()},0.5\n", encoding="utf-8")
    for table in ({"vary": {"materials.steel.bh_file": [curve]}}, {"design": "table", "file": designs}):
        with pytest.raises(mrbrake.InputError, match="a file that the case reads"):
            mrbrake.sweep(mrbrake.load(CASES / "disc.toml", STUDIES).replace({"sweep": table}), curve, jobs=1)
    assert curve.read_text(encoding="utf-8") == CURVE


def test_a_plot_does_not_replace_the_measurements(tmp_path, capsys):
    rig = tmp_path / "rig.svg"
    rig.write_text("current (A),torque (N m)\n0.5,4\n1,8\n", encoding="utf-8")
    assert run(capsys, "validate", CASES / "disc.toml", "--measured", rig, "--plot", rig)[0] == 2
    assert rig.read_text(encoding="utf-8").startswith("current")


def test_a_file_that_a_scanner_holds_for_a_moment(tmp_path, monkeypatch):
    replace, refusals = Path.replace, [PermissionError(13, "Access is denied")] * 2

    def held(draft, path):
        if refusals:
            raise refusals.pop()
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", held)
    writing.write_text(tmp_path / "a.md", [".md"], (), "new")
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["new"]


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_replaced_file_keeps_its_mode(mode, curve):
    curve.chmod(mode)
    before = curve.stat().st_mode
    writing.write_text(curve, [".csv"], (), "new")
    assert curve.stat().st_mode == before
