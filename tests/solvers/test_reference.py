"""Against answers computed with NGSolve."""

import pytest

import mrbrake
from tests.support import EXPECTED, reference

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
