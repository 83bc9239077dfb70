"""First designs against the field solution."""

import numpy as np
import pytest

import mrbrake
from mrbrake.geometry.families.catalogue import TEMPLATES
from tests.designs import FLUIDS, STEELS
from tests.support import run


@pytest.mark.parametrize("torque", [0.1, 10, 1000])
@pytest.mark.parametrize("family", TEMPLATES)
def test_a_first_design_gives_its_torque(family, torque, tmp_path, capsys):
    (tmp_path / "a.toml").write_text(run(capsys, "size", family, "--torque-Nm", torque)[1], encoding="utf-8")
    result = mrbrake.solve(mrbrake.load(tmp_path / "a.toml"))
    assert result.yield_torque_Nm == pytest.approx(torque, rel=0.1)
    assert result.error_estimate and result.warnings == []
    assert result.voltage_V == pytest.approx(12, rel=0.01)
    assert result.turns % 1 == 0 and result.current_density_A_per_mm2 < 6.2


@pytest.mark.parametrize("seed", range(20))
def test_with_other_materials_gaps_and_counts(seed):
    rng = np.random.default_rng(seed)
    family, torque = list(TEMPLATES)[seed % 5], 10 ** rng.uniform(-1, 3)
    options = {
        "fluid": str(rng.choice(FLUIDS)),
        "steel": str(rng.choice(STEELS)),
        "gap_mm": rng.uniform(0.2, 1.2),
    }
    options |= {family.removeprefix("multi-") + "s": int(rng.integers(1, 8))} if "multi" in family else {}
    assert mrbrake.solve(mrbrake.size(family, torque, **options)).yield_torque_Nm == pytest.approx(
        torque, rel=0.1
    )


@pytest.mark.parametrize("seed", range(10))
def test_a_voltage_is_kept_with_a_stock_wire(seed):
    rng = np.random.default_rng(seed)
    torque, voltage = 10 ** rng.uniform(-0.5, 2.5), float(rng.choice([3.3, 5, 24, 48]))
    result = mrbrake.solve(mrbrake.size(list(TEMPLATES)[seed % 5], torque, voltage_V=voltage))
    assert result.current_A * result.resistance_ohm == pytest.approx(voltage) and result.case.coil.wire
    assert result.yield_torque_Nm == pytest.approx(torque, rel=0.1) and not result.warnings


def test_a_voltage_that_no_wire_suits_is_named():
    with pytest.raises(mrbrake.SolveError, match=r"voltage_V = 1000 is in the way.*lower voltage"):
        mrbrake.size("disc", 0.05, voltage_V=1000)


@pytest.mark.parametrize("family", ["disc", "drum"])
def test_limits_are_kept_or_named(family):
    free = mrbrake.solve(mrbrake.size(family, 10))
    narrow = mrbrake.solve(mrbrake.size(family, 10, max_radius_mm=0.98 * free.outer_radius_mm))
    frugal = mrbrake.solve(mrbrake.size(family, 10, max_power_W=0.4 * free.power_W))
    assert narrow.outer_radius_mm <= 0.98 * free.outer_radius_mm and frugal.power_W <= 0.4 * free.power_W
    assert [narrow.yield_torque_Nm, frugal.yield_torque_Nm] == pytest.approx([10, 10], rel=0.1)
    with pytest.raises(mrbrake.SolveError, match="max_radius_mm = 15 is in the way"):
        mrbrake.size(family, 10, max_radius_mm=15, max_power_W=1)


def test_all_families_in_one_table(capsys):
    status, out, err = run(capsys, "size", "all", "--torque-Nm", 10, "--discs", 5, "--max-radius-mm", 42)
    assert status == 0 and [line.split()[0] for line in out.splitlines()[1:]] == list(TEMPLATES)
    assert "No disc brake" in err and "No multi-disc" not in err
    assert (
        "max_power_W = 0.01 is in the way"
        in run(capsys, "size", "disc", "--torque-Nm", 10, "--max-power-W", 0.01)[2]
    )


@pytest.mark.parametrize(
    "arguments",
    [("custom",), ("disc", "--discs", 3), ("disc", "--gap-mm", "nan"), ("all", "--fluid", "water")],
)
def test_bad_requests(arguments, capsys):
    assert run(capsys, "size", "--torque-Nm", 10, *arguments)[:2] == (2, "")
