"""Tolerances act on the brake as it is wound."""

import json

import numpy as np
import pytest

import mrbrake
from mrbrake.errors import InputError
from mrbrake.studies.optimisation.derivatives import Linearisation
from mrbrake.studies.optimisation.tolerances import spread
from tests.support import CASES, example, run

WOUND = {"coil.turns": 0.7 * 5 * 5.6 / (np.pi * 0.25**2), "geometry.coil_width_mm": 5.6}


def with_tolerances(tolerances, changes=None):
    return example("sensitivity", {"sensitivity.tolerances": tolerances} | (changes or {}))


def test_a_gaps_tolerance_rewinds_nothing():
    case = with_tolerances({"geometry.gap_mm": 0.05, "coil.fill_factor": 0.007}, {"solver.tolerance": 1e-5})
    found = mrbrake.sensitivity(case)
    narrow, wide = (
        mrbrake.solve(case.replace(WOUND | {"geometry.gap_mm": gap})).torque_Nm for gap in (0.79, 0.81)
    )
    assert found.spread.by_key_Nm["geometry.gap_mm"] == pytest.approx(2.5 * (narrow - wide), rel=0.01)
    assert found.spread.by_key_Nm["coil.fill_factor"] == pytest.approx(
        0.012 * found.derivatives["torque_Nm"]["operation.current_A"]
    )


@pytest.mark.parametrize("clearance", [0.1, 0.8])
def test_a_gaps_tolerance_moves_the_hubs_clearance_too(clearance):
    hub = {"geometry.inner_radius_mm": 30, "geometry.hub_clearance_mm": clearance}
    idling = {"operation.speed_rpm": 3000, "operation.current_A": 0.05, "solver.tolerance": 1e-4}
    case = example("disc", WOUND | hub | idling)
    narrow, wide = (
        mrbrake.solve(
            case.replace({"geometry.gap_mm": 0.8 + off, "geometry.hub_clearance_mm": clearance + off})
        )
        for off in (-0.005, 0.005)
    )
    found = spread(Linearisation(case, 1e-4), {"geometry.gap_mm": 0.005}, 1e-4)
    assert found.worst_case_Nm == pytest.approx((narrow.torque_Nm - wide.torque_Nm) / 2, rel=0.01)


def test_the_band_of_one_key_is_at_nine_tenths_of_its_tolerance():
    """Under a voltage, so that the wire's diameter acts through the current."""
    case = with_tolerances({"coil.wire_diameter_mm": 0.02}, {"operation.voltage_V": 2})
    band = mrbrake.torque_band(case)
    thin, thick = (
        mrbrake.solve(case.replace(WOUND | {"coil.wire_diameter_mm": wire})).torque_Nm
        for wire in (0.482, 0.518)
    )
    assert (band.low_Nm[-1], band.high_Nm[-1]) == pytest.approx((thin, thick), rel=1e-3)
    assert band.low_Nm[0] == pytest.approx(band.high_Nm[0], rel=1e-4)


def test_a_normal_distribution_and_an_end_that_cannot_be_built():
    tolerances = {"materials.fluid.yield_scale": 0.3, "geometry.bobbin_mm": 0.01}
    case = with_tolerances(tolerances, {"sensitivity.distribution": "normal", "geometry.bobbin_mm": 0})
    band = mrbrake.torque_band(case, [1.2])
    nominal = mrbrake.solve(case).yield_torque_Nm
    assert [*band.yield_low_Nm, *band.yield_high_Nm] == pytest.approx(
        nominal * (1 + np.array([-0.1645, 0.1645])), rel=2e-3
    )
    assert ["geometry.bobbin_mm is at a limit" in text for text in band.warnings] == [True]


@pytest.mark.parametrize(("key", "size"), [("geometry.gap_mm", 0.9), ("materials.fluid.yield_scale", 20)])
def test_a_tolerance_that_leaves_the_keys_range_is_refused(key, size):
    with pytest.raises(mrbrake.InputError, match=f"too wide. With {key} off by -{size}"):
        mrbrake.torque_band(with_tolerances({key: size}), [1.2])


def test_the_band_against_monte_carlo():
    """Each brake is solved afresh by the network, which has no part in the band. Its own bias divides out."""
    middle = {"geometry.gap_mm": 0.8, "geometry.disc_radius_mm": 50, "materials.fluid.yield_scale": 1}
    sizes = dict(zip(middle, (0.2, 1.5, 0.08), strict=True))
    currents, count = [0, 0.3, 1.2], 400
    band = mrbrake.torque_band(with_tolerances(sizes), currents)
    quick, rng = example("disc", WOUND | {"solver.backend": "analytic"}), np.random.default_rng(5)
    strata = np.array([2 * (rng.permutation(count) + rng.random(count)) / count - 1 for _ in sizes]).T
    built = [
        mrbrake.torque_curve(
            quick.replace({key: middle[key] + u * sizes[key] for key, u in zip(sizes, row, strict=True)}),
            currents,
        ).torque_Nm
        for row in strata
    ]
    sampled = np.quantile(built, [0.05, 0.95], axis=0) / mrbrake.torque_curve(quick, currents).torque_Nm
    assert np.array([band.low_Nm, band.high_Nm]) / band.torque_Nm - 1 == pytest.approx(sampled - 1, rel=0.1)
    assert band.shares["materials.fluid.yield_scale"][0] == pytest.approx(0, abs=1e-9)
    assert sum(band.shares.values()) == pytest.approx([1, 1, 1])


def test_the_command_and_the_page(tmp_path, capsys):
    one = ("--set", 'sensitivity.tolerances={"operation.current_A"=0.1,"materials.fluid.yield_scale"=0.2}')
    status, out, _ = run(capsys, "sensitivity", CASES / "sensitivity.toml", *one, "--band", "--json")
    assert status == 0 and list(json.loads(out)["shares"]) == [
        "materials.fluid.yield_scale",
        "operation.current_A",
    ]
    run(
        capsys,
        "solve",
        CASES / "sensitivity.toml",
        *one,
        "--set",
        "solver.backend=analytic",
        "--report",
        tmp_path / "a.html",
    )
    assert "Nine in ten brakes" in (tmp_path / "a.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match=r"sensitivity\.tolerances"):
        mrbrake.torque_band(example("disc"))
