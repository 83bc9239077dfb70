"""A rig's table beside the models. The "measurements" are separate solves of a brake with a known fault."""

import json

import numpy as np
import pytest
from scipy.stats import linregress

import mrbrake
from mrbrake.errors import InputError
from mrbrake.solvers.adaptive import AdaptiveSolver
from mrbrake.studies.calibration.measurements import read_measurements
from tests.support import CASES, as_custom, example, run, workbook

WOUND = {"coil.turns": 100, "geometry.coil_width_mm": 5.6}


@pytest.fixture
def rig(tmp_path):
    def write(header, *rows):
        lines = [header, *(row if isinstance(row, str) else ",".join(map(str, row)) for row in rows)]
        (tmp_path / "rig.csv").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / "rig.csv"

    return write


def read(path, columns=None, sheet=None):
    return read_measurements(path, example("disc"), columns, sheet)


@pytest.mark.parametrize(
    ("unit", "in_Nm"),  # NIST Special Publication 811, appendix B
    [
        ("N·m", 1),
        ("lb·in", 0.1129848),
        ("in-lbf", 0.1129848),
        ("ft lb", 1.355818),
        ("oz·in", 7.061552e-3),
        ("kgf·cm", 0.0980665),
    ],
)
def test_units(unit, in_Nm, rig):
    found = read(rig(f"I (mA),T ({unit}),n [1/min]", "500,2,60"))
    assert [*found.current_A, *found.torque_Nm, *found.speed_rpm] == pytest.approx(
        [0.5, 2 * in_Nm, 60], rel=1e-6
    )


@pytest.mark.parametrize(
    ("header", "row", "passed_over"),
    [
        (
            "Current (A),Theoretical torque (Nm),Measured (Nm),Velocity (rpm)",
            "1,9,7,30",
            "Theoretical torque",
        ),
        ("Motor current (A),Coil (A),Torque (Nm),Speed (rpm)", "4,1,7,30", "Motor current"),
        ("Ampere-turns,I (A),Torque (Nm),Speed (rpm)", "90,1,7,30", "Ampere-turns"),
        ("I (A),Yoke (°C),Torque (Nm),Speed (rpm)", "1,25,7,30", "Yoke"),
        ("I (A),Torque SD (Nm),Torque (Nm),Speed (deg/s)", "1,0.1,7,180", "Torque SD"),
        ("I (A),Temperature (°C),Torque (Nm),Speed (rev/s)", "1,25,7,0.5", "Temperature"),
    ],
)
def test_a_keyword_does_not_win_over_the_real_column(header, row, passed_over, rig):
    found = read(rig(header, row))
    assert [*found.current_A, *found.torque_Nm, *found.speed_rpm] == pytest.approx([1, 7, 30])
    assert passed_over in found.account.partition("Passed over")[2]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("I (A),torque,x (°C)", "no unit"),
        ("I (A),torque (ozf),x (°C)", "known unit"),
        ("I (A),torque 1 (Nm),torque 2 (Nm)", "several.*torque 1.*torque 2.*--columns"),
        ("I (A),Simulated torque (Nm),x (°C)", "not torque itself"),
        ("I (A),torque (Nm),gap", "seems to be a dimension"),
        ("I (A),torque (Nm),Gap (µ)", "seems to be a dimension"),
        ("I (A),torque (Nm),Gap (mm) measured", "seems to be a dimension"),
        ("I (A),torque (Nm),Disc radius (ft)", "seems to be a dimension"),
        ("MMF (A),torque (Nm),x (°C)", "not current itself"),
        ("x (°C),y (°C),torque (Nm)", "no column of current"),
    ],
)
def test_what_is_unclear_is_asked(header, message, rig):
    with pytest.raises(InputError, match=message):
        read(rig(header, "1,2,3", "2,3,4"))


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("Gap (mm)", "0.5 mm", "holds '0.5 mm'"),
        ("Gap", "400µm", "dimension"),
        ("Measured torque", "5 N·m", "several"),
    ],
)
def test_numbers_with_units_in_their_cells_do_not_pass_for_remarks(heading, cell, message, rig):
    with pytest.raises(InputError, match=message):
        read(rig(f"I (A),Torque (Nm),{heading}", f"1,2,{cell}", f"2,3,{cell}"))


def test_stated_columns_and_sheets_settle_it(rig, tmp_path):
    path = rig("I (A),torque 1 (Nm),torque 2 (Nm)", "1,2,3")
    assert read(path, ["current (A)", "", "torque (N cm)"]).torque_Nm == pytest.approx([0.03])
    (tmp_path / "rig.xlsx").write_bytes(
        workbook(*([["I (A)", "T (Nm)"], [1, top], [0, 0]] for top in (5, 6)))
    )
    with pytest.raises(InputError, match="--sheet"):
        read(tmp_path / "rig.xlsx")
    assert read(tmp_path / "rig.xlsx", sheet="Sheet2").torque_Nm[0] == 6


def test_a_sweep_up_and_one_down_are_both_used(rig):
    found = read(rig("I (A),Torque up (Nm),Torque down (Nm)", "0,0.1,0.3", "1,5,5.4", "2,9,"))
    assert list(zip(found.current_A, found.torque_Nm, strict=True)) == [
        (0, 0.1),
        (1, 5),
        (2, 9),
        (0, 0.3),
        (1, 5.4),
    ]


