"""A sweep's plots show its table's numbers, and pick out the keys that matter."""

import numpy as np
import pytest

import mrbrake
from mrbrake.errors import InputError
from mrbrake.studies.sweeps.influence import influence
from tests.support import example


def swept(changes=None, **table):
    return mrbrake.sweep(example("disc", {"sweep": table} | (changes or {})), jobs=1, progress=False)


def test_both_models_and_their_deviation():
    table = swept(vary={"geometry.gap_mm": [0.4, 0.9], "operation.current_A": [0.5, 1, 2]})
    field, network = (
        table.to_pandas()[key].to_numpy().reshape(2, 3)
        for key in ("yield_torque_Nm", "analytic.yield_torque_Nm")
    )
    axes = mrbrake.plots.response_curves(table, network=True).axes[0]
    assert np.array([line.get_ydata() for line in axes.lines[:4]]) == pytest.approx(
        np.vstack([field, network])
    )
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Current, A", "Yield torque, N·m")
    cells = mrbrake.plots.model_deviation(table).axes[0].collections[0].get_array()
    assert np.array(cells) == pytest.approx(100 * (network / field - 1).T)
    with pytest.raises(InputError, match="both models"):
        mrbrake.plots.response_curves(table, "mass_kg", network=True)


def test_a_sampled_design_leads_with_the_keys_that_matter():
    ranges = {
        "operation.speed_rpm": (10, 900),
        "operation.current_A": (1, 1.3),
        "geometry.disc_radius_mm": (30, 70),
    }
    vary = {key: {"from": low, "to": high} for key, (low, high) in ranges.items()}
    table = swept({"solver.backend": "analytic"}, design="sobol", samples=32, vary=vary)
    panels = mrbrake.plots.strongest_keys(table).axes
    assert [axes.get_xlabel() for axes in panels] == ["Disc radius, mm", "Current, A", "Speed, rpm"]


def test_shares_of_a_known_variance_even_where_the_response_has_a_peak():
    x, y, idle = np.random.default_rng(0).uniform(-1, 1, (3, 4000))
    kind = np.resize(["a", "b"], 4000)
    response = x - 3 * y**2 + (kind == "a")
    variances = {"y": 9 * 4 / 45, "x": 1 / 3, "kind": 1 / 4, "idle": 0}
    shares = influence({"idle": idle, "x": x, "y": y, "kind": kind.tolist()}, response)
    assert list(shares) == list(variances)
    assert list(shares.values()) == pytest.approx(
        np.array([*variances.values()]) / sum(variances.values()), abs=0.02
    )
