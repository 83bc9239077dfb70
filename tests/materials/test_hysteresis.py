"""The steel's hysteresis at a point, and the keys that shape it."""

import numpy as np
import pytest

import mrbrake
from mrbrake.materials import library
from mrbrake.materials.curves import BHCurve
from mrbrake.materials.hysteresis import greatest_coercivity, hardened, saturation_B, stop_model
from mrbrake.validation import team32
from tests.support import example

STEELS = [entry for entry in library.entries().values() if "coercivity_A_per_m" in entry.table]
NORMAL = library.steel_curve("aisi-1010")


def field(model, B, play):
    size = np.linalg.norm(B, axis=0)
    return model.anhysteretic.H(size) / size * B + model.pinning(B, play)


@pytest.mark.parametrize("entry", STEELS, ids=lambda entry: entry.name)
def test_a_library_steel_follows_its_normal_curve_and_has_its_coercivity(entry):
    normal, coercivity = library.steel_curve(entry.name), entry.table["coercivity_A_per_m"]
    model, B = stop_model(normal, coercivity), np.linspace(1e-3, 2.2, 500)
    assert field(model, B[None], 0.0)[0] == pytest.approx(normal.H(B), rel=0.01, abs=0.04 * coercivity)
    assert model.loop_crossings(saturation_B(normal))[0] == pytest.approx(coercivity, rel=0.1)


@pytest.mark.parametrize("seed", range(20))
def test_any_step_is_convex_and_any_cycle_loses_energy(seed):
    """On a ragged table, with a coercivity that may be far too great for it."""
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 25)
    B, H = np.cumsum(rng.uniform(0.2, 1, count)), np.cumsum(10 ** rng.uniform(0, 3, count))
    model = stop_model(BHCurve.from_table(np.r_[0, H], np.r_[0, 2 * B / B[-1]]), 10 ** rng.uniform(0, 4))
    play = model.play_after(rng.normal(size=(4, 2, 300)))
    one, other = rng.normal(size=(2, 2, 300)) * 10 ** rng.uniform(-2, 0, 300)
    assert (((field(model, one, play) - field(model, other, play)) * (one - other)).sum(axis=0) > 0).all()

    angle = np.linspace(0, 4 * np.pi, 801)[:, None, None]
    path = 1.2 * np.cos(angle) * [[1], [0]] + rng.uniform() * np.sin(angle) * [[0], [1]] + 1e-6
    fields, play = [], 0.0
    for B in path:
        fields.append(model.pinning(B, play))
        play = B - model.stops(B, play)
    assert np.trapezoid(fields[400:], path[400:], axis=0).sum() > 0


def test_the_measured_loops_of_team_32():
    rows = list(team32.rows())
    assert [row.status for row in rows] == ["pass", "not reproduced"] * 4


def test_hardening_raises_the_foot_and_the_coercivity_that_it_allows():
    harder = hardened(NORMAL, 2)
    assert greatest_coercivity(harder) == pytest.approx(2 * greatest_coercivity(NORMAL), rel=0.03)
    assert harder.H(np.array(1.9)) - NORMAL.H(np.array(1.9)) < 1.1 * greatest_coercivity(NORMAL)
    hard = {"materials.steel.coercivity_A_per_m": 500, "simulate.steps": 1}
    [warning] = mrbrake.simulate(example("hysteresis", hard)).warnings
    factor = float(warning.split()[-1].rstrip("."))
    assert "too soft" in mrbrake.solve(example("hysteresis", hard))._repr_html_()
    mended = example("hysteresis", hard | {"materials.steel.bh_hardening": factor})
    assert mended.materials["steel"].hysteresis.coercivity == pytest.approx(500, rel=0.03)


def test_a_retentivity_is_met_where_it_can_be():
    softer = stop_model(NORMAL, 120, 0.5).loop_crossings(saturation_B(NORMAL))[1]
    assert softer < 0.95 * stop_model(NORMAL, 120).loop_crossings(saturation_B(NORMAL))[1]
    steel = {"base": "aisi-1010", "coercivity_A_per_m": 120}
    met, missed = (
        example("disc", {"materials.steel": steel | {"retentivity_T": value}}).materials["steel"]
        for value in (softer, 1.4)
    )
    assert met.hysteresis.loop_crossings(saturation_B(NORMAL)) == pytest.approx((120, softer), rel=0.01)
    assert not met.notes and "nearest" in missed.notes[0]


def loop_file(folder, order=1, unit="A/m"):
    B = np.linspace(1.2, -1.2, 200)
    H = stop_model(NORMAL, 150).falling(B, 1.2)
    rows = np.column_stack([np.r_[H, -H], np.r_[B, -B]])[::order]
    np.savetxt(folder / "loop.csv", rows, "%.4f", ",", header=f"H ({unit}),B (T)", comments="")
    return {"materials.steel.loop_file": str(folder / "loop.csv")}


def test_a_measured_loop_gives_the_coercivity(tmp_path):
    case = example("disc", loop_file(tmp_path))
    assert (
        case.materials["steel"].coercivity == pytest.approx(150, rel=0.02)
        and "loop.csv" in case.tables_read[0]
    )
    assert tmp_path / "loop.csv" in case.inputs and not case.materials["steel"].notes


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (lambda folder: loop_file(folder, order=-1), "order of time"),
        (lambda folder: loop_file(folder, unit="kA/m"), "check the units"),
        (lambda _: {"materials.steel.remanence_T": 1}, "give retentivity_T"),
        (lambda _: {"materials.shaft": {"base": "aisi-304", "bh_hardening": 2}}, "for a magnetic steel"),
        (
            lambda _: {
                "materials.steel": {"relative_permeability": 900, "density_kg_m3": 7800, "retentivity_T": 1}
            },
            "needs a coercivity",
        ),
    ],
)
def test_bad_input(changes, words, tmp_path):
    with pytest.raises(mrbrake.InputError, match=words):
        example("disc", changes(tmp_path))
