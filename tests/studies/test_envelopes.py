"""The envelope study, against known optima and the geometry itself."""

import json

import numpy as np
import pandas
import pytest

import mrbrake
from mrbrake.studies.optimisation import envelopes
from tests.support import CASES, REFERENCE, example, least_wall, reference, run

NGUYEN = REFERENCE / "optimise" / "envelopes.toml"
SHAPES = ["rectangular", "5-segment", "7-segment", "spline"]
TWO = {"optimise.envelopes": ["5-segment", "rectangular"]}


def test_one_command_finds_the_known_optimum_of_each_envelope(tmp_path, capsys):
    files = "--out", tmp_path / "best.toml", "--plot", tmp_path / "o.pdf", "--report", tmp_path / "o.html"
    status, out, _ = run(capsys, "optimise", NGUYEN, "--json", "--jobs", "1", *files)
    found = json.loads(out)
    masses = [each["mass_kg"] for each in found["envelopes"]]
    assert status == 0 and [each["shape"] for each in found["envelopes"]] == SHAPES
    assert masses == sorted(masses, reverse=True) and found["mass_kg"] == masses[-1]
    # Found by separate searches, each with bounds of its own.
    assert all(np.array(masses) <= 1.001 * np.array([1.4128, 1.0885, 1.0787, 1.0779]))
    assert [each["saving_percent"] for each in found["envelopes"]] == pytest.approx(
        100 * (1 - np.array(masses) / masses[0])
    )
    best = mrbrake.load(tmp_path / "best.toml")
    assert 10 <= mrbrake.solve(best).yield_torque_Nm < 10.03
    assert least_wall(best) == pytest.approx(2, abs=1e-3)
    page = (tmp_path / "o.html").read_text(encoding="utf-8")
    assert "The envelopes" in page and "optimise.least_wall_mm" in page and "is thinner than" not in page


def test_a_front_has_a_row_for_each_envelope_and_limit(tmp_path):
    limits = [5, 20]
    table = {"result": "yield_torque_Nm", "limit": "min", "values": limits}
    front = mrbrake.trade_off(
        mrbrake.load(NGUYEN, TWO | {"optimise.front": table}), tmp_path / "front.csv", jobs=1
    )
    rows = pandas.read_csv(tmp_path / "front.csv")
    assert [*zip(rows["limit"], rows["shape"], strict=True)] == [
        (limit, shape) for limit in limits for shape in SHAPES[:2]
    ]
    assert rows["yield_torque_Nm"].tolist() == pytest.approx(rows["limit"].tolist(), rel=3e-3)
    for limit, mass in zip(limits, rows["mass_kg"][1::2], strict=True):
        alone = reference("optimise/5-segment").replace({"optimise.require.yield_torque_Nm.min": limit})
        # The separate search has narrower bounds.
        assert mass < 1.001 * mrbrake.optimise(alone, progress=False).result.mass_kg
    assert [line.get_label() for line in mrbrake.plots.front(front).axes[0].lines] == SHAPES[:2]
    for optimum in front.optima:
        assert all(least_wall(each.case) > 2 - 1e-3 for each in optimum.envelopes.values())


def test_an_envelope_that_gains_nothing_is_given_the_simpler_design(monkeypatch, tmp_path):
    monkeypatch.setattr(envelopes, "SPLINE_POINTS", 2)  # a straight taper
    case = mrbrake.load(NGUYEN, {"optimise.envelopes": ["5-segment", "spline"]})
    optimum = mrbrake.optimise(case, tmp_path / "table.tex", jobs=1, progress=False)
    simpler, richer = optimum.envelopes.values()
    assert richer.result.mass_kg == simpler.result.mass_kg and richer.saving_percent == 0
    assert "spline envelope gained nothing over the 5-segment" in richer.warnings[-1]
    assert "spline & 1.08" in (tmp_path / "table.tex").read_text(encoding="utf-8")


def test_each_choice_goes_on_from_its_own_optimum_and_a_thin_start_is_thickened():
    table = {
        "minimise": "mass_kg",
        "envelopes": SHAPES[:2],
        "least_wall_mm": 9,
        "vary": {"geometry.discs": [2, 3], "geometry.disc_radius_mm": [30, 80], "geometry.yoke_mm": [1, 20]},
        "require": {"yield_torque_Nm": {"min": 12}},
    }
    optimum = mrbrake.optimise(example("multi-disc", {"optimise": table}), jobs=1, progress=False)
    before, after = ([run.objective for run in each.runs] for each in optimum.envelopes.values())
    assert optimum.feasible and np.less(after, before).all()
    assert least_wall(optimum.case) == pytest.approx(9, abs=1e-3)


@pytest.mark.parametrize("name", ["disc-5-segment", "disc-7-segment"])
def test_a_polygon_is_refused_exactly_when_its_wall_is_too_thin(name):
    rng, accepted = np.random.default_rng(1), 0
    walls = [key for key in example(name).tables["geometry"]["envelope"] if key.startswith("wall")]
    for _ in range(60):
        changes = {f"geometry.envelope.{key}": rng.uniform(0.5, 7) for key in walls}
        try:
            case = example(name, changes | {"geometry.coil_width_mm": rng.uniform(3, 9)})
        except mrbrake.InputError:
            continue
        accepted += 1
        case.replace({"geometry.envelope.least_wall_mm": least_wall(case) - 1e-3})
        with pytest.raises(mrbrake.InputError, match="thinner than least_wall_mm"):
            case.replace({"geometry.envelope.least_wall_mm": least_wall(case) + 1e-3})
    assert accepted > 20


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("envelopes", {"optimise.envelopes": ["6-segment"]}, "5-segment"),
        ("envelopes", {"optimise.envelopes": []}, "is empty"),
        ("envelopes", {"optimise.envelopes": None}, "least_wall_mm needs optimise.envelopes"),
        (
            "envelopes",
            {"optimise.vary": {"geometry.disc_radius_mm": [30, 60]}, "optimise.least_wall_mm": 8},
            "yoke_mm",
        ),
        ("optimise-disc", TWO, 'remove "geometry.envelope.walls_mm"'),
        ("optimise-drum", TWO, "needs a disc or multi-disc"),
    ],
)
def test_a_mistake_is_named(name, changes, message):
    with pytest.raises(mrbrake.InputError, match=message):
        mrbrake.optimise(mrbrake.load(CASES / f"{name}.toml", changes), jobs=1, progress=False)
