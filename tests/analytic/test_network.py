"""The reluctance networks against the field solution, closed forms and their own symmetries."""

import math
from typing import Any

import numpy as np
import pytest

import mrbrake
from mrbrake.analytic.network import solver
from mrbrake.core.numeric import MM, MU0
from mrbrake.model.working_point import WorkingPointSolver
from tests.sensible import FAMILIES, sensible_design
from tests.support import EXPECTED, REFERENCE

CASES = [name for name in EXPECTED if not name.startswith("custom")]
ONE_OF_EACH = ["disc-7-segment", "multi-disc-automotive", "drum", "multi-drum", "t-rotor"]
FLUID_PERMEABILITY = 5
IDEAL = {
    "materials.steel": {"relative_permeability": 1e6, "density_kg_m3": 7860},
    "materials.fluid.relative_permeability": FLUID_PERMEABILITY,
}


def analytic(name: str, changes: dict[str, Any] | None = None) -> mrbrake.Case:
    return mrbrake.load(REFERENCE / f"{name}.toml").replace({"solver.backend": "analytic", **(changes or {})})


def ampere_turns(case: mrbrake.Case) -> float:
    assert case.coil.turns is not None
    return case.coil.turns * case.operation.current_A


@pytest.mark.parametrize("name", CASES)
def test_reference_cases(name: str) -> None:
    result = mrbrake.solve(analytic(name))
    assert result.yield_torque_Nm == pytest.approx(EXPECTED[name]["yield_torque_Nm"], rel=0.05)
    assert result.flux_linkage_Wb == pytest.approx(EXPECTED[name]["flux_linkage_Wb"], rel=0.05)


@pytest.mark.parametrize("seed", range(1000, 1004))
@pytest.mark.parametrize("family", FAMILIES)
def test_sensible_designs(family: str, seed: int) -> None:
    case = mrbrake.Case(sensible_design(np.random.default_rng(seed), family))
    field = mrbrake.solve(case.replace({"solver.tolerance": 0.01}))
    network = mrbrake.solve(case.replace({"solver.backend": "analytic"}))
    assert network.yield_torque_Nm == pytest.approx(field.yield_torque_Nm, rel=0.1)
    assert network.flux_linkage_Wb == pytest.approx(field.flux_linkage_Wb, rel=0.1)
    assert [part.peak_B_T is None for part in network.parts] == [
        part.peak_B_T is None for part in field.parts
    ]


@pytest.mark.parametrize("name", CASES)
def test_samples_integrate_the_cube_of_radius(name: str) -> None:
    result = mrbrake.solve(analytic(name))
    samples = result.samples
    exact = []
    for gap in result.brake.layout.section.gaps:
        (r0, z0), (r1, z1) = gap.polygon.min(axis=0), gap.polygon.max(axis=0)
        exact.append(2 * math.pi / gap.width * (z1 - z0) * (r1**4 - r0**4) / 4)
    assert np.bincount(samples.gap, samples.weight * samples.r**3) == pytest.approx(exact, rel=1e-10, abs=0)


@pytest.mark.parametrize(("name", "faces"), [("disc-rectangular", 2), ("multi-disc-20-gaps", 20)])
def test_ideal_iron_puts_every_ampere_turn_across_the_faces(name: str, faces: int) -> None:
    case = analytic(name, IDEAL | {"geometry.gap_mm": 0.05})
    exact = FLUID_PERMEABILITY * MU0 * ampere_turns(case) / (faces * 0.05 * MM)
    found = [gap.mean_B_T for gap in mrbrake.solve(case).gaps if gap.name.startswith("face")]
    assert found == pytest.approx([exact] * faces, rel=0.01)


def test_ideal_iron_puts_the_annuli_in_series() -> None:
    case = analytic("multi-drum", IDEAL | {"geometry.gap_mm": 0.05})
    radii = MM * (35 + 0.025 + 1.05 * np.arange(6))
    exact = FLUID_PERMEABILITY * MU0 * ampere_turns(case) / (0.05 * MM * (1 / radii).sum()) / radii
    assert [gap.mean_B_T for gap in mrbrake.solve(case).gaps[:6]] == pytest.approx(exact, rel=0.01)