@pytest.mark.parametrize(
    ("heading", "setting"),
    [
        ("Gap (mils)", {"geometry.gap_mm": 0.508}),
        ("Disk radius (millimeters)", {"geometry.disc_radius_mm": 20}),
        ("No. of turns", {"coil.turns": 20}),
        ("Turns (N)", {"coil.turns": 20}),
        ("Number of disks", {"geometry.discs": 20}),
    ],
)
def test_spellings_of_a_dimension(heading, setting, rig):
    assert read(rig(f"I (A),T (Nm),{heading}", "1,5,20")).settings == [setting]


def test_a_name_that_several_dimensions_share_is_asked_about(rig):
    with pytest.raises(InputError, match="seems to be a dimension"):
        read_measurements(rig("I (A),T (Nm),Width (mm)", "1,5,1", "1,4,2"), example("custom"), None, None)


def test_a_brake_with_a_magnet_and_no_coil(rig):
    tables = as_custom(example("fail-safe")).to_dict() | {"coil": None, "operation": {"current_A": 0}}
    for region in tables["geometry"]["regions"]:
        if region.pop("winding", None):
            region["material"] = "nonmagnetic"
    found = mrbrake.compare_measured(
        mrbrake.Case(tables), rig("I (A),T (Nm),materials.steel", "0,3,aisi-1018")
    )
    assert found.calibrated_Nm == pytest.approx([3]) and "afresh" not in "".join(found.warnings)


def test_a_column_sets_a_dimension_or_a_key_for_its_row(rig):
    rows = [(0.5, 400, "aisi-1010"), (1.5, 400, "aisi-1010"), (1.0, 800, "telar-57")]
    weak = WOUND | {"materials.fluid": {"base": "mrf-132dg", "yield_scale": 0.7}}
    torques = [
        mrbrake.solve(
            example(
                "disc",
                weak
                | {"operation.current_A": current, "geometry.gap_mm": gap / 1e3, "materials.steel": steel},
            )
        ).torque_Nm
        for current, gap, steel in rows
    ]
    path = rig(
        "I (A),Gap (µm),materials.steel,T (Nm)",
        *((*row, torque + 0.3) for row, torque in zip(rows, torques, strict=True)),
    )
    found = mrbrake.compare_measured(example("disc", WOUND), path)
    assert (found.calibrated_yield_scale, found.drag_Nm) == pytest.approx((0.7, 0.3), abs=3e-3)
    assert found.settings[2] == {"geometry.gap_mm": 0.8, "materials.steel": "telar-57"} and not found.warnings


def test_a_noisy_log_gets_the_regressions_uncertainty_and_no_field_for_each_speed(rig, monkeypatch):
    rng = np.random.default_rng(1)
    current, speed = np.repeat([0, 0.6, 1.2], 40), rng.normal(300, 5, 120)
    solved = {
        each: mrbrake.solve(example("disc", {"operation.current_A": each, "operation.speed_rpm": 300}))
        for each in set(current)
    }
    yielding = np.array([solved[each].yield_torque_Nm for each in current])
    friction = solved[0].viscous_torque_Nm * speed / 300 + solved[0].seal_torque_Nm
    torque = 0.9 * yielding + friction + 0.5 + rng.normal(0, 0.1, 120)
    fields, solve = [], AdaptiveSolver.solve
    monkeypatch.setattr(AdaptiveSolver, "solve", lambda *given: fields.append(1) or solve(*given))
    found = mrbrake.compare_measured(
        example("disc"), rig("I (A),T (Nm),n (rpm)", *zip(current, torque, speed, strict=True))
    )
    line = linregress(yielding, torque - friction)
    assert (found.calibrated_yield_scale, found.drag_Nm) == pytest.approx(
        (line.slope, line.intercept), rel=3e-3
    )
    assert (found.yield_scale_uncertainty, found.drag_uncertainty_Nm) == pytest.approx(
        (line.stderr, line.intercept_stderr), rel=3e-3
    )
    assert len(fields) == 3


def test_measurements_of_a_weaker_fluid_give_its_factor(tmp_path, capsys):
    points = [(current, speed) for speed in (50, 900) for current in (0, 500, 1000, 2000)]
    weaker = {"materials.fluid.yield_scale": 0.8}
    torques = [
        mrbrake.solve(
            example("disc", weaker | {"operation.current_A": mA / 1000, "operation.speed_rpm": rpm})
        ).torque_Nm
        for mA, rpm in points
    ]
    rows = [
        f"{rpm};{torque * 100:.4f};{mA}".replace(".", ",")
        for (mA, rpm), torque in zip(points, torques, strict=True)
    ]
    (tmp_path / "rig.csv").write_text("\n".join(["n (rpm);Torque (N cm);I (mA)", *rows]), encoding="utf-8")
    command = ("validate", CASES / "disc.toml", "--measured", tmp_path / "rig.csv")
    found = json.loads(run(capsys, *command, "--json", "--plot", tmp_path / "a.png")[1])
    assert found["calibrated_yield_scale"] == pytest.approx(0.8, rel=1e-3)
    assert found["points"][3]["field_error"] == pytest.approx(0.25, abs=0.005)
    assert found["points"][4]["network_error"] == pytest.approx(0, abs=1e-4)
    assert found["rms_error_Nm"]["calibrated"] < 0.01 < found["rms_error_Nm"]["field"]
    assert "Calibration, not validation" in run(capsys, *command)[1]
    (tmp_path / "rig.csv").write_text("1,2\n3,4\n", encoding="utf-8")
    assert "no column of current" in run(capsys, *command)[2]
