"""Against answers computed with NGSolve."""

import json

import pytest

import mrbrake
from mrbrake.solvers.magnetostatics import Equations
from tests.support import CASES, EXPECTED, REFERENCE, as_custom, example, reference, run

FIELD_KEYS = ("yield_torque_Nm", "flux_linkage_Wb")


@pytest.mark.parametrize("name", EXPECTED)
def test_default_settings(name):
    result = mrbrake.solve(reference(name))
    for key, expected in EXPECTED[name].items():
        assert getattr(result, key) == pytest.approx(expected, rel=1e-3 if key in FIELD_KEYS else 1e-4), key
    assert 0 < result.error_estimate <= 1e-3


@pytest.mark.parametrize("name", EXPECTED)
def test_tight_tolerance(name):
    result = mrbrake.solve(reference(name, {"solver.tolerance": 1e-4}))
    for key in FIELD_KEYS:
        assert getattr(result, key) == pytest.approx(EXPECTED[name][key], rel=2e-4), key
    assert 0 < result.error_estimate <= 1e-4


PLAIN = {"solver.backend": "reference", "solver.tolerance": 3e-3}
MAGNETS = json.loads((REFERENCE / "magnets" / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_the_reference_back_end(name):
    result = mrbrake.solve(reference(name, PLAIN))
    for key in FIELD_KEYS:
        assert getattr(result, key) == pytest.approx(EXPECTED[name][key], rel=3e-3), key
    assert abs(result.yield_torque_Nm / EXPECTED[name]["yield_torque_Nm"] - 1) < result.error_estimate <= 3e-3


@pytest.mark.parametrize("name", ["disc-fail-safe", "drum-radial-magnets"])
def test_the_reference_back_end_with_magnets(name):
    for expected in MAGNETS[name]:
        changes = {"solver.backend": "reference", "operation.current_A": expected["current_A"]}
        result = mrbrake.solve(reference(f"magnets/{name}", changes))
        for key in FIELD_KEYS:
            assert getattr(result, key) == pytest.approx(expected[key], rel=3e-3), key


@pytest.mark.parametrize(
    "case",
    [
        as_custom(example("disc"), gaps=False),
        example("drum", {"solver.boundary": "housing"}),
        example("thermal"),
        example("disc", {"operation.current_A": 0}),
    ],
    ids=["no marked gaps", "no air", "heat", "no current"],
)
def test_the_reference_back_end_gives_every_result(case):
    expected, found = mrbrake.solve(case), mrbrake.solve(case.replace(PLAIN))
    assert found.to_dict().keys() == expected.to_dict().keys()
    for key in (*FIELD_KEYS, "torque_Nm"):
        assert getattr(found, key) == pytest.approx(getattr(expected, key), rel=3e-3), key
    assert found.B_T(20, 2.3) == pytest.approx(expected.B_T(20, 2.3), abs=0.01)


def test_validate_checks_a_case_against_the_reference_back_end(capsys, monkeypatch):
    status, out, _ = run(capsys, "validate", CASES / "disc.toml", "--json")
    assert status == 0 and [row["status"] for row in json.loads(out)["rows"]] == ["pass", "pass"]

    # A fault in the fast solver's assembly must show.
    monkeypatch.setattr(Equations, "source", lambda self, current: 1.02 * current * self.load)
    status, out, _ = run(capsys, "validate", CASES / "disc.toml")
    assert status == 1 and "Out of tolerance" in out
