"""Orthogonal arrays, and the analysis against Khafaji's three L9 studies."""

import itertools

import numpy as np
import pytest

import mrbrake
from tests.support import example

L9 = np.array(
    [list(map(int, run)) for run in ["1111", "1222", "1333", "2123", "2231", "2312", "3132", "3213", "3321"]]
)


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("L4", [2] * 3),
        ("L8", [2] * 7),
        ("L9", [3] * 4),
        ("L16", [2] * 15),
        ("L16", [4] * 5),
        ("L18", [2] + [3] * 7),
        ("L25", [5] * 6),
        ("L27", [3] * 13),
    ],
)
def test_every_pair_of_levels_meets_equally_often(name, levels):
    array = mrbrake.orthogonal_array(levels)
    assert array.shape == (int(name[1:]), len(levels))
    assert (array == mrbrake.orthogonal_array(levels, name)).all()
    for i, j in itertools.combinations(range(len(levels)), 2):
        counts = np.unique(array[:, [i, j]], axis=0, return_counts=True)[1]
        assert counts.tolist() == [len(array) / levels[i] / levels[j]] * (levels[i] * levels[j])


def test_l9_is_the_standard_one_and_spare_columns_repeat_no_run():
    assert (mrbrake.orthogonal_array([3] * 4) == L9).all()
    assert len(np.unique(mrbrake.orthogonal_array([2] * 3, "L8"), axis=0)) == 8
    with pytest.raises(mrbrake.InputError, match="L9 cannot hold"):
        mrbrake.orthogonal_array([3] * 5, "L9")


def on_l9(response, *levels):
    return response(*(np.array(values)[column - 1] for values, column in zip(levels, L9.T, strict=True)))


@pytest.mark.parametrize(
    ("responses", "contributions", "tolerance", "best"),
    [
        # The shoe brake's published figures are sums of rounded ratios.
        (
            on_l9(
                lambda a, b, c, g: a / ((g + np.sin(g)) / (4 * np.sin(g / 2)) * (b + c) - 1),
                [10, 12.5, 15],
                [4, 5, 6],
                [0, 0.5, 1],
                np.radians([45, 90, 135]),
            ),
            [31.68, 47.23, 12.03, 9.07],
            0.025,
            [3, 1, 1, 3],
        ),
        (
            on_l9(
                lambda r, w, mu, h: (1 - r**4) * w * mu / h,
                [0.5, 0.6, 0.7],
                [0.9, 1, 1.1],
                [0.9, 1, 1.1],
                [0.8, 0.9, 1],
            ),
            [25.806, 22.922, 22.922, 28.349],
            6e-4,
            [1, 3, 3, 1],
        ),
        (
            on_l9(
                lambda r, k, H, b: (1 - r**3) * k * H**b,
                [0.5, 0.6, 0.7],
                [0.4, 0.5, 0.6],
                [1.4, 1.5, 1.6],
                [0.4, 0.5, 0.6],
            ),
            [33.201, 62.618, 1.697, 2.484],
            6e-4,
            [1, 3, 3, 3],
        ),
    ],
)
def test_khafajis_studies(responses, contributions, tolerance, best):
    analysis = mrbrake.analyse_taguchi(L9, responses)
    assert analysis.contributions_percent == pytest.approx(contributions, abs=tolerance)
    assert analysis.best_levels == best
    assert analysis.unexplained_percent == 0


def test_the_three_ratios():
    array, responses = [[1], [2]], [[1, 2], [3, 5]]
    ratios = {
        goal: mrbrake.analyse_taguchi(array, responses, goal).signal_to_noise
        for goal in ("larger", "smaller", "nominal")
    }
    assert ratios["larger"][0] == pytest.approx(-10 * np.log10((1 + 1 / 4) / 2))
    assert ratios["smaller"][1] == pytest.approx(-10 * np.log10(17))
    assert ratios["nominal"][1] == pytest.approx(10 * np.log10(16 / 2))
    with pytest.raises(mrbrake.InputError, match="Run 2 has no"):
        mrbrake.analyse_taguchi(array, [1, 0])


def test_a_study_confirms_its_best_levels():
    case = example("taguchi", {"solver.backend": "analytic"})
    table = mrbrake.sweep(case, jobs=1)
    study = table.taguchi
    assert len(table) == 18
    assert (study.best["geometry.gap_mm"], study.best["materials.fluid"]) == (0.5, "mrf-140cg")
    steels = case.to_dict()["sweep"]["noise"]["materials.steel"]
    direct = [
        mrbrake.solve(case.replace(study.best | {"materials.steel": steel})).efficiency_Nm_per_W
        for steel in steels
    ]
    assert study.confirmed_response == pytest.approx(np.mean(direct))
    assert study.confirmed_signal_to_noise == pytest.approx(study.predicted_signal_to_noise, abs=0.3)
    assert mrbrake.plots.main_effects(table).axes[0].lines[1].get_ydata() == pytest.approx(
        study.response_table[0]
    )