def test_ideal_drum_has_the_inductance_of_its_two_gaps() -> None:
    case = analytic("drum", IDEAL | {"geometry.gap_mm": 0.02})
    reluctance = 2 * math.log(35.02 / 35) / (2 * math.pi * FLUID_PERMEABILITY * MU0 * 13 * MM)
    assert mrbrake.solve(case).inductance_H == pytest.approx(130**2 / reluctance, rel=0.02)


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_zero_and_reversed_current(name: str) -> None:
    network = WorkingPointSolver.of(analytic(name))
    forward, off, backward = network.solve(2.0), network.solve(0.0), network.solve(-2.0)
    assert off.flux_linkage_Wb == 0
    assert not off.samples.B.any()
    assert backward.flux_linkage_Wb == pytest.approx(-forward.flux_linkage_Wb)
    np.testing.assert_allclose(backward.samples.B, forward.samples.B, atol=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_scaling_lengths_and_current_together_keeps_the_flux_density(family: str) -> None:
    def scaled(table: dict[str, Any]) -> dict[str, Any]:
        return {
            key: scaled(value)
            if isinstance(value, dict)
            else 3 * value
            if key.endswith(("_mm", "_A"))
            else value
            for key, value in table.items()
        }

    tables = sensible_design(np.random.default_rng(1), family) | {"solver": {"backend": "analytic"}}
    small, large = mrbrake.solve(mrbrake.Case(tables)), mrbrake.solve(mrbrake.Case(scaled(tables)))
    assert large.yield_torque_Nm == pytest.approx(27 * small.yield_torque_Nm, rel=1e-6)
    assert large.flux_linkage_Wb == pytest.approx(9 * small.flux_linkage_Wb, rel=1e-6)


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_warm_start_and_the_mirror_plane_change_nothing(name: str) -> None:
    case = analytic(name)
    warmed, unfolded = WorkingPointSolver.of(case), WorkingPointSolver.of(case, fold=False)
    warmed.solve(2.0)
    assert warmed.solve(2.2).yield_torque_Nm == pytest.approx(unfolded.solve(2.2).yield_torque_Nm, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("disc-5-segment", "coil_width_mm", 5.6),  # the chamber's length
        ("disc-5-segment", "inner_radius_mm", 6.000001),
        ("t-rotor", "coil_height_mm", 7.5),  # the window ends over the flange's bore
    ],
)
def test_torque_is_continuous_where_lines_meet(name: str, key: str, value: float) -> None:
    torques = [
        mrbrake.solve(analytic(name, {f"geometry.{key}": value + step})).yield_torque_Nm
        for step in (-1e-6, 0, 1e-3)
    ]
    assert torques == pytest.approx([torques[0]] * 3, rel=2e-4)


@pytest.mark.parametrize(
    ("name", "geometry"),
    [
        ("disc-rectangular", {"shaft_radius_mm": 0, "bobbin_mm": 0, "coil_width_mm": 5.601}),
        (
            "disc-5-segment",
            {"coil_width_mm": 1, "envelope.wall_coil_mm": -2.2, "envelope.wall_outer_mm": -2.799},
        ),
        ("disc-5-segment", {"coil_width_mm": 15, "envelope.wall_mid_mm": 0.001}),
        ("multi-disc-20-gaps", {"discs": 200}),
        ("drum", {"shaft_radius_mm": 0, "drum_thickness_mm": 35, "bobbin_mm": 0, "cover_mm": 0}),
        ("drum", {"coil_width_mm": 33.999}),
        ("multi-drum", {"drums": 200, "shaft_radius_mm": 0, "core_bore_radius_mm": 0, "cover_mm": 0}),
        ("t-rotor", {"shaft_radius_mm": 0, "pole_bore_radius_mm": 0, "separator_mm": 0, "shoe_mm": 0}),
    ],
)
@pytest.mark.parametrize("boundary", ["open", "housing"])
def test_odd_designs_converge(name: str, geometry: dict[str, float], boundary: str) -> None:
    changes = {f"geometry.{key}": value for key, value in geometry.items()}
    network = WorkingPointSolver.of(analytic(name, {**changes, "solver.boundary": boundary}))
    linkages = [network.solve(current).flux_linkage_Wb for current in (1e-9, 2, 50, 1e5)]
    assert np.isfinite(linkages).all()
    assert (np.diff([0, *linkages]) > 0).all()


def test_failure_to_converge_is_an_error(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(solver, "MAX_STEPS", 0)
    with pytest.raises(mrbrake.SolveError, match="reluctance network"):
        mrbrake.solve(analytic("drum"))
