"""The optimiser on problems of Hock and Schittkowski, Test Examples for Nonlinear Programming Codes, 1981."""

import numpy as np
import pytest

from mrbrake.studies.optimisation import trust_region
from mrbrake.studies.optimisation.trust_region import Point, lagrange_multipliers, minimise


class Box:
    def __init__(self, low, high):
        self.low, self.high = np.array(low, dtype=float), np.array(high, dtype=float)

    def allows(self, x):
        return True

    def rules_near(self, x):
        return lambda y: (np.zeros(0), np.zeros((0, len(y))))

    def least_clearances(self, x, radius):
        return np.zeros(0)


def solved(functions, start, box):
    def evaluate(x, _=None):
        if (values := functions(*x)) is None:
            return None
        slopes = np.transpose([np.imag(functions(*(x + 1e-30j * step))) / 1e-30 for step in np.eye(len(x))])
        return Point(x, np.array(values), slopes, np.zeros(len(values)))

    return minimise(evaluate, evaluate(np.array(start, dtype=float)), box, 200)


def number_43(a, b, c, d):
    return [
        a * a + b * b + 2 * c * c + d * d - 5 * a - 5 * b - 21 * c + 7 * d,
        8 - a * a - b * b - c * c - d * d - a + b - c + d,
        10 - a * a - 2 * b * b - c * c - 2 * d * d + a + d,
        5 - 2 * a * a - b * b - c * c - 2 * a + b + d,
    ]


def number_71(a, b, c, d):
    sphere = (a * a + b * b + c * c + d * d) / 40 - 1
    return [a * d * (a + b + c) + c, a * b * c * d / 25 - 1, sphere, -sphere]


def test_rosen_and_suzuki_with_their_multipliers():
    box = Box([-9] * 4, [9] * 4)
    point, verdict = solved(number_43, [0, 0, 0, 0], box)
    assert verdict == "optimal" and point.cost == pytest.approx(-44, abs=3e-4)
    assert lagrange_multipliers(point, box)[0] == pytest.approx([1, 0, 2], abs=0.01)


@pytest.mark.parametrize("start", [[1, 5, 5, 1], [2, 4, 4, 2]])
def test_an_equality_and_bounds(start):
    point, verdict = solved(number_71, start, Box([1] * 4, [5] * 4))
    assert verdict == "optimal" and point.cost == pytest.approx(17.0140173, abs=5e-4)


@pytest.mark.parametrize("seed", range(5))
def test_a_thin_ring_is_followed_half_way_round(seed):
    angle = np.random.default_rng(seed).uniform(0.1, 1)
    point, verdict = solved(
        lambda x, y: [x, x * x + y * y - 0.999, 1 - x * x - y * y],
        [np.cos(angle), np.sin(angle)],
        Box([-2, -2], [2, 2]),
    )
    assert verdict == "optimal" and point.cost == pytest.approx(-1, abs=3e-4)


def test_an_infeasible_problem_ends_at_the_least_violation():
    point, verdict = solved(lambda x, y: [y, 1 - x * x - y * y, x - 2], [0, 1], Box([-3, -3], [3, 3]))
    least = min(np.hypot(x * x - 1, 2 - x) for x in np.linspace(1, 2, 1001))
    assert verdict == "infeasible" and point.violation == pytest.approx(least, rel=0.03)


def test_an_edge_with_no_values_beyond_it_is_no_optimum():
    point, verdict = solved(lambda x: [-x] if np.real(x) < 1 else None, [0], Box([0], [3]))
    assert verdict == "blocked" and point.x[0] == pytest.approx(1, abs=1e-3)


def test_a_model_that_cannot_be_solved_is_no_optimum(monkeypatch):
    monkeypatch.setattr(trust_region, "_solve", lambda cost, kept, x, low, high: x)
    assert solved(number_43, [0, 0, 0, 0], Box([-9] * 4, [9] * 4))[1] == "unfinished"
